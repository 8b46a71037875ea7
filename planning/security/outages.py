"""A network's outages under the N-1 rule, where required load is restored before any other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.network.per_unit import BASE_KVA
from planning.restoration.outages import Outages
from planning.restoration.switching import Restored
from planning.security.inspection import Finding, Inspector, Outage, passable_ties, supply_left
from planning.security.rule import Rule

_REQUIRED_FIRST = 1e6  # a kW of required load counts for this many of any other
_TOKEN_KW = 1e-6  # a witness may shut a generator off, but not without need


class RuledOutages(Outages):
    def __init__(self, case: Case, rule: Rule) -> None:
        self.rule = rule
        super().__init__(case)
        rule = replace(rule, switchgear=self.switchgear)
        if not self.is_electrical:
            rule = replace(rule, routes=~self.graph.is_forbidden)
        is_wanted = self.graph.needs_supply & self.forest.is_energised
        self._worth = np.maximum(self.priority, _TOKEN_KW * is_wanted)
        load_p = self.p_kw / BASE_KVA
        self.inspector = Inspector(self.network, rule, load_p, self.demand, self.limits)
        self.of_zone: dict[int, Outage] = {  # one stands for all in the zone
            self.inspector.zone_number(outage): outage for outage in self.inspector.outages
        }

    def _supply_left(self) -> Floats | None:
        return supply_left(self.network, self.rule, self.limits)

    def _offered_ties(self) -> Flags:
        return passable_ties(self.graph, self.forest, self.graph.needs_supply)

    def stake(self, zone: int) -> Floats:
        if zone not in self.of_zone:
            return super().stake(zone)
        stake = self.inspector.stake(self.of_zone[zone])
        stake = np.where(stake > 0, stake * _REQUIRED_FIRST, self._worth)
        stake[self.zones[zone].buses] = 0.0
        return stake

    def restored_by(self, zone: int, witness: Finding) -> Restored:
        start, goal = np.append(witness.opened, witness.closed), self.goal._replace(lost=0.0)
        found = self.restorer.restore(self.zones[zone], self.priority, goal, 0, start=start)
        return found._replace(meets_goal=True)

    def isolate(self, zone: int, is_proven: bool = True) -> Restored:
        restored, out = super().isolate(zone, is_proven), self.zones[zone]
        if out.max_supply is None:
            return restored
        heads = np.flatnonzero(self.forest.parent == out.top)  # until it is known what it can carry
        dark = restored.dark[restored.dark != out.top]
        return restored._replace(opened=self.forest.parent_branch[heads], dark=dark)

    def _wanted(self, zone: int, restored: Restored) -> Flags:
        if zone in self.of_zone:
            is_required = self.inspector.stake(self.of_zone[zone]) > 0
            if is_required[restored.dark].any():
                return is_required
        return super()._wanted(zone, restored)
