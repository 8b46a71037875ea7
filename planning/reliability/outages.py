"""A network's single outages, each ready to be put to the switching search."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import design_case
from planning.case.model import Case
from planning.case.settings import Settings
from planning.errors import InputError, Problem
from planning.network.forest import radial_forest
from planning.network.graph import graph_of
from planning.network.lines import built_lines
from planning.network.per_unit import net_demand_pu
from planning.reliability.binding import Binding, ExplainingRestorer
from planning.reliability.failures import demand_of, failures_of
from planning.reliability.switching import Limits, Restored
from planning.reliability.zones import Subtrees, find_zones

# Customers without a stated demand are still worth restoring, though after any real load.
_TOKEN_KW_PER_CUSTOMER = 1e-6
_NO_ROWS, _NO_CURRENTS = np.zeros(0, np.int64), np.zeros(0)


class Outages:
    """The faults of one zone share their switching, so zones are what is searched.

    With stages or scenarios, the demand is that of the `design_case`.

    Raises `InputError` unless the closed branches are radial and supply someone.
    """

    def __init__(self, case: Case) -> None:
        self.case = case = design_case(case)
        self.graph = graph = graph_of(case)
        self.forest = radial_forest(case, graph)
        is_fed = self.forest.is_energised
        self.demand, self.failures = demand_of(case, is_fed), failures_of(case)
        if not self.demand.customers.any():
            remedy = "Give p_kw or customers, and close the lines that reach them."
            raise InputError([Problem("No demand or customer is supplied.", remedy)])
        self.subtrees = Subtrees(self.forest)
        self.zoning = find_zones(case, graph, self.forest)
        self.zones = self.zoning.zones
        self.in_service = self.zoning.of_branch >= 0
        p_kw, customers = self.demand.p_kw, self.demand.customers
        self.worth = np.where(p_kw > 0, p_kw, customers * _TOKEN_KW_PER_CUSTOMER)
        self.restorer = ExplainingRestorer(
            case,
            switchable=self.zoning.is_switchable,
            worth=self.worth,
            limits=_emergency_limits(case.settings),
        )
        r_ohm, x_ohm, self.rating_a = built_lines(case)
        is_open = graph.is_built & ~graph.is_closed & ~graph.is_forbidden
        is_open &= is_fed[graph.from_bus] & is_fed[graph.to_bus]
        self.lacks_impedance = is_open & np.isnan(r_ohm) & self.restorer.is_electrical
        self.is_tie = is_open & ~self.lacks_impedance
        # With reverse flow, merely losing load can break a limit.
        self.isolating_is_safe = not self.restorer.is_electrical or not any(
            (values < 0).any() for values in (*net_demand_pu(case), x_ohm[self.in_service])
        )

    def per_zone(self, per_branch: Floats) -> Floats:
        zone = self.zoning.of_branch[self.in_service]
        return np.bincount(zone, per_branch[self.in_service], len(self.zones)).astype(float)

    def needs_search(self, ties: Flags) -> Flags:
        """Per zone. Where it is False, `isolate` gives the best there is."""
        ends = np.concatenate([self.graph.from_bus[ties], self.graph.to_bus[ties]])
        ends_at = np.bincount(ends, minlength=len(self.worth)).astype(float)
        ends_below = self.subtrees.sum_below(ends_at)
        return (ends_below[[zone.top for zone in self.zones]] > 0) | (not self.isolating_is_safe)

    def isolate(self, zone: int, is_proven: bool = True) -> Restored:
        """The outcome without any switching beyond the zone's own."""
        dark = self.subtrees.below(self.zones[zone].top)
        return Restored(_NO_ROWS, _NO_ROWS, _NO_CURRENTS, dark, is_proven, None, _NO_ROWS)

    def restore(self, zone: int, ties: Flags, max_nodes: int) -> Restored:
        out = self.zones[zone]
        branches, buses = np.array(out.branches, np.int64), np.array(out.buses, np.int64)
        return self.restorer.restore(branches, buses, ties, max_nodes)

    def why_dark(self, zone: int, restored: Restored, ties: Flags) -> tuple[str, Binding | None]:
        """The `limit` of `Restoration.outages`, and the binding limit if it is one."""
        out = self.zones[zone]
        left_out = np.count_nonzero(self.worth[restored.dark])
        if left_out == np.count_nonzero(self.worth[out.buses]):
            return "faulted zone" if left_out else "", None
        if self.isolating_is_safe and not len(restored.ties_seen):
            return "no tie", None
        limits = self.restorer.next_limits(restored, out.branches, out.buses, ties)
        if not limits:
            return "no tie", None
        binding = next(filter(None, limits), restored.binding)
        return binding[0] if binding else "not found", binding

    def interrupted(self, zone: int, restored: Restored) -> Ints:
        """The buses behind the protection that trips, and any that must be shut down besides."""
        tripped = self.zones[zone].tripped
        if self.isolating_is_safe:
            return self.subtrees.below(tripped)
        besides = self.subtrees.outside(tripped, restored.dark)
        behind = self.subtrees.below(tripped)
        return np.concatenate([behind, besides]) if len(besides) else behind


def _emergency_limits(settings: Settings) -> Limits:
    return Limits(
        settings.emergency_v_min_pu or settings.v_min_pu,
        settings.emergency_v_max_pu or settings.v_max_pu,
        settings.emergency_line_factor,
        settings.emergency_substation_factor,
    )
