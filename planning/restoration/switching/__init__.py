"""The switching that restores the most load after one outage."""

from planning.restoration.switching.restorer import Restored, Restorer

__all__ = ["Restored", "Restorer"]
