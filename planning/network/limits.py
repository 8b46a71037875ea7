"""The limits that a network must keep, in normal operation and while supply is restored."""

from __future__ import annotations

from dataclasses import dataclass

from planning.arrays import Floats
from planning.case.settings import Settings

LIMIT_TOLERANCE = 1e-4  # a limit holds when it is passed by no more than this share


@dataclass(frozen=True)
class Limits:
    """The fields are as the planner states them; what is derived includes the tolerance."""

    v_min_pu: float
    v_max_pu: float
    line_share: float = 1.0  # of a line's rating
    substation_share: float = 1.0  # of a substation's capacity
    tolerance: float = LIMIT_TOLERANCE

    @property
    def u_min(self) -> float:
        """The lowest squared voltage."""
        return (self.v_min_pu * (1.0 - self.tolerance)) ** 2

    @property
    def u_max(self) -> float:
        return (self.v_max_pu * (1.0 + self.tolerance)) ** 2

    def max_current2(self, rating: Floats) -> Floats:
        """The highest squared current in lines of these ratings."""
        return (rating * self.line_share * (1.0 + self.tolerance)) ** 2

    def max_supply(self, capacity: Floats) -> Floats:
        """The highest apparent power from substations of these capacities."""
        return capacity * self.substation_share * (1.0 + self.tolerance)


def normal_limits(settings: Settings) -> Limits:
    return Limits(
        settings.v_min_pu,
        settings.v_max_pu,
        settings.max_line_loading_pct / 100.0,
        settings.max_substation_loading_pct / 100.0,
    )


def emergency_limits(settings: Settings) -> Limits:
    """The factors apply to the full ratings, whatever the highest normal loading."""
    return Limits(
        settings.emergency_v_min_pu or settings.v_min_pu,
        settings.emergency_v_max_pu or settings.v_max_pu,
        settings.emergency_line_factor,
        settings.emergency_substation_factor,
    )
