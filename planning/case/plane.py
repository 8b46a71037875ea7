"""The buses on a plane in kilometres, from whichever coordinates the case has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.arrays import Floats
from planning.case.earth import EARTH_RADIUS_M
from planning.case.settings import Settings
from planning.errors import InputError, Problem

SHORTEST_KM = 0.01  # two buses in one place still need some line between them
KM_PER_UNIT = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "mi": 1.609344}
# Real lines are this much longer than the straight distance. Feet and miles are never inferred:
# a mile would pass for a kilometre with a detour.
_USUAL_DETOURS = (0.95, 1.6)
_INFERRED_UNITS = ("m", "km")
_KM_PER_DEGREE = (50.0, 180.0)  # between lines that run east in the far north, and winding ones


@dataclass(frozen=True, eq=False)
class Plane:
    points_km: Floats  # a row per bus; NaN without coordinates
    to_km: Callable[[Floats], Floats]  # for other points in the case's coordinates
    is_in_degrees: bool
    basis: str  # where the scale comes from, for a note

    def straight_km(self, ends: np.ndarray) -> Floats:
        """For each row of two buses."""
        return np.hypot(*(self.points_km[ends[:, 0]] - self.points_km[ends[:, 1]]).T)


def plane_of(buses: pd.DataFrame, branches: pd.DataFrame, settings: Settings) -> Plane:
    """Raises `InputError` without coordinates, or where nothing gives the scale of x and y."""
    drawn, globe = buses[["x", "y"]].to_numpy(float), buses[["lon", "lat"]].to_numpy(float)
    is_drawn, is_on_globe = (np.isfinite(one).all(axis=1) for one in (drawn, globe))
    in_degrees = bool(is_on_globe.sum() >= is_drawn.sum())
    given, is_known = (globe, is_on_globe) if in_degrees else (drawn, is_drawn)
    if len(np.unique(given[is_known], axis=0)) < 2:
        message = "The buses are all in one place." if is_known.any() else "No bus has coordinates."
        raise InputError([Problem(message, "Give lat and lon, or x and y.", "buses.csv")])
    if in_degrees:
        to_km, basis = _projection(given[is_known]), "lat and lon"
    else:
        scale, basis = _scale(given, branch_ends(buses, branches), branches, settings)

        def to_km(points: Floats) -> Floats:
            return points * scale

    points_km = np.full(given.shape, np.nan)
    points_km[is_known] = to_km(given[is_known])
    return Plane(points_km, to_km, in_degrees, basis)


def branch_ends(buses: pd.DataFrame, branches: pd.DataFrame) -> np.ndarray:
    """A row of two bus numbers for each branch."""
    names = pd.Index(buses["bus"])
    return np.column_stack([names.get_indexer(branches[end]) for end in ("from_bus", "to_bus")])


def _projection(known: Floats) -> Callable[[Floats], Floats]:
    """Within 150 km of its centre, distances are true to 0.01 %."""
    from pyproj import Proj

    lon, lat = known[np.abs(known - np.median(known, axis=0)).sum(axis=1).argmin()]
    project = Proj(proj="aeqd", lon_0=float(lon), lat_0=float(lat), R=EARTH_RADIUS_M)
    return lambda points: np.column_stack(project(points[:, 0], points[:, 1])) / 1000


def _scale(
    drawn: Floats, ends: np.ndarray, branches: pd.DataFrame, settings: Settings
) -> tuple[float, str]:
    """Kilometres of straight distance per unit of x and y, and how that is known."""
    if settings.xy_unit:
        return KM_PER_UNIT[settings.xy_unit], f"x and y in {settings.xy_unit}"
    apart = np.hypot(*(drawn[ends[:, 0]] - drawn[ends[:, 1]]).T)
    length_km = branches["length_km"].to_numpy(float)
    is_measured = (apart > 0) & (length_km > 0) & (branches["proposed_route"].to_numpy() != "yes")
    if not is_measured.any():
        message = "The unit of x and y is not known, and no line has a length to tell it by."
        remedy = "Give the setting xy_unit, or lat and lon."
        raise InputError([Problem(message, remedy, "settings.csv", column="xy_unit")])
    ratio = float(np.median(length_km[is_measured] / apart[is_measured]))
    count = int(is_measured.sum())
    known = f"the {count:,} known lengths" if count > 1 else "the one known length"
    for unit in _INFERRED_UNITS:
        if _USUAL_DETOURS[0] <= ratio / KM_PER_UNIT[unit] <= _USUAL_DETOURS[1]:
            return KM_PER_UNIT[unit], f"x and y, taken as {unit} from {known}"
    basis = f"x and y, at {ratio:.3g} km of line per unit as in {known}"
    if _KM_PER_DEGREE[0] <= ratio <= _KM_PER_DEGREE[1]:
        basis += " (if they are degrees, head them lon and lat)"
    return ratio / settings.detour_factor, basis
