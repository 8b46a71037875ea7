"""Among plans of equal cost, one that opens and closes the fewest built lines."""
