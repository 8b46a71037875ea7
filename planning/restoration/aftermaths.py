"""What every outage does to the buses and lines, in room that grows with the network alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning.arrays import Ints


class Aftermath(NamedTuple):
    """Rows of the case's tables, for one outage. Each set of buses may hold the next ones."""

    interrupted: Ints
    cut_off: Ints
    dark: Ints
    faulted: Ints
    opened: Ints  # the branches that isolate the fault or lie in its zone, too
    closed: Ints


_PARTS, _OF_BUSES = len(Aftermath._fields), 4


@dataclass(frozen=True, eq=False)
class Aftermaths:
    """An `Aftermath` for each outage.

    Listed bus by bus, the outages of one long feeder would take the square of its length. So a set
    of buses is held as stretches of `order`, in which all that a bus feeds follows it.
    """

    order: Ints
    zone: Ints  # per outage
    starts: Ints  # in `numbers`, of each part of each zone's aftermath; and the end
    numbers: Ints  # rows of branches; for buses, the start and the end of each stretch

    @classmethod
    def of(cls, by_zone: Iterable[Aftermath], zone: Ints, order: Ints) -> Aftermaths:
        """`order` has every bus."""
        place = np.argsort(order)
        parts = [
            _stretches(place[rows]) if at < _OF_BUSES else rows.tolist()
            for aftermath in by_zone
            for at, rows in enumerate(aftermath)
        ]
        numbers = np.array([number for part in parts for number in part], np.int64)
        return cls(order, zone, np.cumsum([0, *map(len, parts)]), numbers)

    def __getitem__(self, outage: int) -> Aftermath:
        first = _PARTS * self.zone[outage]
        parts = [self.numbers[slice(*self.starts[at : at + 2])] for at in first + np.arange(_PARTS)]
        return Aftermath(*map(self._buses, parts[:_OF_BUSES]), *parts[_OF_BUSES:])

    def _buses(self, stretches: Ints) -> Ints:
        size = len(self.order) + 1
        begun, ended = (np.bincount(stretches[side::2], minlength=size) for side in (0, 1))
        return self.order[np.cumsum(begun - ended)[:-1] > 0]


def _stretches(places: Ints) -> list[int]:
    if not len(places):
        return []
    first, end = int(places.min()), int(places.max()) + 1
    if end - first == len(places):
        return [first, end]
    is_in = np.zeros(end - first + 2, bool)
    is_in[places - first + 1] = True
    return list((np.flatnonzero(is_in[1:] != is_in[:-1]) + first).tolist())
