"""Where the proof for banks holds, and where it can go through every layout."""

from __future__ import annotations

import numpy as np

from planning.expansion.devices.banks.layouts import count_layouts, networks_of
from planning.expansion.devices.banks.tree import steps_of
from planning.expansion.problem import ExpansionProblem
from planning.expansion.sites import CAPACITOR
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING

SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.NEW_DEVICES
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)


def suits(problem: ExpansionProblem) -> bool:
    """Only banks and the closed lines are chosen, and there are few enough of both to go through.

    The bounds need fixed banks, and no negative resistance, charging or bank price.
    """
    tuning = TUNING.banks
    grid, sites = problem.grid, problem.sites
    is_offered, is_bank = sites.allowed[:, 1:].any(axis=1), sites.kind == CAPACITOR
    if (
        not is_offered.any()
        or not is_supported(problem, SUPPORTS)
        or (is_offered & ~is_bank).any()
        or not sites.most[CAPACITOR] > 0
        or len(problem.substations.bus)
        or (np.diff(grid.option_start) > 1).any()
        or problem.sites.equipment.at_bus["switched"][~grid.is_substation].any()
        or (sites.is_switched & ~grid.is_substation)[sites.row[is_offered]].any()
        or not all((one >= 0).all() for one in (grid.r, grid.charging, sites.price))
        or not grid.u_min > 0
    ):
        return False
    steps, buses, conditions = steps_of(sites), problem.graph.bus_count, len(grid.loss_price)
    if (
        buses * conditions > tuning.max_flows
        or steps.most > tuning.max_steps
        or buses * steps.most * (conditions + steps.counts) > tuning.max_cells
        or (networks := networks_of(problem)) is None
    ):
        return False
    layouts = sum(count_layouts(problem, lines) for lines in networks)
    return layouts <= tuning.max_layouts and layouts * buses * conditions <= tuning.max_screened
