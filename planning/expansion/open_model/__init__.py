"""The cone model as users get it: built by name, added to, solved and written to a file."""
