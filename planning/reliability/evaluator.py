"""What any subset of a case's open lines is worth, quickly enough to search over subsets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.case.model import Case
from planning.reliability.outages import Outages
from planning.reliability.switching import Restored

DEFAULT_MAX_NODES = 200
_MAX_REMEMBERED = 200_000


class Worth(NamedTuple):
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
        self._max_nodes = max_nodes
        self.limits_checked = outages.restorer.is_electrical
        failures, zones = outages.failures, range(len(outages.zones))
        self._switched_hours = outages.per_zone(failures.switched_hours).tolist()
        self._waiting_hours = outages.per_zone(failures.waiting_hours).tolist()
        outage_count = outages.per_zone(np.ones(len(failures.rate)))
        outage_count[list(outages.zoning.of_source.values())] += 1
        self._outage_count = outage_count.tolist()
        self._bit = {tie: 1 << i for i, tie in enumerate(np.flatnonzero(outages.is_tie).tolist())}
        self._reach = self._ties_below_zones()
        self._searched = np.flatnonzero(outages.needs_search(outages.is_tie)).tolist()
        self._isolated = [self._worth(zone, outages.isolate(zone)) for zone in zones]
        fixed = sorted(set(zones).difference(self._searched))
        self._fixed = _total([self._isolated[zone] for zone in fixed])
        # Per zone: the ties that a search looked at, then those of them on offer, to its result.
        self._known: list[dict[int, dict[int, Worth]]] = [{} for _ in zones]
        self._remembered = 0

    def evaluate(self, ties: Iterable[int]) -> Worth:
        """Only the outages whose search would meet a changed tie are searched again."""
        rows = [int(tie) for tie in ties if tie in self._bit]
        offered, flags = self._mask(rows), np.zeros_like(self._outages.is_tie)
        flags[rows] = True
        if self._remembered > _MAX_REMEMBERED:
            self._known, self._remembered = [{} for _ in self._known], 0
        parts = [self._fixed]
        for zone in self._searched:
            if self._outages.isolating_is_safe and not self._reach[zone] & offered:
                parts.append(self._isolated[zone])
                continue
            for seen, results in self._known[zone].items():
                if worth := results.get(seen & offered):
                    break
            else:
                restored = self._outages.restore(zone, flags, self._max_nodes)
                worth, seen = self._worth(zone, restored), self._mask(restored.ties_seen.tolist())
                self._known[zone].setdefault(seen, {})[seen & offered] = worth
                self._remembered += 1
            parts.append(worth)
        return _total(parts)

    def restorations(self, ties: Iterable[int]) -> Iterator[Restored]:
        """The switching for each zone that these ties may help, with currents and binding limit."""
        flags = np.zeros_like(self._outages.is_tie)
        flags[list(ties)] = True
        flags &= self._outages.is_tie
        for zone in np.flatnonzero(self._outages.needs_search(flags)).tolist():
            restored = self._outages.restore(zone, flags, self._max_nodes)
            binding = self._outages.why_dark(zone, restored, flags)[1]
            yield restored._replace(binding=binding or restored.binding)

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

    def _worth(self, zone: int, restored: Restored) -> Worth:
        demand, dark = self._outages.demand, restored.dark
        interrupted = self._outages.interrupted(zone, restored)

        def hours(weights: Floats) -> float:
            switched = self._switched_hours[zone] * weights[interrupted].sum()
            return float(switched + self._waiting_hours[zone] * weights[dark].sum())

        return Worth(
            hours(demand.p_kw) * demand.mwh_per_kw_hour,
            self._outage_count[zone] * float(demand.p_kw[dark].sum()),
            hours(demand.customers) / demand.customer_count,
            restored.is_proven,
        )


def _total(parts: list[Worth]) -> Worth:
    ens_mwh, unserved_kw, saidi_hours, proven = zip(Worth(0.0, 0.0, 0.0, True), *parts, strict=True)
    return Worth(sum(ens_mwh), sum(unserved_kw), sum(saidi_hours), all(proven))
