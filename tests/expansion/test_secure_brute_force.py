"""Secure plans against the enumeration of every design and every switch position."""

import math
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import planning
from planning.control import Control
from planning.expansion.secure.engine import solve_secure
from planning.expansion.secure.problem import secure_problem_of
from planning.expansion.static import Request
from tests.expansion.secure_brute_force import cheapest_secure_cost, verdicts
from tests.expansion.secure_cases import secure_case

# By rule, a seed at the level lines and one at all in which it changes the optimum of three loads.
SEEDS = {
    "emergency ratings": (0, 0),
    "emergency voltages": (1, 1),
    "operations": (1, 1),
    "unserved": (0, 0),
    "no backup": (0, 0),
    "largest unit": (None, 0),
    "tie switch": (4, None),
    "bay": (None, 0),
    "switching": (2, None),
    "fixed": (2, None),
    "decisions": (None, 0),
    "zones": (4, 6),
    "junctions": (None, 0),
    "spur": (0, None),
    "losses": (0, None),
    "loading": (None, 4),
    "scenarios": (1, None),
    "generation": (None, 0),
    "equipment": (None, 0),
    "stages": (0, None),
}
ONE_RULE = [
    (seed, level, rule)
    for rule, seeds in SEEDS.items()
    for seed, level in zip(seeds, ("lines", "all"), strict=True)
    if seed is not None
]
UTILITY = ("emergency ratings", "operations", "unserved", "no backup", "largest unit", "tie switch")


@cache
def case_and_optimum(seed, level, rules, loads=4):
    case = secure_case(seed, level, rules, loads=loads)
    return case, cheapest_secure_cost(case)


def assert_finds(case, optimum, **asked):
    plan = planning.expand(case, gap=0, **asked)
    assert plan.total_cost == pytest.approx(optimum, rel=3e-6)
    assert plan.bound <= optimum * (1 + 1e-6)
    assert plan.status == "optimal"
    claimed = {
        (row.kind, row.element): (row.secured, pytest.approx(row.exempt_kw))
        for row in plan.security.table.itertuples()
    }
    assert verdicts(plan.case) == claimed
    assert plan.security.secure


@pytest.mark.parametrize("level", ["lines", "all"])
def test_the_plain_rule(level):
    assert_finds(*case_and_optimum(3, level, ()))


@pytest.mark.parametrize(("seed", "level", "rule"), ONE_RULE)
def test_each_rule_changes_the_optimum_and_it_is_found(seed, level, rule):
    case, optimum = case_and_optimum(seed, level, (rule,), 3)
    assert optimum != pytest.approx(case_and_optimum(seed, level, (), 3)[1])
    assert_finds(case, optimum)


@pytest.mark.parametrize("engine", ["auto", "misocp"])
def test_the_utilitys_rules_together(engine):
    assert_finds(*case_and_optimum(5, "all", UTILITY), engine=engine)


@pytest.mark.parametrize(("rule", "solver"), [("stages", "scip"), ("losses", "highs")])
def test_the_misocp_engine_with_stages_or_another_solver(rule, solver):
    assert_finds(*case_and_optimum(0, "lines", (rule,), 3), solver=solver)


def test_a_rule_that_no_design_meets_is_proven_infeasible():
    case, optimum = case_and_optimum(5, "all", ("operations", "fixed", "decisions"))
    assert optimum == math.inf
    with pytest.raises(planning.InfeasibleError):
        planning.expand(case, gap=0)


def test_a_stage_that_may_fit_no_tie_switch_is_still_solved():
    case, optimum = case_and_optimum(0, "lines", ("losses",), 3)
    problem, _ = secure_problem_of(case)
    is_new = ~problem.network.graph.is_built
    no_tie = is_new & (planning.expand(case).case.branches["status"] != "open").to_numpy()
    barred = replace(problem, tie_price=np.where(no_tie, np.inf, problem.tie_price))
    board = solve_secure(barred, Request(1e-6, 0, threading.Event(), "scip"), Control()).board
    assert no_tie.any()
    assert board.solution.cost * board.cost_unit == pytest.approx(optimum, rel=3e-6)
