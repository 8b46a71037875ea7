"""Whether a network survives every single outage, with a witness for each."""
