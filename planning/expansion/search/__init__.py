"""Good plans fast, with no claim that they are the best."""
