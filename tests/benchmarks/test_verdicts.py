import math

import pytest

from benchmarks.expansion import Known, cost_row, first_plan_row, growth_row, speed_up_row
from benchmarks.solves import Baseline, Solve
from benchmarks.time_limit import limit_row

SOLVE = Solve(40.0, cost=99.0, bound=98.0, plans=((2.0, 120.0), (8.0, 100.004), (35.0, 99.0)))


@pytest.mark.parametrize(
    ("cost", "limit_s", "met"),
    [(100.0, 120, True), (99.99, 120, False), (98.5, 120, False), (98.5, 10, None)],
)
def test_a_cost_counts_when_reached_in_time_and_to_its_last_digit(cost, limit_s, met):
    assert cost_row(Known("case", cost, 0.01), SOLVE, 30, limit_s).met is met


def test_the_first_plan():
    assert first_plan_row("case", SOLVE, 5, 120).met is True
    assert first_plan_row("case", SOLVE, 1, 120).met is False
    assert first_plan_row("case", Solve(120.0), 5, 120).met is False


def test_a_gap_needs_a_plan_and_a_bound_below_the_known_cost():
    assert SOLVE.reached(0.011)
    assert not SOLVE.reached(0.01)
    assert not Solve(1.0).reached(0.99)
    assert Known("case", 97).refutes(SOLVE)
    assert not Known("case", 98).refutes(SOLVE)


def test_the_speed_up_is_a_ratio_of_sums():
    assert (
        speed_up_row(
            [(1, Baseline(1, "")), (9, Baseline(300, ""))], is_whole=True, is_uncut=True
        ).met
        is True
    )
    assert (
        speed_up_row(
            [(1, Baseline(290, "")), (9, Baseline(1, ""))], is_whole=True, is_uncut=True
        ).met
        is False
    )
    assert speed_up_row([(1, Baseline(3, ""))], is_whole=True, is_uncut=False).met is None
    assert speed_up_row([(1, Baseline(300, ""))], is_whole=False, is_uncut=True).met is None


def test_growth():
    assert growth_row({1000: 1, 2000: 2.1, 4000: 4.4}).met is True
    assert growth_row({1000: 1, 2000: 4, 4000: 16}).met is False
    assert growth_row({1000: 1, 2000: math.inf}).met is False


def test_the_time_limit_allows_a_tenth_and_two_seconds():
    assert [limit_row("work", 10, seconds).met for seconds in (12.9, 13.1)] == [True, False]


def test_a_ratio_that_rests_on_time_outs_is_stated_as_a_bound():
    row = speed_up_row([(1, Baseline(1, "")), (1, Baseline(20, "", True))], True, False)
    assert row.ours.endswith("at least 10 times as fast")
    assert row.baseline.endswith("1 of 2 runs timed out")
