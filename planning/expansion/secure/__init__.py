"""The cheapest plan that survives every single outage."""
