"""Each bound says what it supports, and is used only there."""

import ast
import re
from enum import Flag
from importlib import import_module
from pathlib import Path

import pytest

from planning.control import Control
from planning.expansion.cone import scope as cone_scope
from planning.expansion.feeders import scope as feeders_scope
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import problem_of
from planning.expansion.proof import Proof
from planning.expansion.support import Feature, features_of
from tests.expansion.brute_force import valid_plans
from tests.expansion.random_cases import random_case

ROOT = Path(__file__).parents[2]
EXPANSION = ROOT / "planning" / "expansion"
DECLARED = {
    path.relative_to(EXPANSION).as_posix(): ast.unparse(statement.value)
    for path in sorted(EXPANSION.rglob("*.py"))
    if "\nSUPPORTS" in (source := path.read_text())
    for statement in ast.parse(source).body
    if ast.unparse(statement).startswith("SUPPORTS")
}


def module_of(file):
    return import_module("planning.expansion." + file.removesuffix(".py").replace("/", "."))


@pytest.mark.parametrize("file", DECLARED)
def test_a_new_feature_is_supported_by_no_bound_until_it_is_named(file):
    extended = Flag("Feature", [*Feature.__members__, "STORAGE"])
    assert extended.STORAGE not in eval(DECLARED[file], {"Feature": extended})


def test_the_table_in_the_docs_is_what_the_bounds_declare():
    section = (ROOT / "docs" / "model.md").read_text().split("## What each bound supports")[1]
    rows = re.findall(r"^\|.*\| `(.*\.py)` \|(.*)\|$", section.split("\n## ")[0], re.MULTILINE)
    assert {file: set(re.findall(r"`(\w+)`", lacks)) for file, lacks in rows} == {
        file: {feature.name for feature in ~module_of(file).SUPPORTS} for file in DECLARED
    }


@pytest.mark.parametrize("kept", [cone_scope, feeders_scope, None], ids=["cone", "feeders", "none"])
def test_the_proof_uses_only_the_bounds_that_support_the_problem(kept, monkeypatch):
    case = random_case(0, generation=True)
    problem = problem_of(case)
    assert Feature.EXPORT in features_of(problem)
    for module in set(map(module_of, DECLARED)) - {kept}:
        monkeypatch.setattr(module, "SUPPORTS", module.SUPPORTS & ~Feature.EXPORT)
    proof = Proof(Incumbent(problem), Control(60), 1e-6, lambda work: None)
    proof.step()
    optimum = min(cost for cost, *_ in valid_plans(case))
    assert proof.bound * problem.cost_unit <= optimum * (1 + 1e-9)
    assert (proof.bound > 0) == (kept is not None)
