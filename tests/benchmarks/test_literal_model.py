import pytest

import planning
from benchmarks.literal_model import solve_literal
from tests.expansion.brute_force import cheapest_cost


def test_it_finds_the_teaching_samples_optimum():
    case = planning.read_case("teaching")
    result = solve_literal(case, 60, 1e-6)
    assert result.is_finished
    assert result.cost == pytest.approx(cheapest_cost(case), rel=1e-5)
    assert result.cost == pytest.approx(planning.expand(case).total_cost, rel=1e-5)
