"""The cheapest timing of works that are already chosen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.case.model import Case
from planning.control import Control
from planning.expansion.design import selection_in
from planning.expansion.offer import offer_of
from planning.expansion.stages.run import solve_stages
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import Request
from planning.investments.design import Design
from planning.investments.proposed import networks_of
from planning.investments.ties import Tie, TieSwitch
from planning.investments.timing import with_timing
from planning.network.model import network_of


class Timing(NamedTuple):
    proposal: Case  # with the columns that say when
    proven: bool  # no other timing is cheaper by more than the gap
    is_finished: bool  # more time would change nothing


def cheapest_timing(case: Case, built: Case, request: Request, control: Control) -> Timing | None:
    """The valid way to the network `built` by its own works alone; None if none is found.

    Earlier stages may be switched as the case allows. `built` has the rows of `case`.
    """
    network = network_of(case)
    solver = StageSolver(case, network, offer_of(case, network.graph), request, control)
    assets = solver.assets
    spent = assets.spent(assets.free)[-1]
    selection = selection_in(built, assets.offer(spent))
    if case.settings.security == "none":  # the solver then knows of no ties, only of lines
        uses = assets.uses(spent, selection._replace(closed=np.ones_like(selection.closed)))
        uses[assets.works :] = assets.uses(spent, selection._replace(lines={}))[assets.works :]
    else:
        uses = assets.uses(spent, selection)
    states, final = np.arange(spent.shape[1]), uses[: assets.works, None].clip(0)
    allowed = assets.free.copy()
    allowed[:, : assets.works] &= (states == 0) | (states == final)
    allowed[-1] &= np.isfinite(assets.serving(np.zeros(spent.shape), uses))
    assets.free = allowed
    solve_stages(solver)
    if (schedule := solver.board.solution) is None:
        return None
    designs = solver.designs(schedule.uses)
    networks = [*networks_of(case, designs)[:-1], built]
    fitted, counted = _switch_stages(case, networks), _counted_switches(designs)
    is_counted = not case.settings.tie_switch_cost or fitted == counted
    is_closed = solver.board.bound >= schedule.cost * (1.0 - request.gap)
    return Timing(with_timing(case, networks, fitted), is_closed and is_counted, is_closed)


def _switch_stages(case: Case, networks: Sequence[Case]) -> dict[int, int]:
    """By new line. One that ends open is a tie, and gets its switch once it is open for good; with
    security, any gets it when it is first open."""
    is_open = np.array([one.branches["status"].to_numpy() == "open" for one in networks])
    is_open &= case.branches["status"].to_numpy() == "candidate"
    if case.settings.security == "none":
        is_open = np.logical_and.accumulate(is_open[::-1])[::-1]
    return {row: int(is_open[:, row].argmax()) for row in np.flatnonzero(is_open.any(0)).tolist()}


def _counted_switches(designs: Sequence[Design]) -> dict[int, int]:
    return {
        work.row: stage
        for stage, design in enumerate(designs)
        for work in design.investments
        if isinstance(work, Tie | TieSwitch)
    }
