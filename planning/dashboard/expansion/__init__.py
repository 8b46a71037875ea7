"""The Expansion page."""
