"""Compile or load the kernels ahead, for measurements by the wall clock. No solve needs this."""

from __future__ import annotations

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

import planning
from planning.control import Control
from planning.expansion.devices.banks.proof import warm_up_banks
from planning.expansion.devices.placer import Placer
from planning.expansion.incumbent import Incumbent
from planning.expansion.levels.proof import LevelProof
from planning.expansion.problem import problem_of
from planning.expansion.search.region import FeederMap
from planning.expansion.shortlist.proof import Shortlister
from planning.expansion.units.regrouping import Regrouper


def warm_up(security: str = "none", with_devices: bool = False) -> None:
    if with_devices:
        _warm_up_devices()
    case = planning.read_case("teaching")
    for level in dict.fromkeys(["none", security]):
        with suppress(planning.InfeasibleError, planning.NoPlanError):
            planning.expand(case, security=level, time_limit=5)


def warm_up_stages(stages: pd.DataFrame) -> None:
    planning.expand(replace(planning.read_case("teaching"), stages=stages), time_limit=5)


def warm_up_all() -> None:
    warm_up("lines", True)
    problem, control = problem_of(planning.read_case("teaching")), Control()
    best = Incumbent(problem)
    shortlister = Shortlister(best, control, 0.0, lambda work: None, ThreadPoolExecutor(1))
    deque(islice(shortlister.bounds(problem.substations.largest, -np.inf), 20), 0)
    assert best.solution
    regrouper = Regrouper(problem, control, np.random.default_rng(0))
    next(regrouper.run(FeederMap(problem, best.solution), 1, best))
    next(LevelProof(best, control, 0.0, 0, lambda work: None).bounds())


def _warm_up_devices() -> None:
    problem = problem_of(planning.read_case("rural"))
    placer = Placer(problem, problem.grid.option_start[:-1][problem.graph.is_closed])
    placer.run(problem.sites.least, 0, np.random.default_rng(0), Control(np.inf))
    warm_up_banks(problem)
