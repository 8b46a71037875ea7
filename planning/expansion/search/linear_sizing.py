"""Conductors for a long feeder whose voltage binds, from a linear model of its present flows.

That is a knapsack with a constraint for each bus. Buying the best value first, as the quick sizing
does, ends several per cent too dear, and the exact sizing does not end.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import coo_array, vstack

from planning.arrays import Ints
from planning.control import Control
from planning.errors import ConvergenceError
from planning.expansion.highs import Program
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING
from planning.expansion.verify import flows_of, flows_within_limits, forest_of
from planning.network.forest import Forest
from planning.powerflow.state import FlowState


def sized_by_linear_model(problem: ExpansionProblem, feeder: Ints, control: Control) -> Ints:
    """The cheapest valid options found for the branches of this valid feeder."""
    grid, forest = problem.grid, forest_of(problem, feeder)
    best, least, seen, margin = feeder, math.inf, set(), 0.0
    for _ in range(TUNING.sizing.linear_rounds):
        if states := flows_within_limits(problem, forest, feeder):
            cost = grid.price[feeder].sum() + grid.loss_price @ [one.loss.sum() for one in states]
            best, least = (feeder, cost) if cost < least else (best, least)
        else:
            margin += TUNING.sizing.margin_step_u
        seen.add(feeder.tobytes())
        try:
            states = states or flows_of(problem, forest, feeder)
        except ConvergenceError:
            break
        feeder = _resized(problem, forest, feeder, states, margin, control)
        if feeder.tobytes() in seen:
            break
    return best


def _resized(
    problem: ExpansionProblem,
    forest: Forest,
    feeder: Ints,
    states: list[FlowState],
    margin: float,
    control: Control,
) -> Ints:
    """Columns: each option, then per condition each bus's gain in squared voltage."""
    grid, (buses, parent) = problem.grid, forest.by_feeder
    entry_of = np.full(len(grid.from_bus), -1)
    entry_of[forest.parent_branch[buses]] = entries = np.arange(len(buses))
    options = np.flatnonzero(entry_of[grid.option_branch] >= 0)
    entry = entry_of[grid.option_branch[options]]
    present = feeder[np.argsort(entry_of[grid.option_branch[feeder]])][entry]
    cost, fits, chains = grid.price[options].copy(), np.ones(len(options)), []
    for price, state in zip(grid.loss_price, states, strict=True):
        power, current2 = state.series[buses][entry], state.current2[buses][entry]
        saved_r, saved_x = grid.r[present] - grid.r[options], grid.x[present] - grid.x[options]
        gain = 2.0 * (saved_r * power.real + saved_x * power.imag)
        cost += price * grid.r[options] * current2
        fits *= (grid.max_current2[options] >= current2) | (options == present)
        chains.append(coo_array((-gain, (entry, np.arange(len(options))))))
    # A bus gains what its parent does, and what its own line saves.
    links = np.flatnonzero(parent >= 0)
    places = (np.append(entries, links), np.append(entries, parent[links]))
    inherit = coo_array((np.append(np.ones(len(buses)), -np.ones(len(links))), places))

    program, rows = Program(control), np.repeat([1.0, *[0.0] * len(states)], len(buses))
    program.add_rows(rows, rows)
    choose_one = coo_array((np.ones(len(options)), (entry, np.arange(len(options)))))
    program.add_columns(cost, np.zeros(len(options)), fits, vstack([choose_one, *chains]))
    for number, state in enumerate(states, 1):
        above = coo_array((number * len(buses), len(buses)))
        u = state.u[buses]
        lower = problem.limits.v_min_pu**2 + margin - u
        program.add_columns(
            0.0 * u, lower, np.maximum(grid.u_max - u, lower), vstack([above, inherit])
        )
    found = program.solve_integer(np.arange(len(options)), math.inf, TUNING.sizing.linear_nodes)[1]
    return options[found[-1][: len(options)] > 0.5] if found else feeder
