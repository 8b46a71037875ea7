import pytest

from benchmarks import outage_copies
from benchmarks.outage_copies import solve_with_copies
from benchmarks.reinforcing import reinforce_greedily
from benchmarks.security import outcome_text
from tests.expansion.secure_brute_force import cheapest_secure_cost
from tests.expansion.secure_cases import secure_case
from tests.expansion.test_secure_oracle import ring


def test_both_find_the_cheapest_secure_ring():
    case = ring(tie_switch_cost=50, switching_cost=0)
    assert solve_with_copies(case, 600, 0).cost == pytest.approx(cheapest_secure_cost(case))
    assert reinforce_greedily(case, 600).cost == pytest.approx(3350)


def test_where_voltage_losses_and_a_site_count_neither_beats_brute_force():
    case = secure_case(1, "lines", ("losses", "spur"))
    optimum = cheapest_secure_cost(case)
    assert solve_with_copies(case, 600, 0).cost == pytest.approx(optimum)
    assert optimum * (1 - 1e-6) <= reinforce_greedily(case, 600).cost < 2 * optimum


def test_a_plan_counts_only_if_it_is_secure():
    """The linear model knows no cap on operations."""
    case = ring(max_switching_operations=0)
    for outcome in (solve_with_copies(case, 600, 0), reinforce_greedily(case, 600)):
        assert outcome_text(outcome).startswith("no secure plan")


def test_a_model_that_would_not_fit_is_not_built(monkeypatch):
    monkeypatch.setattr(outage_copies, "MAX_BYTES", 1000)
    assert outcome_text(solve_with_copies(ring(), 600, 0)).startswith("not built")
