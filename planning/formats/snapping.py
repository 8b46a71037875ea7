"""Finding the bus at the end of a line that is only drawn."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import product

from planning.formats.earth import EARTH_RADIUS_KM, Position

SNAP_M = 1.0
_MOST_PER_CELL = 16  # more buses on one spot add nothing but time


class Places:
    """Named positions in cells as wide as the snapping distance."""

    def __init__(self, in_degrees: bool) -> None:
        self._in_degrees = in_degrees
        self._cells: defaultdict[tuple[int, ...], list[tuple[tuple[float, ...], str]]]
        self._cells = defaultdict(list)

    def add(self, position: Position, name: str) -> None:
        spot = self._in_metres(position)
        cell = self._cells[tuple(math.floor(value / SNAP_M) for value in spot)]
        if len(cell) < _MOST_PER_CELL:
            cell.append((spot, name))

    def nearest(self, position: Position) -> str | None:
        spot = self._in_metres(position)
        around = ([math.floor(value / SNAP_M) + step for step in (-1, 0, 1)] for value in spot)
        near = [entry for key in product(*around) for entry in self._cells.get(key, ())]
        metres, name = min(
            ((math.dist(spot, at), name) for at, name in near), default=(math.inf, "")
        )
        return name if metres <= SNAP_M else None

    def _in_metres(self, position: Position) -> tuple[float, ...]:
        if not self._in_degrees:
            return position
        lon, lat = map(math.radians, position)
        radius_m = EARTH_RADIUS_KM * 1000
        ring_m = radius_m * math.cos(lat)
        return ring_m * math.cos(lon), ring_m * math.sin(lon), radius_m * math.sin(lat)
