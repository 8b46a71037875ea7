"""A proof for networks that are nearly trees: list only the feeders that prices leave in doubt."""
