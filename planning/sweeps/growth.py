"""How far demand can grow before a network breaks a limit."""

from __future__ import annotations

from dataclasses import replace

from planning.case.model import Case
from planning.errors import ConvergenceError
from planning.network.conditions import Conditions
from planning.powerflow.solve import FlowSolver

MAX_GROWTH_PCT = 1000
_TENTHS = 1000  # growth is counted in tenths of a percent
_STEP = 1.1
_LIMITS = {
    "unfed": "supply of bus",
    "undervoltage": "low voltage at bus",
    "overvoltage": "high voltage at bus",
    "current": "current in branch",
    "capacity": "capacity of substation",
}


def breaking_growth(network: Case) -> tuple[float | None, str]:
    """The most growth in percent, to a tenth, that still holds; and the limit that then breaks.

    All demand of the last stage grows alike, in every scenario; generation and capacitors stay.
    The growth is None if nothing breaks up to `MAX_GROWTH_PCT`.
    """
    solver = FlowSolver(network)
    today = solver.conditions
    most = _TENTHS + 10 * MAX_GROWTH_PCT
    holds = breaks = _TENTHS
    limit = ""
    while not limit:  # upwards in steps: with generation, stress need not rise with demand
        if breaks == most:
            return None, ""
        holds, breaks = breaks, min(most, round(breaks * _STEP))
        limit = _broken_limit(solver, today, breaks / _TENTHS)
    while breaks - holds > 1:
        middle = (holds + breaks) // 2
        if found := _broken_limit(solver, today, middle / _TENTHS):
            breaks, limit = middle, found
        else:
            holds = middle
    return (holds - _TENTHS) / 10, limit


def _broken_limit(solver: FlowSolver, today: Conditions, growth: float) -> str:
    solver.conditions = replace(today, load_scale=today.load_scale * growth)
    for scenario, name in enumerate(today.names):
        where = f" in {name}" if name else ""
        try:
            violations = solver.violations(scenario, solver.state(scenario))
        except ConvergenceError:
            return f"voltage collapse{where}"
        if violations:
            return f"{_LIMITS[violations[0].kind]} {violations[0].element}{where}"
    return ""
