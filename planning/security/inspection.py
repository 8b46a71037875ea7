"""Has each outage of one design a witness? On arrays, for the optimiser and for the verdict."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planning.arrays import Flags, Floats, Ints
from planning.network.forest import Forest, grow_forest
from planning.network.graph import Graph
from planning.network.limits import Limits
from planning.network.model import Network
from planning.network.per_unit import BASE_KVA
from planning.powerflow.held import HeldLimits
from planning.restoration.switching import NO_CAP, NO_ROWS, Goal, Restored, Restorer
from planning.restoration.zones import Subtrees, Zone, find_zones
from planning.security.exemption import Reach
from planning.security.rule import Rule

# Effort, in switch states.
STANDARD = 20_000
_QUICK = 60
_MIN_STEPS = 300  # of annealing, which take about as long as a state each
_MAX_BORROWED = 3
Hint = tuple[Ints, Ints]  # the branches to open, and those to close


class Outage(NamedTuple):
    kind: str  # branch or substation
    row: int


class Finding(NamedTuple):
    """Rows of the case's tables. Without a witness, the first three are empty.

    A proof that there is none still holds if open lines other than `ties_seen` are added, and if
    built lines other than `lines_seen` get other conductors. It is for these substations.
    """

    is_secured: bool
    is_proven: bool  # secured, or surely without a witness
    opened: Ints
    closed: Ints
    dark: Ints
    ties_seen: Ints  # open lines, built or not; of a witness, those that it closes
    lines_seen: Ints  # all built lines, unless a failure is proven


class Inspector:
    """The closed lines must be radial, and have impedances. For one thread.

    `load_p` and the net `demand` are the peak scenario's, and `limits` those of an emergency.
    """

    def __init__(
        self,
        network: Network,
        rule: Rule,
        load_p: Floats,
        demand: tuple[Floats, Floats],
        limits: Limits,
    ) -> None:
        self.network, self.rule, graph = network, rule, network.graph
        self.forest = forest = grow_forest(graph, graph.is_closed, graph.is_source)
        if len(forest.loop_branches):
            raise ValueError("The closed lines are not radial.")
        left = supply_left(network, rule, limits)
        self.zoning = find_zones(rule.switchgear, graph, forest, left)
        self._subtrees = Subtrees(forest)
        self.outages = [
            Outage("branch", row) for row in np.flatnonzero(self.zoning.of_branch >= 0).tolist()
        ]
        if rule.level == "all":
            self.outages += [Outage("substation", row) for row in self.zoning.of_source]

        needs_supply = (demand[0] != 0) | (demand[1] != 0) | (load_p > 0)
        is_known = graph.is_tie & ~np.isnan(network.lines.r)
        self.is_tie = is_known & passable_ties(graph, forest, needs_supply)
        is_site = graph.is_substation & ~graph.is_source
        is_known &= ~(is_site[graph.from_bus] | is_site[graph.to_bus])
        self._is_complete = bool(self.is_tie[is_known].all())
        self._healthy_stake = np.where((load_p > 0) & forest.is_energised, np.inf, 0.0)
        self._backed_kw = load_p.clip(0.0) * BASE_KVA * rule.needs_backup * forest.is_energised
        self._reach = Reach(graph, rule, graph.is_closed)
        per_bus = np.ones(graph.bus_count)
        strict = HeldLimits(
            limits.u_min * per_bus,
            limits.u_max * per_bus,
            limits.max_current2(network.lines.rating),
            limits.max_supply(network.capacity),
        )
        self._restorer = Restorer(
            network, forest, demand, strict, self.zoning.is_switchable, self.is_tie, rule.routes
        )
        self._required: dict[tuple[Zone, str], np.ndarray] = {}  # a bit for each bus cut off
        self._settled: dict[Zone, Finding] = {}
        self._witnesses: dict[int, list[tuple[Zone, Ints]]] = {}  # by feeder

    def zone_number(self, outage: Outage) -> int:
        numbers = self.zoning.of_branch if outage.kind == "branch" else self.zoning.of_source
        return int(numbers[outage.row])

    def stake(self, outage: Outage) -> Floats:
        """Per bus, the kW that count against `max_unserved` if it is dark; inf if it is healthy."""
        zone, stake = self.zoning.zones[self.zone_number(outage)], self._healthy_stake.copy()
        cut_off = self._subtrees.below(zone.top)
        if (key := (zone, outage.kind)) not in self._required:  # it floods the whole network
            self._required[key] = np.packbits(self._required_kw(outage, zone)[cut_off] > 0)
        is_required = np.unpackbits(self._required[key], count=len(cut_off))
        stake[cut_off] = self._backed_kw[cut_off] * is_required
        return stake

    def find(
        self,
        outage: Outage,
        max_nodes: int = STANDARD,
        hint: Hint | None = None,
        loosely: bool = False,
    ) -> Finding:
        """A hint is used if it holds, and else mended if that is easy.

        `loosely` drops the cap on operations and lets healthy load be dark as cut-off load may, so
        that a proven failure holds for every normal state of these lines. The outage may then be
        of a line that is not closed. Nothing is proven so unless every line has both disconnectors.
        """
        if loosely:
            return self._find_loosely(outage, max_nodes, hint)
        zone = self.zoning.zones[self.zone_number(outage)]
        if zone in self._settled:
            return self._settled[zone]
        finding = self._search(zone, self.stake(outage), self.rule.max_operations, max_nodes, hint)
        if finding.is_proven:
            self._settled[zone] = finding
        return finding

    def _find_loosely(self, outage: Outage, max_nodes: int, hint: Hint | None) -> Finding:
        graph, gear = self.network.graph, self.rule.switchgear
        if not (self._is_complete and (gear.at_from & gear.at_to)[graph.is_built].all()):
            return self._failure(False)
        if outage.kind == "branch":
            zone = Zone(-1, -1, branches=[outage.row], boundary=[outage.row])
            if (number := self.zone_number(outage)) >= 0:
                zone = self.zoning.zones[number]
        else:
            zone = self.zoning.zones[self.zone_number(outage)]
        return self._search(zone, self._required_kw(outage, zone), NO_CAP, max_nodes, hint)

    def _required_kw(self, outage: Outage, zone: Zone) -> Floats:
        required_kw = self._backed_kw * ~self._reach.stranded(zone, outage.kind == "substation")
        required_kw[zone.buses] = 0.0
        return required_kw

    def _search(
        self, zone: Zone, stake: Floats, cap: int, max_nodes: int, hint: Hint | None
    ) -> Finding:
        goal = Goal(cap, float(self.rule.max_unserved * BASE_KVA), stops_at_first=True)
        for start, nodes in self._attempts(zone, stake, goal, max(max_nodes, 1), hint):
            found = self._restorer.restore(zone, stake, goal, nodes, start=start)
            if found.meets_goal and len(found.operations) <= cap:
                return self._witness(zone, found)
            if found.is_proven and (cap == NO_CAP or not len(start)):
                return self._failure(True)
        return self._failure(False)

    def _attempts(
        self, zone: Zone, stake: Floats, goal: Goal, max_nodes: int, hint: Hint | None
    ) -> Iterator[tuple[Ints, int]]:
        """The operations to set out from, and the effort. Any start leads to the same states."""
        quick = min(_QUICK, max_nodes)
        if hint is not None:
            yield np.concatenate(hint).astype(np.int64), quick
        yield NO_ROWS, quick
        sizes = self._subtrees.end - self._subtrees.start
        known = self._witnesses.get(self._feeder(zone), [])
        alike = sorted(known, key=lambda one: abs(sizes[one[0].top] - sizes[zone.top]))
        for other, operations in alike[:_MAX_BORROWED]:
            yield np.concatenate([np.array(other.boundary, np.int64), operations]), quick
        for nodes in (max_nodes // 8, max_nodes):
            if nodes > quick:
                yield NO_ROWS, nodes
            is_long = nodes >= _MIN_STEPS
            if is_long and (start := self._restorer.wander(zone, stake, goal, nodes)) is not None:
                yield start, quick

    def _feeder(self, zone: Zone) -> int:
        return int(self.forest.head[zone.top])

    def _witness(self, zone: Zone, found: Restored) -> Finding:
        if len(found.closed):
            self._witnesses.setdefault(self._feeder(zone), []).append((zone, found.operations))
        built = self.network.graph.is_built.nonzero()[0]
        return Finding(True, True, found.opened, found.closed, found.dark, found.closed, built)

    def _failure(self, is_proven: bool) -> Finding:
        graph = self.network.graph
        seen = self._restorer.last_proof() if is_proven else np.ones(graph.branch_count, bool)
        if not self._is_complete:
            seen[:] = True
        ties = seen & ~graph.is_closed & (self.rule.routes | graph.is_built)
        lines = seen & graph.is_built
        return Finding(
            False, is_proven, NO_ROWS, NO_ROWS, NO_ROWS, *ties.nonzero(), *lines.nonzero()
        )


def supply_left(network: Network, rule: Rule, limits: Limits) -> Floats | None:
    """What each substation may deliver without its largest unit, where the level asks for that."""
    if rule.level != "all":
        return None
    left = network.capacity - rule.largest_unit
    return limits.max_supply(np.where(left > 1e-9, left, 0.0))


def passable_ties(graph: Graph, forest: Forest, needs_supply: Flags) -> Flags:
    """A tie may lead through a part without supply, unless that has demand, a substation that is
    not built, or a closed loop."""
    is_dead = ~forest.is_energised
    is_barred = is_dead & (needs_supply | graph.is_substation)
    if (idle := graph.is_closed & is_dead[graph.from_bus]).any():
        ends, size = (graph.from_bus[idle], graph.to_bus[idle]), graph.bus_count
        links = coo_array((np.ones(idle.sum()), ends), shape=(size, size))
        count, part = connected_components(links, directed=False)
        has_loop = np.bincount(part[ends[0]], minlength=count) >= np.bincount(part)
        is_barred = (has_loop | (np.bincount(part, is_barred) > 0))[part]
    return graph.is_tie & ~is_barred[graph.from_bus] & ~is_barred[graph.to_bus]
