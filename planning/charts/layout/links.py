"""The ways of a diagram's ties and routes: straight, or bent to miss what lies between."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from planning.arrays import Floats

_ASIDE = np.array([0.0, 0.35, -0.35, 0.65, -0.65, 1.0, -1.0, 1.4, -1.4])  # grid steps
_RAMP, _CLEAR = 0.35, 0.3
_ARC_SEGMENTS = 9  # odd, so that one is the middle
_EFFORT = 3000  # points that are checked on a segment, over all the links


def link_paths(starts: Floats, ends: Floats, taken: Floats) -> list[Floats]:
    """`taken` holds the buses, and the middles of the lines between them.

    A link along the grid steps aside and runs beside it; a slanting one bends in an arc.
    """
    per_segment = int(np.clip(_EFFORT // max(len(starts), 1), 2, 30))
    looks, reach = np.linspace(0, 1, _ARC_SEGMENTS * per_segment + 1), ends - starts
    lengths = np.maximum(np.hypot(*reach.T), 1e-9)[:, None]
    is_square, ramps = (reach == 0).any(axis=1), np.minimum(_RAMP / lengths, 1 / 3)
    stepped = (np.minimum(looks, 1 - looks) / ramps).clip(max=1)
    bend = np.where(is_square[:, None], stepped, 4 * looks * (1 - looks))
    aside = _ASIDE[:, None, None] * (reach / lengths)[:, ::-1] * [-1, 1]  # way, link, x and y
    straight = starts[:, None] + looks[:, None] * reach[:, None]
    ways = straight + aside[:, :, None] * bend[:, :, None]
    distances = KDTree(taken).query(ways, distance_upper_bound=_CLEAR)[0]
    is_between = np.minimum(looks, 1 - looks) * lengths > _CLEAR
    nearness = ((1 - distances / _CLEAR).clip(0) * is_between).mean(axis=2) * lengths.T
    harm = nearness + 0.05 * np.abs(_ASIDE)[:, None]
    paths, twins = [], Counter[tuple[float, ...]]()
    for link, ranking in enumerate(harm.argsort(axis=0, kind="stable").T.tolist()):
        start, end = starts[link], ends[link]
        way = ranking[twins[*start, *end] % len(ranking)]  # parallel lines take the next best
        twins[*start, *end] += 1
        if not way:
            paths.append(np.array([start, end]))
        elif is_square[link]:
            ramp, off = ramps[link] * reach[link], aside[way, link]
            paths.append(np.array([start, start + ramp + off, end - ramp + off, end]))
        else:
            paths.append(ways[way, link, ::per_segment])
    return paths
