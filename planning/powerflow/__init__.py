"""The exact AC power flow of a radial network, and the check of its limits."""
