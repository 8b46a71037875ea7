"""Compile or load the kernels ahead, for measurements by the wall clock. No solve needs this."""

from __future__ import annotations

from functools import cache

import numpy as np

from planning.compiled import compile_always
from planning.control import Control
from planning.expansion.cone.wire_limits import WireLimits
from planning.expansion.cone.wire_values import wire_values
from planning.expansion.devices.banks.proof import warm_up_banks
from planning.expansion.devices.placer import Placer
from planning.expansion.feeders.columns import Columns
from planning.expansion.feeders.listing import list_feeders
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from planning.expansion.search.anneal import Annealer
from planning.expansion.search.region import FeederMap
from planning.expansion.units.regrouping import Regrouper
from planning.tables import read_case
from planning.tables.samples import sample_folder


@cache
def warm_up() -> None:
    compile_always()
    problem, control = problem_of(read_case(sample_folder("teaching"))), Control(np.inf)
    annealer = Annealer(problem, control, np.random.default_rng(0))
    best = Incumbent(problem)
    annealer.run(problem.substations.largest, np.arange(0), 400, 1.0, best)
    assert best.solution
    regrouper = Regrouper(problem, control, np.random.default_rng(0))
    next(regrouper.run(FeederMap(problem, best.solution), 1, best))
    feeders = list_feeders(problem.grid, 1000, control)
    assert feeders is not None
    columns = Columns(problem.grid, feeders)
    columns.size(np.arange(1), control)
    columns.refine(0)
    wire_values(WireLimits(*np.ones((5, 1, 1))), np.ones((5, 1)))


@cache
def warm_up_devices() -> None:
    compile_always()
    problem = problem_of(read_case(sample_folder("rural")))
    placer = Placer(problem, problem.grid.option_start[:-1][problem.graph.is_closed])
    placer.run(problem.sites.least, 0, np.random.default_rng(0), Control(np.inf))
    warm_up_banks(problem)
