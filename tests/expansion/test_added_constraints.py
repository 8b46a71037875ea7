"""A user's constraints, against the enumeration of every plan."""

import math
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

import planning
from planning import build_model
from planning.expansion.open_model import radial
from planning.expansion.tuning import TUNING
from tests.expansion.brute_force import substation_sizes, valid_plans
from tests.expansion.random_cases import real_case
from tests.expansion.secure_brute_force import Designs
from tests.expansion.secure_cases import secure_case
from tests.thorough import thorough


@cache
def case_and_plans(seed):
    kinds = [("sizes",), ("capacitors", "switching"), ("regulators", "sizes")][seed % 3]
    case = real_case(seed, kinds, loads=4, settings={"loss_cost_per_kw": 150, "v_min_pu": 0.9})
    return case, sorted(valid_plans(case), key=lambda plan: plan.cost)


# Each adds what the best plan does not meet, and returns the same as a test of a plan.


def barred(model, names, case, plans):
    row = next(row for row in plans[0].strung if any(row not in plan.strung for plan in plans))
    model.closed[names[row]].fix(0)
    return lambda plan: row not in plan.strung


def forced(model, names, case, plans):
    row = next(row for plan in plans for row in plan.strung if row not in plans[0].strung)
    model.rule = pyo.Constraint(expr=model.closed[names[row]] >= 1)
    return lambda plan: row in plan.strung


def conductor(model, names, case, plans):
    row = next(row for row, name in plans[0].strung.items() if name == "light")
    model.rule = pyo.Constraint(expr=model.conductor[names[row], "heavy"] == 1)
    return lambda plan: plan.strung.get(row) == "heavy"


def needless_size(model, names, case, plans):
    bus, size = max(
        ((bus, size) for plan in plans for bus, size in plan.sizes.items()),
        key=lambda pair: pair[1] - plans[0].sizes[pair[0]],
    )
    model.w[bus, substation_sizes(case, bus)[size][0]].setlb(1)
    return lambda plan: plan.sizes[bus] == size


def other_lines(model, names, case, plans):
    rows = list(plans[0].strung)
    model.rule = pyo.Constraint(expr=sum(model.closed[names[k]] for k in rows) <= len(rows) - 1)
    return lambda plan: not all(row in plan.strung for row in rows)


def lower_losses(model, names, case, plans):
    most_kw = 0.9 * plans[0].loss_cost / 150
    model.rule = pyo.Constraint(expr=sum(model.loss_kw.values()) <= most_kw)
    return lambda plan: plan.loss_cost / 150 <= most_kw


def higher_losses(model, names, case, plans):
    """The cones can invent losses, so only the AC check can tell."""
    least = 1.05 * plans[0].loss_cost
    model.rule = pyo.Constraint(expr=model.loss_cost >= least)
    return lambda plan: plan.loss_cost >= least


def either_of_two(model, names, case, plans):
    """With a variable of the user's own."""
    one, other = list(plans[0].strung)[-2:]
    model.mine = pyo.Block()
    first = model.mine.first = pyo.Var(domain=pyo.Binary)
    model.mine.rules = pyo.ConstraintList()
    model.mine.rules.add(model.conductor[names[one], "light"] * model.closed[names[one]] <= first)
    model.mine.rules.add(model.closed[names[other]] <= 1 - first)
    return lambda plan: plan.strung.get(one) != "light" or other not in plan.strung


RULES = [barred, forced, conductor, needless_size, other_lines, lower_losses, higher_losses]


def assert_finds(seed, rule, **asked):
    case, plans = case_and_plans(seed)
    model = build_model(case)
    is_allowed = rule(model, case.branches["branch"].tolist(), case, plans)
    optimum = min((plan.cost for plan in plans if is_allowed(plan)), default=math.inf)
    assert optimum > plans[0].cost
    if optimum == math.inf:
        with pytest.raises(planning.InfeasibleError):
            planning.expand(case, model=model, gap=0, **asked)
        return
    plan = planning.expand(case, model=model, gap=0, **asked)
    assert (plan.total_cost, plan.status) == (pytest.approx(optimum, rel=2e-6), "optimal")


@pytest.mark.parametrize("seed", SEEDS := (0, *thorough(1, 5)))
@pytest.mark.parametrize("rule", [*RULES, either_of_two])
def test_the_cheapest_plan_that_meets_it_is_found(seed, rule):
    assert_finds(seed, rule)


@pytest.mark.parametrize(
    ("rule", "solver"),
    [
        *((rule, "scip") for rule in [*RULES, either_of_two]),
        (lower_losses, "highs"),
        (either_of_two, "highs"),
    ],
)
def test_the_solver_finds_it_without_the_search(rule, solver, monkeypatch):
    monkeypatch.setattr(radial, "has_certain_faults", lambda *_: True)
    assert_finds(SEEDS[0], rule, solver=solver)


@pytest.mark.parametrize("rule", RULES[:-1])
def test_the_search_finds_a_plan_without_the_solver(rule, monkeypatch):
    def wait_for_a_plan(run):
        for _ in range(40):
            run._relay.catch_up(0 if run.proven.solution else TUNING.open_model.steps_per_bus)

    monkeypatch.setattr(radial._OwnRun, "_prove_on_solver", wait_for_a_plan)
    case, plans = case_and_plans(SEEDS[0])
    model = build_model(case)
    is_allowed = rule(model, case.branches["branch"].tolist(), case, plans)
    cost = planning.expand(case, model=model).total_cost
    assert any(is_allowed(plan) and plan.cost == pytest.approx(cost) for plan in plans)


@pytest.mark.parametrize(("seed", "level"), [(3, "lines"), (5, "all"), (6, "lines")])
@pytest.mark.parametrize("part", ["closed", "built"])
def test_a_secure_plan_meets_it_too(seed, level, part):
    case = secure_case(seed, level, ("losses", "tie switch"), loads=3)
    designs, best = Designs(case), planning.expand(case)
    works = best.works[best.works["work"] == ("new line" if part == "closed" else "new tie")]
    name = works["element"].iloc[0]
    row = case.branches["branch"].tolist().index(name)
    is_built = designs.flat(designs.along(row, np.arange(designs.shape[row]) > 0))
    optimum = math.inf
    for normal in (one for one in designs.normal_states() if row not in one.lines):
        cost = np.where(is_built & (part == "built"), math.inf, designs.costs(normal))
        optimum = min(optimum, cost[designs.secure(normal, cost < optimum)].min(initial=math.inf))
    model = build_model(case)
    model.rule = pyo.Constraint(expr=model.component(part)[name] == 0)
    if optimum == math.inf:
        with pytest.raises(planning.InfeasibleError, match="no secure plan that meets"):
            planning.expand(case, model=model, gap=0)
        return
    plan = planning.expand(case, model=model, gap=0)
    assert (plan.total_cost, plan.status) == (pytest.approx(optimum, rel=3e-6), "optimal")
    assert plan.security.secure
    assert plan.least_cost is None
