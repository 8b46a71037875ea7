import math
from dataclasses import replace

import pandas as pd
import pytest

from planning.sweeps.growth import breaking_growth
from tests.typed_cases import typed_case


def feeder(capacity_kva=1500, r_ohm=1e-6, generation_kw=0):
    return typed_case(
        "bus,type,p_kw,q_kvar,capacity_kva,generation_kw\n"
        f"S,substation,,,{capacity_kva},\nA,load,1000,0,,{generation_kw}",
        f"from_bus,to_bus,r_ohm,x_ohm\nS,A,{r_ohm},0",
        overrides={"nominal_kv": 10, "source_voltage_pu": 1},
    )


def test_growth_ends_at_the_capacity_of_the_substation():
    assert breaking_growth(feeder(1234.5)) == (23.4, "capacity of substation S")


def test_growth_ends_at_the_voltage_limit():
    lowest_kv = 9.5 * (1 - 1e-4)  # with the tolerance of the AC check
    most_kw = lowest_kv * (10 - lowest_kv) / 3 * 1000
    growth, limit = breaking_growth(feeder("", r_ohm=3))
    assert growth == math.floor(most_kw - 1000) / 10
    assert limit == "low voltage at bus A"


def test_generation_does_not_grow():
    assert breaking_growth(feeder(generation_kw=400))[0] == pytest.approx(90, abs=0.11)


def test_growth_is_that_of_the_last_stage_in_its_worst_scenario():
    scenarios = {
        "scenario": ["noon", "cold"],
        "load_scale": [0.5, 1.1],
        "generation_scale": [1.0, 0.0],
        "weight": [0.5, 0.5],
    }
    stages = {"stage": ["late", "now"], "year": [10.0, 0.0], "load_scale": [1.2, 1.0]}
    case = replace(
        feeder(generation_kw=400), scenarios=pd.DataFrame(scenarios), stages=pd.DataFrame(stages)
    )
    assert breaking_growth(case) == (13.6, "capacity of substation S in cold")  # 1500 / 1320


def test_a_network_that_never_breaks_has_no_figure():
    assert breaking_growth(feeder("")) == (None, "")


def test_a_capacitor_does_not_grow():
    case = feeder(1300)
    case.buses.loc[1, "capacitor_kvar"] = 500
    assert breaking_growth(case)[0] == pytest.approx(20, abs=0.11)  # 1,300² = 1,200² + 500²
