"""The feeders that a linear programme has, as arrays with a row for each."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Ints
from planning.expansion.stages.joint.terms import Feeder

_ARRAYS = (*Feeder._fields, "_key", "_last_used")


class Pool:
    def __init__(self, conditions: int) -> None:
        self.stage, self.source, self._key, self._last_used = np.zeros((4, 0), np.int64)
        self.buses, self.options = np.zeros((2, 0, 1), np.int64)  # padded with -1
        self.loss_cost, self.draw = np.zeros(0), np.zeros((0, conditions), complex)
        self._solves = 0

    def __len__(self) -> int:
        return len(self.stage)

    def add(self, feeders: list[Feeder]) -> slice:
        """The rows of those that are new."""
        keys = np.array([hash((one.stage, *one.options.tolist())) for one in feeders], np.int64)
        first, new = len(self), np.flatnonzero(~np.isin(keys, self._key))
        if len(new):
            stage, source, buses, options, *rest = zip(*(feeders[at] for at in new), strict=True)
            width = max(self.buses.shape[1], *map(len, buses))
            if width > self.buses.shape[1]:
                self.buses, self.options = _padded(self.buses, width), _padded(self.options, width)
            rows = stage, source, _padded(buses, width), _padded(options, width), *rest
            ages = [self._solves] * len(new)
            for name, more in zip(_ARRAYS, (*rows, keys[new], ages), strict=True):
                setattr(self, name, np.concatenate([getattr(self, name), more]))
        return slice(first, len(self))

    def note_use(self, is_used: Flags) -> Ints:
        self._solves += 1
        self._last_used[is_used] = self._solves
        return np.flatnonzero(is_used)

    def in_use(self) -> list[Feeder]:
        """In the last solution."""
        rows = np.flatnonzero(self._last_used == self._solves)
        feeders = map(Feeder, *(getattr(self, name)[rows] for name in Feeder._fields))
        return [
            f._replace(buses=f.buses[f.buses >= 0], options=f.options[f.buses >= 0])
            for f in feeders
        ]

    def drop(self, keep: int) -> Flags:
        """All but the most recently useful. Those of the last solution always stay."""
        dropped = self._last_used < np.sort(self._last_used)[-min(keep, len(self))]
        for name in _ARRAYS:
            setattr(self, name, getattr(self, name)[~dropped])
        return dropped


def _padded(rows: Ints | tuple[Ints, ...], width: int) -> Ints:
    padded = np.full((len(rows), width), -1)
    for at, row in enumerate(rows):
        padded[at, : len(row)] = row
    return padded
