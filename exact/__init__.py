"""What proves: exact models, strong bounds, and branch and bound."""
