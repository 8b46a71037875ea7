"""The proof on its own: the search finds small optima by itself, and would hide a false cut."""

import math

import pytest

from planning.control import Control
from planning.expansion.secure.gate import SecureIncumbent
from planning.expansion.secure.problem import secure_problem_of
from planning.expansion.secure.proof.branch_and_cut import SecureProof
from tests.expansion.test_secure_brute_force import case_and_optimum


@pytest.mark.parametrize(
    ("seed", "level", "rule"),
    [
        (0, "all", "largest unit"),
        (0, "lines", "unserved"),
        (0, "lines", "no backup"),
        (1, "lines", "emergency voltages"),
        (0, "all", "equipment"),
        (0, "all", "generation"),
        (0, "all", "junctions"),
    ],
)
@pytest.mark.parametrize("engine", ["auto", "misocp"])
def test_no_cut_removes_the_optimum(seed, level, rule, engine, monkeypatch):
    case, optimum = case_and_optimum(seed, level, (rule,), 3)
    monkeypatch.setattr(SecureProof, "_try_out", lambda *_: None)
    problem, control = secure_problem_of(case)[0], Control(math.inf)
    best = SecureIncumbent(problem, control, lambda _: None)
    proof = SecureProof(best, control, 0.0, 0, catch_up=lambda _: None, on_bound=lambda _: None)
    proof.run() if engine == "auto" else proof.run_on_cones("scip")
    unit = problem.normal.cost_unit
    assert (best.cost * unit, proof.bound * unit) == pytest.approx((optimum, optimum), rel=3e-6)
