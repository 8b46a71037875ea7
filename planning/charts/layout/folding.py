"""A diagram that is a long strip, folded to and fro so that it fills a panel."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from planning.arrays import Floats

_MAX_UNFOLDED = 80  # grid steps
_SHAPE = 2.0  # a panel's width over its height
_BAND_GAP = 1.5
_SLACK = 0.08  # of a band's length, by which a cut may move to part fewer lines


class Folding:
    """The strip runs along x, from 0. Every second band is turned half round.

    Lines that pass a cut make turns that lie one inside the other, so none comes to cross.
    """

    def __init__(self, size: Floats, spans: Floats) -> None:
        """`spans` holds the least and the most x of each line."""
        length, self._depth = size.tolist()
        self._pitch = self._depth + _BAND_GAP
        bands = round(math.sqrt(length / self._pitch / _SHAPE)) if length > _MAX_UNFOLDED else 1
        self._cuts = _cuts(length, max(bands, 1), spans)
        starts = np.append(0.0, self._cuts)
        self._ways = (-1.0) ** np.arange(len(starts))
        turns = np.append(0.0, np.cumsum(np.diff(starts) * self._ways[:-1]))
        self._origins = turns - self._ways * starts

    def points(self, points: Floats) -> Floats:
        return self._in_band(points, np.searchsorted(self._cuts, points[:, 0]))

    def line(self, line: Floats) -> Floats:
        """Of segments that run along the strip or square to it."""
        if not len(self._cuts):
            return line
        bands = np.searchsorted(self._cuts, line[:, 0])
        folded = self._in_band(line, bands)
        if (bands == bands[0]).all():
            return folded
        parts = [folded[:1]]
        for at, (band, onward) in enumerate(pairwise(bands.tolist())):
            cuts = range(min(band, onward), max(band, onward))
            turns = [corner for cut in cuts for corner in self._turn(cut, line[at, 1])]
            parts += [*turns[:: 1 if onward > band else -1], folded[at + 1]]
        return np.vstack(parts)

    def _in_band(self, points: Floats, bands: np.ndarray) -> Floats:
        x = self._origins[bands] + self._ways[bands] * points[:, 0]
        y = bands * self._pitch + np.where(bands % 2, self._depth - points[:, 1], points[:, 1])
        return np.column_stack([x, y])

    def _turn(self, cut: int, y: float) -> Floats:
        corners = self._in_band(np.array([[self._cuts[cut], y]] * 2), np.array([cut, cut + 1]))
        corners[:, 0] += self._ways[cut] * (corners[1, 1] - corners[0, 1]) / self._pitch
        return corners


def _cuts(length: float, bands: int, spans: Floats) -> Floats:
    """Between the grid's places, near equal steps, and where fewest lines pass."""
    starts, ends = np.sort(spans.T)
    cuts = []
    for band in range(1, bands):
        even, slack = length * band / bands, _SLACK * length / bands
        tried = np.arange(math.floor(even - slack), even + slack, 0.25) + 0.125
        passing = np.searchsorted(starts, tried) - np.searchsorted(ends, tried)
        cuts.append(tried[(passing + np.abs(tried - even) / length).argmin()])
    return np.array(cuts)
