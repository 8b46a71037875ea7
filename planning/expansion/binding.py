"""The scenario that calls for each work."""

from __future__ import annotations

import math

import numpy as np

from planning.case.model import Case
from planning.errors import ConvergenceError
from planning.investments.design import Design
from planning.investments.lines import LineOption, line_options
from planning.network.lines import Lines
from planning.powerflow.check import stress
from planning.powerflow.solve import FlowSolver
from planning.powerflow.state import solve_forest


def binding_scenarios(before: Case, design: Design, built: FlowSolver) -> list[str]:
    """In the order of the bill: the scenario that fails worst with the line's cheapest option.

    For a substation, or where the cheapest option would hold, it is the one that loads it most.
    """
    network, forest, scenarios = built.network, built.forest, range(len(built.conditions))

    def worst_stress(branch: int, option: LineOption, scenario: int) -> float:
        lines = Lines(*np.array(network.lines))
        own = Lines.in_per_unit(network.bases, *np.array([option[1:-1]]).T)
        for figures, figure in zip(lines, own, strict=True):
            figures[branch] = figure[0]
        try:
            state = solve_forest(
                forest, lines, network.equipment, *built.conditions.demand(scenario)
            )
        except ConvergenceError:
            return math.inf
        return float(stress(state, forest, lines.rating, network.capacity, built.limits).max())

    states, offered, binding = list(map(built.state, scenarios)), line_options(before), []
    for work in design.investments:
        if work.place == "substation":
            duty = [abs(state.supply[work.row]) for state in states]
        else:
            fed = forest.parent_branch == work.row
            duty = [state.current2[fed].sum() for state in states]
            cheapest = min(offered[work.row], key=lambda option: option.cost)
            if cheapest.cost < work.cost:
                worst = [worst_stress(work.row, cheapest, scenario) for scenario in scenarios]
                duty = worst if max(worst) > 1.0 else duty
        binding.append(built.conditions.names[int(np.argmax(duty))])
    return binding
