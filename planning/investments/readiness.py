"""What a valid case still lacks for one analysis or another."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.investments.lines import line_options
from planning.network.graph import graph_of
from planning.network.lines import missing_impedances
from planning.network.loops import radial_forest
from planning.network.per_unit import NO_NOMINAL_VOLTAGE


def obstacles(case: Case) -> list[Problem]:
    """Warnings, each naming the analyses that it would stop. The others can still run."""
    graph = graph_of(case)
    lacking = np.array([not found or math.isnan(found[0].r_ohm) for found in line_options(case)])
    electrical = [] if case.settings.nominal_kv else [NO_NOMINAL_VOLTAGE]
    electrical += missing_impedances(case, lacking & graph.is_closed)
    unused = missing_impedances(case, lacking & ~graph.is_closed & ~graph.is_forbidden)
    stopped = {
        "The power flow and the expansion need this.": electrical,
        "The expansion needs this.": unused,
    }
    try:
        radial_forest(case, graph)
    except InputError as error:
        stopped["Ties, reliability, security and hosting need this."] = list(error.problems)
    return [
        replace(problem, remedy=f"{problem.remedy} {why}", severity="warning")
        for why, problems in stopped.items()
        for problem in problems
    ]
