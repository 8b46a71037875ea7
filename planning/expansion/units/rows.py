"""Rows about the ways that enter and leave a set of buses, and the search for violated ones.

The units that enter a set, less those that leave it, are its weight. Dividing that equation and
rounding it gives the extended capacity cuts of Uchoa and others (2008), of which the rounded
capacity cut is one.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.tuning import TUNING
from planning.expansion.units.counting import NUDGE, Ways


class Rows(NamedTuple):
    """A way counts by its units: with `entering` into the set, with `leaving` out of it."""

    inside: Flags  # per row and bus
    entering: Floats  # per row and number of units
    leaving: Floats
    lower: Floats

    def joined(self, other: Rows) -> Rows:
        return Rows._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

    def only(self, rows: Flags | Ints) -> Rows:
        return Rows._make(field[rows] for field in self)

    def matrix(self, ways: Ways, columns: Ints) -> Floats:
        has_tail, has_head = self.inside[:, ways.tail[columns]], self.inside[:, ways.head[columns]]
        units = ways.units[columns]
        entering = self.entering[:, units] * (has_head & ~has_tail)
        return entering + self.leaving[:, units] * (has_tail & ~has_head)

    def worth(self, ways: Ways, columns: Ints, duals: Floats) -> Floats:
        """`duals @ matrix`, without the matrix."""
        used = np.flatnonzero(duals)
        inside, entering, leaving, _ = self.only(used)
        within, without = inside * duals[used, None], 1.0 - inside
        by_ends = np.array(
            [
                without.T @ (within * into[:, None]) + (within * out[:, None]).T @ without
                for into, out in zip(entering.T, leaving.T, strict=True)
            ]
        )
        return by_ends[ways.units[columns], ways.tail[columns], ways.head[columns]]


class Cutter:
    def __init__(self, ways: Ways, is_substation: Flags, random: np.random.Generator) -> None:
        self._ways, self._random = ways, random
        self._buses = np.flatnonzero(~is_substation)
        full = max(ways.levels - 1, 1)
        divisors = range(2, full + 1)
        small = {
            Fraction(k, m) for m in divisors[: TUNING.units.max_divisor - 1] for k in range(1, m)
        }
        others = (small | {Fraction(1, m) for m in divisors}) - {Fraction(1, full)}
        self._multipliers = [Fraction(1, full), *sorted(others)]

    def violated(self, columns: Ints, values: Floats) -> Rows:
        """Cuts that these values of these ways break: at most one per bus, unlike each other."""
        ways, levels, count = self._ways, self._ways.levels, len(self._buses)
        inside = self._grown_sets(columns, values)
        has_tail, has_head = inside[:, ways.tail[columns]], inside[:, ways.head[columns]]
        by_units = np.zeros((len(columns), levels), np.float32)
        by_units[np.arange(len(columns)), ways.units[columns]] = values
        crossing = np.hstack([(has_head & ~has_tail) @ by_units, (has_tail & ~has_head) @ by_units])
        weight = inside @ ways.weight

        # The plain cut counts the true load, which matters where rounding has lost some.
        lines = np.ceil(inside @ ways.loads.at_bus / ways.loads.most * (1 - NUDGE) - NUDGE)
        lower = np.maximum(lines, inside @ ways.is_required)
        factors = np.tile(np.repeat([1.0, 0.0], levels), (len(inside), 1))
        violation = lower - crossing[:, :levels].sum(axis=1)
        for total in np.unique(weight).tolist():
            sets = np.flatnonzero(weight == total)
            cuts, floors = self._rounded(total)
            broken = floors - crossing[sets] @ cuts.T
            best, most = broken.argmax(axis=1), broken.max(axis=1)
            wins = most > violation[sets] + 1e-4
            sets, best = sets[wins], best[wins]
            violation[sets], factors[sets], lower[sets] = most[wins], cuts[best], floors[best]
        score = violation / np.sqrt(inside.sum(axis=1) + 5.0)
        order = np.argsort(-score, kind="stable")
        order = order[violation[order] > TUNING.units.least_violation][: 10 * count]
        found = Rows(inside, factors[:, :levels], factors[:, levels:], lower).only(order)
        return found.only(_unlike(found.inside, count))

    def _rounded(self, weight: int) -> tuple[Floats, Floats]:
        """The mixed-integer rounding of a set's equation by each multiplier, and its lower side."""
        top = np.array([[one.numerator] for one in self._multipliers])
        bottom = np.array([[one.denominator] for one in self._multipliers])
        units = np.arange(self._ways.levels)
        whole, rest = np.divmod(top * np.append(units, -units), bottom)
        needed = (top * weight - 1) % bottom + 1
        return whole + np.minimum(rest / needed, 1.0), -(-top * weight // bottom)[:, 0] * 1.0

    def _grown_sets(self, columns: Ints, values: Floats) -> Flags:
        """From each bus, add the neighbour that leaves the least slack in a cut, and so on."""
        tuning = TUNING.units
        ways, buses, random = self._ways, self._buses, self._random
        size, count = len(ways.weight), len(buses)
        ends, units = (ways.tail[columns], ways.head[columns]), ways.units[columns]
        touching = np.zeros((size, size), bool)
        touching[ends] = touching[ends[::-1]] = True
        shuffled = random.permutation(len(self._multipliers) - 1)
        others = shuffled[: tuning.guiding_multipliers - 2] + 1
        slack = np.zeros((len(others) + 2, size, size))  # from a bus outside to a bus inside
        np.add.at(slack[0], ends, values)
        for table, number in zip(slack[1:], [0, *others.tolist()], strict=True):
            top, bottom = self._multipliers[number].as_integer_ratio()
            np.add.at(table, ends, values * (-top * units % bottom) / bottom)
            np.add.at(table, ends[::-1], values * (top * units % bottom) / bottom)
        both = (slack + slack.transpose(0, 2, 1))[:, buses][:, :, buses]
        touching = touching[np.ix_(buses, buses)]

        seeds = random.permutation(len(slack) * count)[: tuning.max_grown_sets // count]
        kind, bus = np.divmod(seeds, count)
        change = slack.sum(axis=1)[:, buses][kind] + 0.02 * random.random((len(bus), count))
        grown, near = np.zeros((2, len(bus), count), bool)
        sets, each = [], np.arange(len(bus))
        for _ in range(count):
            grown[each, bus] = True
            sets.append(np.packbits(grown, axis=1))
            near |= touching[bus]
            change -= both[kind, bus]
            change[each, bus] = np.inf
            bus = np.where(near, change, change + 10.0).argmin(axis=1)
        packed = np.concatenate(sets)
        first = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]
        inside = np.zeros((len(first), size), bool)
        inside[:, buses] = np.unpackbits(packed[first], axis=1, count=count)
        return inside


def _unlike(inside: Flags, count: int) -> Ints:
    scaled = inside / np.sqrt(inside.sum(axis=1, keepdims=True))
    is_free = np.ones(len(inside), bool)
    picked: list[int] = []
    while is_free.any() and len(picked) < count:
        picked.append(int(is_free.argmax()))
        is_free &= scaled @ scaled[picked[-1]] < TUNING.units.max_cosine
    return np.array(picked, np.int64)
