import math
import threading
from dataclasses import replace

import pytest

from planning.control import Control
from planning.powerflow import hosting
from planning.powerflow.hosting import hosting_capacity
from tests.pandapower_oracle import pandapower_flow
from tests.typed_cases import typed_case

BUSES = """bus,type,p_kw,generation_kw,capacity_kva
S,substation,50,,6000
A,load,600,,
B,load,500,900,
C,load,300,,
D,load,900,300,
E,load,,,"""
BRANCHES = """from_bus,to_bus,r_ohm,x_ohm,max_current_a,status
S,A,0.5,0.6,400,closed
A,B,3,2,200,closed
C,A,0.3,0.2,60,closed
S,D,0.1,0.1,500,closed
D,E,1,1,100,open"""
SCALES = {"peak": (1.2, 0.0), "noon": (0.3, 0.9)}
SCENARIOS = "scenario,load_scale,generation_scale\npeak,1.2,0\nnoon,0.3,0.9"
SETTINGS = {"nominal_kv": 11, "source_voltage_pu": 1.02, "v_min_pu": 0.95, "v_max_pu": 1.05}


def network(buses=BUSES, **tables):
    return typed_case(buses, BRANCHES, overrides=SETTINGS, scenarios=SCENARIOS, **tables)


def broken_in_pandapower(case, row, column, added_kw):
    ratings, broken = case.branches.set_index("branch")["max_current_a"], set()
    for name, (load, generation) in SCALES.items():
        buses = case.buses.fillna({"p_kw": 0, "generation_kw": 0})
        buses.loc[row, column] += added_kw
        buses[["p_kw", "generation_kw"]] *= load, generation
        flow = pandapower_flow(replace(case, buses=buses))
        voltage, current = flow.buses["voltage_pu"], flow.branches["current_a"]
        shares = {
            "undervoltage": 2 - voltage / 0.95,
            "overvoltage": voltage / 1.05,
            "current": current / ratings,
            "capacity": flow.substations.eval("(p_kw**2 + q_kvar**2) ** 0.5") / 6000,
        }
        broken |= {(k, at, name) for k, s in shares.items() for at in s.index[s > 1.000101]}
    return broken


def test_pandapower_confirms_each_amount_and_its_limit():
    case, kinds = network(), set()
    for at, row in enumerate(hosting_capacity(case).to_dict("records")[:5]):
        for what, column in (("load", "p_kw"), ("generation", "generation_kw")):
            amount = row[f"extra_{what}_kw"]
            cause = tuple(row[f"{what}_{part}"] for part in ("limit", "element", "scenario"))
            assert not broken_in_pandapower(case, at, column, amount)
            assert cause in broken_in_pandapower(case, at, column, amount * 1.0012)
            kinds.add(cause[0])
    assert kinds == {"undervoltage", "overvoltage", "current", "capacity"}


def test_an_overloaded_feeder_takes_nothing_and_an_unfed_bus_is_blank():
    table = hosting_capacity(network(BUSES.replace("C,load,300", "C,load,1100"))).set_index("bus")
    assert table.loc["B", ["extra_load_kw", "load_element"]].tolist() == [0, "C-A"]
    assert table.loc["D", "extra_load_kw"] > 0
    assert math.isnan(table.loc["E", "extra_load_kw"])


def test_it_is_for_the_last_stage():
    def room(**tables):
        return hosting_capacity(network(**tables)).loc[3, "extra_load_kw"]

    assert room() - room(stages="stage,year,load_scale\na,0,1\nb,5,1.5") == pytest.approx(150, 0.05)


def test_it_can_be_stopped(monkeypatch):
    monkeypatch.setattr(hosting, "_BATCH", 3)
    stop = threading.Event()
    stop.set()
    assert hosting_capacity(network(), Control(60, stop)) is None
