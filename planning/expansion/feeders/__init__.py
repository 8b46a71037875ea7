"""Feeders, which meet only at a substation: sizing one, listing all, picking a set."""
