"""A choice of works, as the baselines of security make it: carried out and priced."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from planning.arrays import Flags
from planning.case.model import Case
from planning.investments.design import Design, count_switchings
from planning.investments.investment import Investment
from planning.investments.lines import LineOption, NewLine, Reconductor
from planning.investments.substations import SubstationWork
from planning.network.forest import grow_forest
from planning.network.graph import graph_of
from planning.powerflow.solve import power_flow


@dataclass(frozen=True)
class Outcome:
    cost: float = math.inf  # of its cheapest secure plan
    seconds: float = 0.0
    remark: str = ""


@dataclass
class Works:
    case: Case
    closed: Flags  # the normal state
    lines: dict[int, LineOption] = field(default_factory=dict)  # by branch
    sizes: dict[int, SubstationWork] = field(default_factory=dict)  # by bus

    def copy(self) -> Works:
        return replace(self, lines=dict(self.lines), sizes=dict(self.sizes))

    def built(self) -> Case:
        status, conductors = (
            self.case.branches[k].tolist() for k in ("status", "existing_conductor")
        )
        investments: list[Investment] = list(self.sizes.values())
        for row, line in self.lines.items():
            if status[row] == "candidate":
                investments.append(NewLine(row, line.cost, line.conductor))
            elif line.conductor != conductors[row]:
                investments.append(Reconductor(row, line.cost, line.conductor))
        return Design(investments, self.closed).built(self.case)

    @property
    def price(self) -> float:
        """Of the works and the switches of new ties."""
        is_new = self.case.branches["status"].to_numpy() == "candidate"
        ties = sum(is_new[row] and not self.closed[row] for row in self.lines)
        prices = [one.cost for works in (self.lines, self.sizes) for one in works.values()]
        return math.fsum(prices) + ties * self.case.settings.tie_switch_cost

    def cost(self) -> float:
        """As a plan's: with the switchings and the losses of an AC power flow."""
        built, settings = self.built(), self.case.settings
        switching_cost = settings.switching_cost * count_switchings(self.case, built)
        return self.price + switching_cost + settings.loss_cost_per_kw * power_flow(built).losses_kw

    def open_dead_lines(self) -> None:
        graph = graph_of(self.built())
        is_live = grow_forest(graph, self.closed, graph.is_source).is_energised
        self.closed = self.closed & is_live[graph.from_bus] & is_live[graph.to_bus]
