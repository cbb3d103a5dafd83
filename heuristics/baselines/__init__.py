"""The classic methods that the papers compare against, in their textbook form."""
