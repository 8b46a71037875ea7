"""A lower bound on every secure plan, by branch and cut."""
