"""Which solver gets the cone model."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any

from planning.control import Control
from planning.deferred import deferred
from planning.errors import Problem
from planning.expansion.cone.model import Model
from planning.expansion.solvers.master import Master
from planning.expansion.solvers.program import program_of
from planning.expansion.solvers.rounds import RoundsMaster
from planning.expansion.solvers.scip import ScipMaster

pyo = deferred("pyomo.environ")
pyomo_log = deferred("pyomo.common.log")
SCIP = "scip"
_CONTINUOUS = "ipopt|conopt"  # and local: their "infeasible" would prove nothing
_WELL_KNOWN = ("highs", "gurobi", "cplex", "cplex_direct", "xpress", "mosek", "cbc", "glpk")


def solver_name(typed: str | None) -> str:
    """Every way to SCIP leads to the built-in one. Each round is a new solve, so none persists."""
    name = re.sub("_persistent$", "_direct", (SCIP if typed is None else typed).strip().lower())
    return SCIP if name in ("scip_direct", "pyscipopt") else name


def installed_solvers() -> list[str]:
    return [SCIP, *filter(_is_installed, _WELL_KNOWN)]


def solver_problems(typed: object) -> Iterator[Problem]:
    if typed is not None and not isinstance(typed, str):
        yield Problem("The solver is not given by name.", 'Give its name, such as "gurobi".')
    elif re.search(_CONTINUOUS, name := solver_name(typed)):
        yield Problem(f'"{typed}" does not take binary variables.', "Use a mixed-integer solver.")
    elif name != SCIP and not _is_installed(name):
        yield Problem(
            f'Pyomo finds no solver "{typed}".',
            f"Install it, or use one of {', '.join(installed_solvers())}.",
        )


def _is_installed(name: str) -> bool:
    """Pyomo would take a name that it does not know for any program on the path."""
    known = pyo.SolverFactory
    with pyomo_log.LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        return name in known and bool(known(name).available(exception_flag=False))


def master_for(
    solver: str, model: Model, binaries: Sequence[Any], control: Control, gap: float
) -> Master | None:
    """None when the time ran out first."""
    program = program_of(model.pyomo, binaries, control, model.objective_unit)
    if program is None:
        return None
    if solver == SCIP:
        works = [at for at, one in enumerate(binaries) if one.parent_component() is model.pyomo.w]
        return ScipMaster.of_cones(program, len(binaries), works, control)
    return RoundsMaster(solver, program, len(binaries), gap)
