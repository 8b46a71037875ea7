"""A bound and plans for networks with many routes, where a line carries few loads."""
