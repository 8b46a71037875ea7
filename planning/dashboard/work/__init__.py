"""A planner's work, apart from the pages that show it: the case, and each result by its inputs."""
