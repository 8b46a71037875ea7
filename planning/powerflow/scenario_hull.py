"""The few of many scenarios that can bind.

A scenario is a point in the plane of load scale and generation scale. Flows and voltages are nearly
linear in both, so a limit that holds at the corners of a polygon holds inside it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints

_FLAT = 1e-5  # a corner that sticks out by less than this share of the scales is none
_SHORT_ARC = 2  # so few corners are quicker to check than to rule out


class Checklist(NamedTuple):
    """Points to check, in order. Some are guards: no scenario, but a point that encloses a few."""

    scales: Floats  # a row each: load, generation
    scenario: Ints  # -1 for a guard
    guarded: Ints  # how many of the next points need no check if this one passes


def each_of(scales: Floats, scenarios: Ints) -> Checklist:
    return Checklist(scales[scenarios], scenarios, np.zeros_like(scenarios))


def hull_of(scales: Floats, scenarios: Ints) -> Checklist:
    """The corners of the convex hull, by Quickhull, whose tangents give the guards.

    The corners between two others lie in the triangle that those make with their tangents'
    crossing. So a hull of hundreds of corners takes a check of some tens of points.
    """
    flat = _FLAT * scales[scenarios].max()

    def arc(among: Ints, ends: list[int], normals: Floats) -> list[tuple[Floats, int, int]]:
        first, last = scales[ends]
        normal = np.array([last[1] - first[1], first[0] - last[0]])
        heights = (scales[among] - first) @ normal
        is_outside = heights > flat * np.hypot(*normal)
        if not is_outside.any():
            return []
        corner, among = int(among[heights.argmax()]), among[is_outside]
        points = [
            (scales[corner], corner, 0),
            *arc(among, [ends[0], corner], np.array([normals[0], normal])),
            *arc(among, [corner, ends[1]], np.array([normal, normals[1]])),
        ]
        if len(points) <= _SHORT_ARC:
            return points
        crossing = np.linalg.solve(normals, (normals * scales[ends]).sum(axis=1))
        return [(crossing, -1, len(points)), *points]

    axes = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]])
    extremes = scenarios[(scales[scenarios] @ axes.T).argmax(axis=0)].tolist()
    points = [(scales[corner], corner, 0) for corner in dict.fromkeys(extremes)]
    for side in range(4):
        points += arc(scenarios, extremes[side : side + 2], axes[side : side + 2])
    return Checklist(*map(np.array, zip(*points, strict=True)))


def spread_of(scales: Floats, scenarios: Ints, count: int) -> Checklist:
    """So many scenarios, each the farthest from those before it; half from the hull, if it can."""
    corners = hull_of(scales, scenarios).scenario
    chosen = [int(corners[0])]
    distance = np.hypot(*(scales - scales[chosen[0]]).T)
    for among, total in ((corners[corners >= 0], count // 2), (scenarios, count)):
        while len(chosen) < total and distance[among].any():
            chosen.append(int(among[distance[among].argmax()]))
            distance = np.minimum(distance, np.hypot(*(scales - scales[chosen[-1]]).T))
    return each_of(scales, np.array(chosen))
