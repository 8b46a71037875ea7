"""A network's single outages, each ready to be put to the switching search."""

from __future__ import annotations

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import design_case
from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.network.conditions import conditions_of
from planning.network.forest import radial_forest
from planning.network.limits import emergency_limits
from planning.network.model import network_of
from planning.restoration.causes import ExplainingRestorer
from planning.restoration.switching.restorer import LimitMet, Restored
from planning.restoration.zones import Subtrees, find_zones, switchgear_of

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
        self.network = network = network_of(case)
        self.graph, self.forest = network.graph, radial_forest(case, network.graph)
        is_fed = self.forest.is_energised  # elsewhere there is no supply to lose
        self.p_kw = p_kw = case.buses["p_kw"].fillna(0.0).clip(lower=0.0).to_numpy() * is_fed
        customers = case.buses["customers"].fillna(0.0).to_numpy() * is_fed
        self.customers = customers if customers.any() else (p_kw > 0).astype(float)
        if not self.customers.any():
            remedy = "Give p_kw or customers, and close the lines that reach them."
            raise InputError([Problem("No demand or customer is supplied.", remedy)])
        self.subtrees = Subtrees(self.forest)
        self.switchgear = switchgear_of(case, self.graph, as_built=True)
        self.zoning = find_zones(self.switchgear, self.graph, self.forest)
        self.zones = self.zoning.zones
        self.in_service = self.zoning.of_branch >= 0
        self.priority = np.where(p_kw > 0, p_kw, self.customers * _TOKEN_KW_PER_CUSTOMER)
        demand, limits = conditions_of(case).demand(0), emergency_limits(case.settings)
        self.restorer = ExplainingRestorer(
            network, self.forest, demand, limits, self.zoning.is_switchable, self.priority
        )
        self.is_tie, self.isolating_is_safe = self.restorer.is_tie, self.restorer.is_one_way

    def per_zone(self, per_branch: Floats) -> Floats:
        zone = self.zoning.of_branch[self.in_service]
        return np.bincount(zone, per_branch[self.in_service], len(self.zones)).astype(float)

    def needs_search(self, ties: Flags) -> Flags:
        """Per zone. Where it is False, `isolate` gives the best there is."""
        ends = np.concatenate([self.graph.from_bus[ties], self.graph.to_bus[ties]])
        ends_at = np.bincount(ends, minlength=len(self.priority)).astype(float)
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

    def why_dark(self, zone: int, restored: Restored, ties: Flags) -> tuple[str, LimitMet | None]:
        """The `limit` of `Restoration.outages`, and the limit that is met, if any."""
        out = self.zones[zone]
        left_out = np.count_nonzero(self.priority[restored.dark])
        if left_out == np.count_nonzero(self.priority[out.buses]):
            return "faulted zone" if left_out else "", None
        if self.isolating_is_safe and not len(restored.ties_seen):
            return "no tie", None
        limits = self.restorer.next_limits(restored, out.branches, out.buses, ties)
        if not limits:
            return "no tie", None
        limit_met = next(filter(None, limits), restored.limit_met)
        return limit_met[0] if limit_met else "not found", limit_met

    def interrupted(self, zone: int, restored: Restored) -> Ints:
        """The buses behind the protection that trips, and any that must be shut down besides."""
        tripped = self.zones[zone].tripped
        if self.isolating_is_safe:
            return self.subtrees.below(tripped)
        besides = self.subtrees.outside(tripped, restored.dark)
        behind = self.subtrees.below(tripped)
        return np.concatenate([behind, besides]) if len(besides) else behind
