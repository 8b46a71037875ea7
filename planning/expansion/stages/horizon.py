"""All the stages as one set of arrays, as the compiled loops take them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats
from planning.expansion.grid import Grid
from planning.expansion.problem import ExpansionProblem
from planning.expansion.stages.solver import StageSolver

BARRED = 1e6  # in cost units: the price of what the rules forbid, so that a walk can leave it


class Horizon(NamedTuple):
    """The grid has every stage's conditions in turn, with their losses at present value, and one
    option for each state of each line. A state without a conductor carries less than nothing."""

    grid: Grid
    is_required: Flags  # per stage and bus
    price: Floats  # per line, from a state, to a state
    discount: Floats  # per stage
    allowed: Flags  # per line, stage and state
    strongest: Floats  # per line and stage: the most squared current of any allowed state
    switching_price: float
    is_built: Flags
    is_closed: Flags  # today


def horizon_of(solver: StageSolver, problems: list[ExpansionProblem]) -> Horizon:
    """In the last problem's cost unit."""
    assets, last = solver.assets, problems[-1]
    unit = last.cost_unit
    lines = assets.line_figures(solver.network.bases)
    is_line = ~np.isnan(lines.r)
    max_current2 = np.where(is_line, last.limits.max_current2(lines.rating), -1.0)
    count, states = is_line.shape
    loss_prices = [
        share * one.grid.loss_price * one.cost_unit / unit
        for share, one in zip(solver.shares, problems, strict=True)
    ]
    grid = last.grid._replace(
        option_start=states * np.arange(count + 1),
        option_branch=np.repeat(np.arange(count), states),
        r=np.nan_to_num(lines.r).ravel(),
        x=np.nan_to_num(lines.x).ravel(),
        charging=np.nan_to_num(lines.charging).ravel(),
        max_current2=max_current2.ravel(),
        price=np.zeros(is_line.size),
        demand_p=np.vstack([one.grid.demand_p for one in problems]),
        demand_q=np.vstack([one.grid.demand_q for one in problems]),
        loss_price=np.concatenate(loss_prices),
        is_one_way=np.concatenate([one.grid.is_one_way for one in problems]),
    )
    allowed = np.isfinite(assets.spent(assets.free)[:, :count]).transpose(1, 0, 2).copy()
    return Horizon(
        grid,
        np.array([one.grid.is_required for one in problems]),
        assets.price[:count] / unit,
        assets.discount,
        allowed,
        np.where(allowed, max_current2[:, None], -1.0).max(axis=2),
        min(assets.switching_price / unit, BARRED),
        last.graph.is_built,
        last.graph.is_closed,
    )


def stage_grid(horizon: Horizon, stage: int, own: Grid) -> Grid:
    """A stage's own grid, with the horizon's options and its price of losses."""
    grid = horizon.grid
    return own._replace(
        option_start=grid.option_start,
        option_branch=grid.option_branch,
        r=grid.r,
        x=grid.x,
        charging=grid.charging,
        max_current2=grid.max_current2,
        price=grid.price,
        loss_price=grid.loss_price.reshape(len(horizon.discount), -1)[stage],
    )
