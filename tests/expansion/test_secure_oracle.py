"""The brute force of secure plans against a hand calculation, so that it can judge the product."""

import math

import pytest

from tests.expansion.secure_brute_force import cheapest_secure_cost, verdicts
from tests.typed_cases import typed_case

# At 10 kV, light carries 1,039 kVA and heavy 3,464 kVA. One load is 600 kVA.
CONDUCTORS = """conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
light,0.01,0.01,60,100
heavy,0.01,0.01,200,1000"""
BUSES = """bus,type,p_kw,capacity_kva,largest_unit_kva,backup
S,substation,,3000,{unit},
A,load,600,,,
B,load,600,,,{backup}"""
BRANCHES = """from_bus,to_bus,length_km,existing_conductor,status,disconnector
S,A,1,light,closed,{ends}
S,B,2,light,closed,
A,B,3,,candidate,"""


def ring(unit="", backup="", ends="", **settings):
    buses, branches = BUSES.format(unit=unit, backup=backup), BRANCHES.format(ends=ends)
    given = {"nominal_kv": 10, "source_voltage_pu": 1, "power_factor": 1, "security": "lines"}
    tables = {"stages": settings.pop("stages")} if "stages" in settings else {}
    return typed_case(buses, branches, conductors=CONDUCTORS, overrides=given | settings, **tables)


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ({}, 3300),  # both feeders heavy, and a light tie
        ({"tie_switch_cost": 50, "switching_cost": 70}, 3350),
        ({"emergency_line_factor": 1.2}, 300),
        ({"backup": "no"}, 2300),  # only S-B takes over
        ({"ends": "from"}, 1300),  # A is in the faulted zone of S-A
        ({"max_unserved_kw": 600}, 0),
        ({"max_switching_operations": 0}, math.inf),
        ({"security": "all"}, 3300),  # no route leads to another substation
        ({"security": "all", "unit": 1500}, 3300),
        ({"security": "all", "unit": 2000}, math.inf),
        ({"stages": "stage,year,load_scale\nnow,0,0.5\nthen,1,1", "discount_rate": 1}, 1800),
    ],
    ids=str,
)
def test_the_cheapest_secure_ring(rule, cost):
    assert cheapest_secure_cost(ring(**rule)) == pytest.approx(cost)


def test_the_verdict_on_a_network_as_it_stands():
    assert verdicts(ring(backup="no", security="all")) == {
        ("branch", "S-A"): (False, 0),
        ("branch", "S-B"): (True, 600),
        ("substation", "S"): (True, 1200),
    }
    assert verdicts(ring(max_line_loading_pct=50)) is None
