"""What can be built, and a choice of it."""
