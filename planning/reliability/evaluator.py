"""What any subset of a case's open lines is worth, quickly enough to search over subsets."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.reliability.failures import BY_HAND, REPAIRED, mwh_per_kw_hour
from planning.reliability.fittings import Fittings, FittingsEvaluator
from planning.reliability.steps import Steps, drives_of
from planning.restoration.outages import Outages
from planning.restoration.searches import DEFAULT_MAX_NODES
from planning.restoration.switching import Restored

_MAX_REMEMBERED = 200_000
_FLOOR_EFFORT = 10  # times the nodes of a search with a few of the ties


class OutageTotals(NamedTuple):
    ens_mwh: float
    unserved_kw: float  # summed over the outages of every line in service and every substation
    saidi_hours: float
    is_proven: bool  # of every outage's switching


class TieEvaluator:
    """Built once for a case in which every tie on offer is an open line, with its conductor.

    Ties are rows of `case.branches`. Only those passed are used, so pass the existing ones too.
    The figures are those of `assess`, whose longer search may restore more where `is_proven` is
    False. Raises `InputError` unless the case is radial and supplies someone. For one thread.
    """

    def __init__(self, case: Case, max_nodes: int = DEFAULT_MAX_NODES) -> None:
        self._outages = outages = Outages(case)
        self._max_nodes, self._customer_count = max_nodes, float(outages.customers.sum())
        self.limits_checked, self.has_collapsed = outages.is_electrical, outages.has_collapsed
        self._in_steps = FittingsEvaluator(outages, max_nodes)
        self._fittings = Fittings(outages.switchgear, drives_of(case), outages.is_tie)
        faults, zones = self._in_steps.faults, range(len(outages.zones))
        steps = Steps(self._in_steps.searches, self._fittings.drives, faults)
        self._has_one_step = steps.is_single
        switched, repaired = np.zeros((2, len(zones), 2))  # sustained hours, and all hours
        for hours, step in ((switched, BY_HAND), (repaired, REPAIRED)):
            np.add.at(hours, faults.zones(outages.zoning), faults.effects(step)[1:3].T)
        self._switched_hours = switched.tolist()
        self._waiting_hours = (repaired - switched).tolist()
        outage_count = outages.per_zone(np.ones(outages.graph.branch_count))
        outage_count[list(outages.zoning.of_source.values())] += 1
        self._outage_count = outage_count.tolist()
        self._bit = {tie: 1 << i for i, tie in enumerate(np.flatnonzero(outages.is_tie).tolist())}
        self._reach = self._ties_below_zones()
        self._searched = np.flatnonzero(outages.needs_search(outages.is_tie)).tolist()
        self._isolated = [self._totals(zone, outages.isolate(zone)) for zone in zones]
        fixed = sorted(set(zones).difference(self._searched))
        self._fixed = _total([self._isolated[zone] for zone in fixed])
        # Per zone: the ties that a search looked at, then those of them on offer, to its result.
        self._known: list[dict[int, dict[int, OutageTotals]]] = [{} for _ in zones]
        self._remembered = 0
        self._floors: dict[str, tuple[float, list[tuple[int, float]]]] = {}

    def evaluate(self, ties: Iterable[int]) -> OutageTotals:
        """Only the outages whose search would meet a changed tie are searched again."""
        offered, flags = self._offer(ties)
        if not self._has_one_step:
            return self._evaluate_in_steps(flags)
        parts = [
            self._recalled(zone, offered) or self._search(zone, offered, flags)
            for zone in self._searched
        ]
        return _total([self._fixed, *parts])

    def loss(
        self, ties: Iterable[int], figure: str, ceiling: float = math.inf
    ) -> tuple[float, bool]:
        """One `figure` of `evaluate`, ens_mwh or unserved_kw, and whether it is proven.

        Outages that cannot change it are not searched. Nor are the rest once it is sure to pass
        the `ceiling`: the result then lies between the two.
        """
        at = OutageTotals._fields.index(figure)
        if not self._has_one_step:
            totals = self.evaluate(ties)
            return totals[at], totals.is_proven
        if figure not in self._floors:
            self._floors[figure] = self._floors_of(at)
        (loss, floors), (offered, flags) = self._floors[figure], self._offer(ties)
        is_proven, terms = self._fixed.is_proven, [loss]
        for floor, part in self._parts(floors, offered, flags):
            terms.append(part[at] - floor)
            loss, is_proven = loss + terms[-1], is_proven and part.is_proven
            if loss > ceiling:
                return loss, is_proven
        return math.fsum(terms), is_proven  # whatever the order

    def restorations(self, ties: Iterable[int]) -> Iterator[Restored]:
        """The switching for each zone that these ties may help, with currents and the limit met."""
        flags = np.zeros_like(self._outages.is_tie)
        flags[list(ties)] = True
        flags &= self._fittings.ties
        for zone in np.flatnonzero(self._outages.needs_search(flags)).tolist():
            restored = self._outages.restore(zone, flags, self._max_nodes)
            limit_met = self._outages.why_dark(zone, restored, flags)[1]
            yield restored._replace(limit_met=limit_met or restored.limit_met)

    def _offer(self, ties: Iterable[int]) -> tuple[int, Flags]:
        rows, flags = [int(tie) for tie in ties if tie in self._bit], self._outages.is_tie & False
        flags[rows] = True
        return self._mask(rows), flags

    def _parts(
        self, floors: list[tuple[int, float]], offered: int, flags: Flags
    ) -> Iterator[tuple[float, OutageTotals]]:
        """Those that need no search come first."""
        unknown = []
        for zone, floor in floors:
            if (part := self._recalled(zone, offered)) is None:
                unknown.append((zone, floor))
            else:
                yield floor, part
        for zone, floor in unknown:
            yield floor, self._search(zone, offered, flags)

    def _recalled(self, zone: int, offered: int) -> OutageTotals | None:
        if self._outages.isolating_is_safe and not self._reach[zone] & offered:
            return self._isolated[zone]
        for seen, results in self._known[zone].items():
            if totals := results.get(seen & offered):
                return totals
        return None

    def _search(self, zone: int, offered: int, flags: Flags) -> OutageTotals:
        if self._remembered > _MAX_REMEMBERED:
            self._known, self._remembered = [{} for _ in self._known], 0
        restored = self._outages.restore(zone, flags, self._max_nodes)
        totals, seen = self._totals(zone, restored), self._mask(restored.ties_seen.tolist())
        self._known[zone].setdefault(seen, {})[seen & offered] = totals
        self._remembered += 1
        return totals

    def _floors_of(self, at: int) -> tuple[float, list[tuple[int, float]]]:
        """What no set goes below: in all, and in each zone where sets differ, widest range first.

        A set restores no more than is proven for all the ties together.
        """
        outages, total, floors = self._outages, self._fixed[at], []
        by_load = np.array_equal(outages.priority, outages.p_kw)
        for zone in self._searched:
            floor, most = 0.0, self._isolated[zone][at]
            is_monotone = outages.isolating_is_safe and self._waiting_hours[zone][1] >= 0
            if is_monotone and by_load and most:
                best = outages.restore(zone, outages.is_tie, _FLOOR_EFFORT * self._max_nodes)
                floor = self._totals(zone, best)[at] if best.is_proven else 0.0
            total += floor
            if floor != most or not is_monotone:
                floors.append((floor - most, zone, floor))
        return total, [(zone, floor) for _, zone, floor in sorted(floors)]

    def _evaluate_in_steps(self, ties: Flags) -> OutageTotals:
        indices, waits, is_proven = self._in_steps.evaluate(self._fittings._replace(ties=ties))
        unserved_kw = float(np.dot(self._outage_count, [zone[-1][1].p_kw for zone in waits]))
        is_proven &= not self.has_collapsed
        return OutageTotals(float(indices[2]), unserved_kw, float(indices[1]), is_proven)

    def _mask(self, ties: list[int]) -> int:
        return sum(self._bit.get(tie, 0) for tie in set(ties))

    def _ties_below_zones(self) -> list[int]:
        graph, forest = self._outages.graph, self._outages.forest
        below = [0] * (graph.bus_count + 1)
        for tie, bit in self._bit.items():
            below[graph.from_bus[tie]] |= bit
            below[graph.to_bus[tie]] |= bit
        for bus in forest.order[::-1].tolist():
            below[forest.parent[bus]] |= below[bus]
        return [below[zone.top] for zone in self._outages.zones]

    def _totals(self, zone: int, restored: Restored) -> OutageTotals:
        outages, dark = self._outages, restored.dark
        interrupted = outages.interrupted(zone, restored)

        def hours(weights: Floats, kind: int) -> float:
            switched = self._switched_hours[zone][kind] * weights[interrupted].sum()
            return float(switched + self._waiting_hours[zone][kind] * weights[dark].sum())

        return OutageTotals(
            hours(outages.p_kw, 1) * mwh_per_kw_hour(outages.case),
            self._outage_count[zone] * float(outages.p_kw[dark].sum()),
            hours(outages.customers, 0) / self._customer_count,
            restored.is_proven,
        )


def _total(parts: list[OutageTotals]) -> OutageTotals:
    ens_mwh, unserved_kw, saidi_hours, proven = zip(
        OutageTotals(0.0, 0.0, 0.0, True), *parts, strict=True
    )
    return OutageTotals(sum(ens_mwh), sum(unserved_kw), sum(saidi_hours), all(proven))
