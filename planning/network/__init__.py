"""The case as arrays: graph, radial forests, line options and per-unit data."""
