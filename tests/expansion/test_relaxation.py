"""The pieces of the cone bound, against a grid search and the enumeration of every plan."""

import math

import numpy as np
import pytest

from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.cone import continuous
from planning.expansion.cone.blocks import build
from planning.expansion.cone.wire_limits import WireLimits
from planning.expansion.cone.wire_values import wire_values
from planning.expansion.problem import problem_of
from planning.expansion.tuning import TUNING
from tests.expansion.brute_force import valid_plans
from tests.expansion.random_cases import random_case


@pytest.mark.parametrize("seed", range(40))
def test_a_wires_value_is_its_least_cost_on_a_fine_grid(seed):
    random = np.random.default_rng(seed)
    prices = random.normal(0, 1, (5, 1))
    least_p, least_q = random.uniform(0, 0.5, 2) if seed % 2 else (-np.inf, -np.inf)
    rating2 = random.uniform(1, 3)
    limits = WireLimits(*(np.array([x]) for x in (least_p, least_q, rating2, 0.9, 1.1)))

    p, q, v = np.meshgrid(
        np.linspace(max(least_p, -2), 2, 300),
        np.linspace(max(least_q, -2), 2, 300),
        np.linspace(0.9, 1.1, 5),
    )
    needed2 = (p**2 + q**2) / v
    current2 = needed2 if prices[3] > 0 else rating2
    costs = prices[0] + prices[1] * p + prices[2] * q + prices[3] * current2 + prices[4] * v
    least = costs[needed2 <= rating2].min()
    assert least - 0.02 <= wire_values(limits, prices)[0] <= least + 1e-12


def test_a_wire_too_weak_for_the_load_behind_it_cannot_close():
    limits = WireLimits(*(np.array([x]) for x in (2.0, 0.0, 1.0, 0.9, 1.1)))
    assert wire_values(limits, np.zeros((5, 1)))[0] == math.inf


@pytest.mark.parametrize(("seed", "generation"), [(0, False), (1, True), (2, False), (5, True)])
@pytest.mark.parametrize("tolerance", [1e-7, 1e-2])
def test_no_plan_costs_less_than_its_wires_promise(seed, generation, tolerance, tune):
    """Also after a rough solve that is never given the wires that it missed."""
    tune(TUNING.cone, coarsest_tolerance=tolerance, tolerance_share=1.0)
    tune(TUNING.cone, missed_share=1e6 * tolerance)
    case = random_case(seed, generation=generation)
    problem, control = problem_of(case), Control(60)
    model, works = build(problem, control), problem.substations
    point = continuous.Continuous(model, control).relax(
        Choice.of_every_plan(works), None, 0.0, math.inf
    )
    promised = {}  # by branch and conductor, in its cheaper direction
    for option, extra in zip(model.arcs.wire_option, point.extra, strict=True):
        line = (problem.grid.option_branch[option], problem.options[option].conductor)
        promised[line] = min(
            (point.bound + extra) * problem.cost_unit, promised.get(line, math.inf)
        )

    plans = list(valid_plans(case))
    assert point.extra.max() > 0
    assert point.bound * problem.cost_unit <= min(cost for cost, *_ in plans) * (1 + 1e-9)
    for cost, _, strung, *_ in plans:
        assert all(promised.get(line, 0.0) <= cost * (1 + 1e-9) for line in strung.items())
