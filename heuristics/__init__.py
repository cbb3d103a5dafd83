"""What searches: constructive rules, published methods, baselines and our engines."""
