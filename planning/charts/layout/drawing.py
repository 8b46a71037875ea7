"""Where the buses and branches of a network are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags, Floats, Ints

_GAP = np.full((1, 2), np.nan)


@dataclass(frozen=True, eq=False)
class Paths:
    """Lines through points, each followed by a blank point, which lifts Plotly's pen."""

    points: Floats
    owner: Ints  # per point, the row that its line stands for

    @classmethod
    def of(cls, lines: Sequence[Floats], owners: Sequence[int]) -> Paths:
        points = np.concatenate([_GAP[:0], *(part for line in lines for part in (line, _GAP))])
        counts = np.array([len(line) + 1 for line in lines], dtype=np.int64)
        return cls(points, np.repeat(np.array(owners, dtype=np.int64), counts))

    def chosen(self, rows: Flags) -> Floats:
        return self.points[rows[self.owner]]

    def part(self, row: int, start: float, stop: float) -> Floats:
        """Between these shares of the line's length, and then a blank point."""
        line = self.points[self.owner == row][:-1]
        along = np.append(0.0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        steps = np.unique(np.clip(along, start * along[-1], stop * along[-1]))
        return np.vstack([np.column_stack([np.interp(steps, along, way) for way in line.T]), _GAP])


@dataclass(frozen=True, eq=False)
class Drawing:
    """Shared between figures: treat its arrays as read-only."""

    buses: Floats
    branches: Paths
    middles: Floats  # per branch: a point on it, for its marks and its hover
    busbars: Paths  # of the buses that are drawn as bars
    is_schematic: bool = False  # not to scale, and so free to stretch; its unit is one grid step
