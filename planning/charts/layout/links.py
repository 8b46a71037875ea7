"""The ways of a diagram's ties and routes: straight, or bent to miss what lies between."""

from __future__ import annotations

from collections import Counter

import numpy as np
import shapely
from scipy.spatial import KDTree

from planning.arrays import Floats, Ints

# Lengths are in the shorter of the grid's two steps, as a panel of this shape stretches them.
_PANEL = np.array([1.8, 1.0])
_MOST_STRETCH = 2.5
_ASIDE = np.array([0.0, 0.35, -0.35, 0.65, -0.65, 1.0, -1.0, 1.4, -1.4])
_RAMP, _CLEAR = 0.35, 0.3
_PER_STEP_ASIDE, _PER_CROSSING = 0.04, 0.02  # to pass through a bus costs 0.3
_MAX_FEW_LINKS = 100  # of more, each crosses too many to count
_ARC_SEGMENTS = 9  # odd, so that one is the middle
_EFFORT = 3000  # points that are checked on a segment, over all the links


def link_paths(tips: Floats, buses: Floats, lines: list[Floats]) -> list[Floats]:
    """`tips` holds both ends of each link, and `lines` the points of the trees' lines.

    A link along the grid steps aside and runs beside it; a slanting one bends in an arc.
    """
    steps = _PANEL / (np.ptp(buses, axis=0) + 1)
    stretch = (steps / steps.min()).clip(max=_MOST_STRETCH)
    starts, reach = tips[:, 0], tips[:, 1] - tips[:, 0]
    per_segment = int(np.clip(_EFFORT // max(len(tips), 1), 2, 30))
    looks = np.linspace(0, 1, _ARC_SEGMENTS * per_segment + 1)
    inward = np.minimum(looks, 1 - looks)
    lengths = np.maximum(np.hypot(*(reach * stretch).T), 1e-9)[:, None]
    is_square, ramps = (reach == 0).any(axis=1), np.minimum(_RAMP / lengths, 1 / 3)
    bend = np.where(is_square[:, None], (inward / ramps).clip(max=1), 4 * looks * (1 - looks))
    aside = _ASIDE[:, None, None] * (reach * stretch / lengths)[:, ::-1] * [-1, 1] / stretch
    straight = starts[:, None] + looks[:, None] * reach[:, None]
    ways = straight + aside[:, :, None] * bend[:, :, None]  # way, link, point, x and y
    nearness = _nearness(ways * stretch, buses * stretch)
    # A link along the grid could also lie on a line, between two buses.
    middles = np.array([line[-2:].mean(axis=0) for line in lines]).reshape(-1, 2)
    nearness[:, is_square] += _nearness(ways[:, is_square] * stretch, middles * stretch)
    harm = (nearness * (inward * lengths > _CLEAR)).mean(axis=2) * lengths.T
    harm += _PER_STEP_ASIDE * np.abs(_ASIDE)[:, None]
    if lines and 0 < len(tips) <= _MAX_FEW_LINKS:
        harm += _PER_CROSSING * _crossings(ways[:, :, ::per_segment], lines)
    paths, twins = [], Counter[tuple[float, ...]]()
    for link, ranking in enumerate(harm.argsort(axis=0, kind="stable").T.tolist()):
        start, end = tips[link]
        way = ranking[twins[*start, *end] % len(ranking)]  # parallel lines take the next best
        twins[*start, *end] += 1
        ramp, off = ramps[link] * reach[link], aside[way, link]
        between = ways[way, link, per_segment:-1:per_segment]
        if is_square[link]:
            between = np.array([start + ramp + off, end - ramp + off])
        paths.append(np.array([start, *(between if way else ()), end]))
    return paths


def _nearness(points: Floats, others: Floats) -> Floats:
    """1 on one of the others, falling to 0 where it is clear of them all."""
    distances = KDTree(others).query(points, distance_upper_bound=_CLEAR)[0]
    return np.asarray((1 - distances / _CLEAR).clip(0))


def _crossings(ways: Floats, lines: list[Floats]) -> Ints:
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    tree = shapely.STRtree(shapely.linestrings(np.concatenate(lines), indices=owners))
    tried = np.asarray(shapely.linestrings(ways))
    crossing = tree.query(tried.ravel(), "crosses")[0]
    return np.bincount(crossing, minlength=tried.size).reshape(tried.shape)
