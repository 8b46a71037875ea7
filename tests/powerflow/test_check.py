import math

import pytest

from planning.powerflow.solve import power_flow
from tests.typed_cases import typed_case

AMPERES_AT_1_MVA = 1000 / math.sqrt(3)


def violations(p_kw=1000, r_ohm=0, capacity_kva="", rating_a="", status="closed"):
    case = typed_case(
        f"bus,type,p_kw,q_kvar,capacity_kva\nS,substation,,,{capacity_kva}\nA,load,{p_kw},0,",
        f"from_bus,to_bus,status,r_ohm,max_current_a\nS,A,{status},{r_ohm},{rating_a}",
        overrides={"nominal_kv": 1, "source_voltage_pu": 1},
    )
    return power_flow(case).violations


@pytest.mark.parametrize(
    ("changes", "kind", "element", "value", "limit"),
    [
        ({"r_ohm": 0.09}, "undervoltage", "A", 0.9, 0.95),  # V(1 - V) = rP
        ({"r_ohm": 0.11, "p_kw": -1000}, "overvoltage", "A", 1.1, 1.05),
        ({"rating_a": 500}, "current", "S-A", AMPERES_AT_1_MVA, 500),
        ({"capacity_kva": 900}, "capacity", "S", 1000, 900),
        ({"capacity_kva": 900, "p_kw": -1000}, "capacity", "S", 1000, 900),
        ({"status": "open"}, "unfed", "A", 0, 0),
    ],
)
def test_each_kind(changes, kind, element, value, limit):
    (found,) = violations(**changes)
    assert (found.kind, found.element, found.limit) == (kind, element, limit)
    assert found.value == pytest.approx(value)
    assert f'"{element}"' in str(found)


@pytest.mark.parametrize(("excess", "count"), [(0.9e-4, 0), (1.1e-4, 1)])
def test_limits_hold_to_a_relative_1e_4(excess, count):
    low, high = 0.95 * (1 - excess), 1.05 * (1 + excess)
    assert len(violations(r_ohm=low * (1 - low))) == count
    assert len(violations(r_ohm=high * (high - 1), p_kw=-1000)) == count
    assert len(violations(capacity_kva=1000 / (1 + excess))) == count
    assert len(violations(rating_a=AMPERES_AT_1_MVA / (1 + excess))) == count
