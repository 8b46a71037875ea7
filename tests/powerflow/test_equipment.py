"""Each kind of equipment against a hand calculation, at 1 kV: ohms and MW are then per unit."""

import math

import pytest

import planning
from planning.powerflow.solve import power_flow
from tests.reference_cases import reference_case
from tests.typed_cases import typed_case

AMPERES_AT_1_MVA = 1000 / math.sqrt(3)


def case_of(bus, branch, ends=("S", "A"), source=None, **tables):
    """One line from S, at 1 pu, to A; the arguments hold their further cells."""

    def table(*rows):
        columns = list(dict.fromkeys(name for row in rows for name in row))
        lines = [columns, *([row.get(name, "") for name in columns] for row in rows)]
        return "\n".join(",".join(map(str, line)) for line in lines)

    buses = table(
        {"bus": "S", "type": "substation", **(source or {})}, {"bus": "A", "q_kvar": 0, **bus}
    )
    branches = table({"from_bus": ends[0], "to_bus": ends[1], "r_ohm": 0, **branch})
    return typed_case(
        buses, branches, overrides={"nominal_kv": 1, "source_voltage_pu": 1}, **tables
    )


def voltage_pu(*cells, **more):
    return power_flow(case_of(*cells, **more)).buses["voltage_pu"][1]


def test_a_substation_has_its_own_voltage():
    assert voltage_pu({}, {}, source={"source_voltage_pu": 1.03}) == pytest.approx(1.03)


@pytest.mark.parametrize(
    ("kvar", "control", "expected_pu"),
    [
        (400, "fixed", 1 / 0.96),  # a divider: V = 1 / (1 - XB)
        (400, "switched", 1 / 0.96),
        (600, "fixed", 1 / 0.94),
        (600, "switched", 1.0),  # on, it would pass 1.05 pu
        (-400, "", 1 / 1.04),
    ],
)
def test_a_bank_is_an_admittance(kvar, control, expected_pu):
    bank = {"capacitor_kvar": kvar, "capacitor_control": control}
    assert voltage_pu(bank, {"x_ohm": 0.1}) == pytest.approx(expected_pu)


def test_scenarios_and_stages_do_not_scale_a_bank():
    tables = {"scenarios": "scenario,load_scale\nlow,0.3", "stages": "stage,year,load_scale\nx,1,2"}
    case = case_of({"q_kvar": 1000, "capacitor_kvar": 400}, {}, **tables)
    assert planning.assess(case).flow.substations["q_kvar"][0] == pytest.approx(600 - 400)


@pytest.mark.parametrize(("ends", "expected_pu"), [(("S", "A"), 1.025), (("A", "S"), 1 / 1.025)])
def test_a_tap_stays_at_the_to_bus(ends, expected_pu):
    assert voltage_pu({}, {"tap_ratio": 1.025}, ends) == pytest.approx(expected_pu)


@pytest.mark.parametrize("ends", [("S", "A"), ("A", "S")])
@pytest.mark.parametrize(
    ("range_pct", "target_pu", "expected_pu"), [(15, "", 1.0), (15, 1.02, 1.02), (10, "", 0.99)]
)
def test_a_regulator_holds_the_downstream_bus_within_its_range(
    ends, range_pct, target_pu, expected_pu
):
    # The line ends at 0.9 pu, as V(1 - V) = rP. That breaks no limit, but sets the current.
    line = {"r_ohm": 0.09, "regulator_pct": range_pct, "regulator_target_pu": target_pu}
    flow = power_flow(case_of({"p_kw": 1000}, line, ends))
    assert (flow.buses["voltage_pu"][1], flow.violations) == (pytest.approx(expected_pu), ())
    assert flow.branches["current_a"][0] == pytest.approx(AMPERES_AT_1_MVA / 0.9)


@pytest.mark.parametrize(("q_kvar", "current_pu"), [(0, 0.2), (200, 0.2), (100, 0.1)])
def test_the_rating_holds_at_both_ends_of_a_cable(q_kvar, current_pu):
    cable = {"c_nf": 0.2e9 / (2 * math.pi * 50), "max_current_a": 0.15 * AMPERES_AT_1_MVA}
    flow = power_flow(case_of({"q_kvar": q_kvar}, cable))
    assert flow.branches["current_a"][0] == pytest.approx(current_pu * AMPERES_AT_1_MVA)
    assert len(flow.violations) == (current_pu > 0.15)


def test_the_published_flow_of_a_cable_network():
    flow = power_flow(reference_case("cineldi124"))
    assert flow.losses_kw == pytest.approx(198.516, rel=1e-4)
    assert flow.min_voltage_pu == pytest.approx(0.95279, abs=1e-5)
