"""What each single outage cuts off, and the switching that restores the most of it."""

from planning.restoration.result import Restoration

__all__ = ["Restoration"]
