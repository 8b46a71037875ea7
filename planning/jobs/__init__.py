"""A solve in a process of its own, so that it can be watched, stopped and survived."""
