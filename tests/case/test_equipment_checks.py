"""Equipment, sizes and rules that contradict each other, or that would be passed over."""

import pytest

from tests.typed_cases import errors_of, typed_case

BUSES = "bus,type,p_kw,{}\nS,substation,,{}\nA,load,100,{}\nB,load,200,"
BRANCHES = "from_bus,to_bus,r_ohm,status,{}\nS,A,1,closed,{}\nA,B,,candidate,{}"
SIZES = "bus,added_kva,cost\n{},1000,5"


@pytest.mark.parametrize(
    ("tables", "file", "row", "column"),
    [
        ({"buses": BUSES.format("source_voltage_pu", 1.2, "")}, "buses", 2, "source_voltage_pu"),
        ({"substation_options": SIZES.format("A")}, "substation_options", 2, "bus"),
        ({"substation_options": SIZES.format("T")}, "substation_options", 2, "bus"),
        ({"branches": BRANCHES.format("tap_ratio", 102.5, "")}, "branches", 2, "tap_ratio"),
        (
            {
                "branches": "from_bus,to_bus,status,decision\nS,A,open,force\nA,B,closed,",
                "overrides": {"reconfigure": "No"},
            },
            "branches",
            2,
            "decision",
        ),
    ],
)
def test_errors(tables, file, row, column):
    (error,) = errors_of(typed_case, **tables)
    assert (error.file, error.row, error.column) == (f"{file}.csv", row, column)


@pytest.mark.parametrize(
    ("tables", "column"),
    [
        ({"buses": BUSES.format("source_voltage_pu", "", 1)}, "source_voltage_pu"),
        (
            {
                "buses": BUSES.format("source_voltage_pu", 1, ""),
                "overrides": {"source_voltage_pu": 1.02},
            },
            "source_voltage_pu",
        ),
        ({"buses": BUSES.format("capacitor_control", "", "switched")}, "capacitor_kvar"),
        ({"branches": BRANCHES.format("regulator_target_pu", 1, "")}, "regulator_pct"),
        ({"branches": BRANCHES.format("c_nf", "", 300)}, "c_nf"),
        ({"overrides": {"horizon_year": 2040}}, ""),
        ({"overrides": {"max_line_loading_pct": 0.8}}, "max_line_loading_pct"),
    ],
)
def test_warnings(tables, column):
    assert [warning.column for warning in typed_case(**tables).warnings] == [column]
