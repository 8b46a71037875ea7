"""Ordered trees on a grid: trunks run straight out, and laterals turn off at right angles.

Places are (across, out), from 0. Each subtree is pushed up to the outline of its siblings, as
Reingold and Tilford do, so no two lines cross. Feeders keep to strips of their own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Floats
from planning.charts.layout.trees import Trees

_FEEDER_GAP, _SUBSTATION_GAP = 1.5, 2.5  # between laterals it is 1
_BAR_OVERHANG = 0.4

Outline = tuple[list[float], list[float]]  # least and most `across` at each step, farthest first


@dataclass(frozen=True, eq=False)
class Grid:
    places: Floats  # per bus
    bars: dict[int, tuple[float, float]]  # by bus: from and to where it runs across


def place_trees(trees: Trees, children: list[list[int]]) -> Grid:
    aside, step = [0.0] * trees.top, [1] * trees.top  # from the parent
    outlines: dict[int, Outline] = {}
    spans: dict[int, tuple[float, float]] = {}
    for bus in reversed(trees.order):
        row = children[bus]
        if trees.parent[bus] == trees.top:
            outlines[bus] = _side_by_side(row, outlines, aside, _FEEDER_GAP)
            if len(row) > 1:
                spans[bus] = aside[row[0]] - _BAR_OVERHANG, aside[row[-1]] + _BAR_OVERHANG
        elif not row:
            outlines[bus] = [0.0], [0.0]
        else:
            at = row.index(trees.trunk[bus])
            outlines[bus] = outline = outlines.pop(row[at])
            is_bar = at > 1 or len(row) - at > 2
            for edge in outline:
                edge.append(0.0)
            for side, laterals in ((-1, row[:at][::-1]), (1, row[at + 1 :])):
                for child in laterals:
                    # A bus with no fork of its own can stand on the corner.
                    step[child] = int(is_bar or len(children[child]) > 1)
                    aside[child] = _push(outlines.pop(child), outline, side, step[child])
            if is_bar:
                spans[bus] = aside[row[0]], aside[row[-1]]
    (least,), _ = _side_by_side(children[trees.top], outlines, aside, _SUBSTATION_GAP)
    places = [(-least, -1)] * (trees.top + 1)
    for bus in trees.order:
        across, out = places[trees.parent[bus]]
        places[bus] = across + aside[bus], out + step[bus]
    bars = {
        bus: (places[bus][0] + low, places[bus][0] + high) for bus, (low, high) in spans.items()
    }
    return Grid(np.array(places[:-1], dtype=float), bars)


def _push(lateral: Outline, outline: Outline, side: int, step: int) -> float:
    """How far aside a lateral goes. The outline, which reaches at least as far, takes it in."""
    for edge in lateral:
        edge += [0.0] * step  # its corner
    near, far = lateral[::side]
    facing = outline[side > 0]
    count = len(near)
    room = max(side * (one - other) for one, other in zip(facing[-count:], near, strict=True))
    aside = side * (room + 1)
    facing[-count:] = [across + aside for across in far]
    return aside


def _side_by_side(
    row: list[int], outlines: dict[int, Outline], aside: list[float], gap: float
) -> Outline:
    """Centred on their parent; returns a box round them all."""
    if not row:
        return [0.0], [0.0]
    edge = -gap
    for child in row:
        least, most = outlines.pop(child)
        aside[child] = edge + gap - min(least)
        edge = aside[child] + max(most)
    centre = (aside[row[0]] + aside[row[-1]]) / 2
    for child in row:
        aside[child] -= centre
    return [-centre], [edge - centre]
