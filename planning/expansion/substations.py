"""The substations' capacities and the works that can add to them, in per unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints


class Substations(NamedTuple):
    """A set of works is a flag for each. A plan builds at most one work at a bus."""

    capacity: Floats  # per bus: the most that it may supply as it stands; zero at loads
    must_grow: Flags  # per bus: one of its works is built
    bus: Ints  # per work, by bus and then by size
    added: Floats
    price: Floats

    @property
    def every(self) -> Flags:
        return np.ones(len(self.bus), bool)

    @property
    def largest(self) -> Flags:
        """The last size at each bus."""
        return np.diff(self.bus, append=-1) != 0

    def per_bus(self, works: Flags) -> Ints:
        """Per bus, how many of these works are there."""
        return np.bincount(self.bus[works], minlength=len(self.capacity))

    def unavoidable(self, may: Flags) -> Flags:
        """The works that are the only one left at a substation that must grow."""
        return may & (self.must_grow & (self.per_bus(may) == 1))[self.bus]

    def capacity_with(self, works: Flags) -> Floats:
        """With the largest of these works at each bus."""
        added = np.zeros(len(self.capacity))
        np.maximum.at(added, self.bus[works], self.added[works])
        return self.capacity + added

    def sure_q(self, demand_q: Floats, is_substation: Flags) -> Floats:
        """A reactor at a site draws nothing unless the site is built."""
        return np.where(is_substation & (self.capacity == 0), demand_q.clip(max=0.0), demand_q)

    def cost_of(self, works: Flags) -> float:
        return float(self.price[works].sum())

    def cheapest_for(self, supply: Floats, in_use: Flags) -> Flags | None:
        """The works that let the substations `in_use` supply this much; None if none do."""
        is_short = in_use & ((supply > self.capacity) | (self.capacity == 0))
        grows = is_short | self.must_grow
        fits = np.flatnonzero(
            grows[self.bus] & (self.capacity[self.bus] + self.added >= supply[self.bus])
        )
        fits = fits[np.lexsort((self.price[fits], self.bus[fits]))]
        built = np.zeros(len(self.bus), bool)
        built[fits[np.diff(self.bus[fits], prepend=-1) > 0]] = True
        return built if built.sum() == grows.sum() else None

    def after(self, built: Flags) -> Substations:
        """With these works done, and no others on offer."""
        none = (self.bus[:0], self.added[:0], self.price[:0])
        return Substations(self.capacity_with(built), np.zeros_like(self.must_grow), *none)

    def part(self, buses: Flags) -> Substations:
        kept, number = buses[self.bus], np.cumsum(buses) - 1
        works = (number[self.bus[kept]], self.added[kept], self.price[kept])
        return Substations(self.capacity[buses], self.must_grow[buses], *works)
