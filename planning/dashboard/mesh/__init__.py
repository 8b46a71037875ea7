"""The Mesh page."""
