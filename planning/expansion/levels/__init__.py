"""A bound that indexes each line by the load that it carries."""
