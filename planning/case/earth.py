"""Distances between positions, which are longitude and latitude unless said otherwise.

The libraries are imported where they are used: they are slow to load, and few cases need them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

Position = tuple[float, float]
EARTH_RADIUS_M = 6_371_008.8
SNAP_M = 1.0


def is_in_degrees(position: Position) -> bool:
    return abs(position[0]) <= 180 and abs(position[1]) <= 90


def lengths_km(paths: Sequence[Sequence[Position]]) -> list[float]:
    """Along great circles."""
    from pyproj import Geod

    sphere = Geod(a=EARTH_RADIUS_M, f=0)
    axes = (np.transpose(path) for path in paths)
    return [sphere.line_length(lons, lats) / 1000 for lons, lats in axes]


def snapped(
    ends: Sequence[Position], buses: Sequence[Position], in_degrees: bool
) -> dict[Position, Position]:
    """Where each end lands: on the nearest bus within `SNAP_M`, else on the first end that near."""
    from pyproj import Transformer
    from scipy.spatial import KDTree

    places = list(dict.fromkeys((*buses, *ends)))
    metres, bus_count = np.array(places), len(set(buses))
    if in_degrees:
        to_space = Transformer.from_pipeline(f"+proj=cart +R={EARTH_RADIUS_M}")
        metres = np.column_stack(to_space.transform(metres[:, 0], metres[:, 1], 0 * metres[:, 0]))
    distance_m, landing = KDTree(metres[:bus_count]).query(metres)
    is_loose, tree = distance_m > SNAP_M, KDTree(metres)
    for at in np.flatnonzero(is_loose):
        if is_loose[at]:
            near = [other for other in tree.query_ball_point(metres[at], SNAP_M) if is_loose[other]]
            landing[near], is_loose[near] = at, False
    return {place: places[at] for place, at in zip(places, landing, strict=True)}
