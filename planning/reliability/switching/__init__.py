"""The switching that restores the most load after one outage."""

from planning.reliability.switching.network import Limits
from planning.reliability.switching.restorer import Restored, Restorer

__all__ = ["Limits", "Restored", "Restorer"]
