"""The cheapest timing of works that are already chosen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.case.model import Case
from planning.control import Control
from planning.expansion.design import selection_in
from planning.expansion.offer import offer_of
from planning.expansion.secure.engine import warm_up_security
from planning.expansion.stages.run import solve_stages
from planning.expansion.stages.solver import StageSolver
from planning.expansion.static import Request
from planning.expansion.warm_up import warm_up
from planning.investments.proposed import networks_of
from planning.network.model import network_of


class Timing(NamedTuple):
    networks: list[Case]  # after each stage
    proven: bool  # no other timing is cheaper by more than the gap


def cheapest_timing(case: Case, built: Case, request: Request, control: Control) -> Timing | None:
    """The valid way to the network `built` by its own works alone; None if none is found.

    Earlier stages may be switched as the case allows. `built` has the rows of `case`.
    """
    with control.paused():
        warm_up()
        if case.settings.security != "none":
            warm_up_security()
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
    *earlier, _ = networks_of(case, solver.designs(schedule.uses))
    return Timing([*earlier, built], solver.board.bound >= schedule.cost * (1.0 - request.gap))
