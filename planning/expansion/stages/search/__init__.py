"""A search that sees all the stages at once."""
