"""Plans other than the cheapest: without a work, with one, or the next in order of cost."""
