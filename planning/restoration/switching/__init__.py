"""The switching that restores the most load after one outage."""

from planning.restoration.switching.restorer import (
    NO_CAP,
    NO_ROWS,
    Goal,
    Restored,
    Restorer,
    max_operations,
)

__all__ = ["NO_CAP", "NO_ROWS", "Goal", "Restored", "Restorer", "max_operations"]
