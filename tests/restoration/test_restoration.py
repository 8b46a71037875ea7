"""The N-1 tables against hand calculations and pandapower."""

import threading
from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest

from planning import Study, assess, expand, mesh, read_case
from planning.reliability import study_outages
from planning.study import summary
from tests.pandapower_oracle import pandapower_net
from tests.typed_cases import typed_case


def two_feeders(rating_a="", capacity_kva="", tie_ohm=0.1, tie="", **settings):
    """At 11 kV, 1.05 pu and unity power factor, 1,000 kW draws 50 A."""
    return typed_case(
        "bus,type,p_kw,capacity_kva\nS,substation,,\n"
        f"T,substation,,{capacity_kva}\nA,load,1000,\nB,load,1000,\nC,load,1000,",
        "from_bus,to_bus,r_ohm,max_current_a,status,decision\nS,A,0.1,,,\nA,B,0.1,,,\n"
        f"T,C,0.1,{rating_a},,\nB,C,{tie_ohm},,open,{tie}",
        overrides={"nominal_kv": 11, "power_factor": 1, **settings},
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [0, "", ""]),
        ({"rating_a": 120}, [1000, "current", "T-C"]),
        ({"rating_a": 80}, [2000, "current", "T-C"]),
        ({"rating_a": 120, "emergency_line_factor": 1.3}, [0, "", ""]),
        ({"capacity_kva": 1900}, [2000, "capacity", "T"]),
        ({"capacity_kva": 1900, "emergency_substation_factor": 1.2}, [1000, "capacity", "T"]),
        ({"tie_ohm": 8}, [1000, "undervoltage", "A"]),
        ({"tie_ohm": 8, "emergency_v_min_pu": 0.85}, [0, "", ""]),
        ({"tie": "forbid"}, [2000, "no tie", ""]),
        ({"max_switching_operations": 0}, [2000, "operations", ""]),
        ({"rating_a": 120, "max_switching_operations": 1}, [2000, "operations", ""]),
        ({"rating_a": 120, "max_switching_operations": 2}, [1000, "current", "T-C"]),
    ],
)
def test_load_left_out_and_the_limit_that_binds(changes, expected):
    outage = assess(two_feeders(**changes)).restoration.outages.iloc[0]
    assert outage[["unserved_kw", "limit", "limit_at"]].tolist() == expected
    assert (outage["restored_kw"], outage["proven"]) == (2000 - expected[0], True)


def test_the_steps_and_the_areas_of_an_outage():
    restoration = assess(two_feeders(rating_a=120)).restoration
    steps = restoration.steps.groupby("element")[["action", "branch"]]
    assert steps.get_group("S-A").to_numpy().tolist() == [
        ["isolate", "S-A"],
        ["open", "A-B"],
        ["close", "B-C"],
    ]
    assert steps.get_group("A-B")["action"].tolist() == ["isolate", "reclose", "close"]
    assert restoration.buses_after(0)["state"].tolist()[2:] == ["dark", "re-fed", "unaffected"]
    assert restoration.buses_after(1)["state"].tolist()[2:] == ["reclosed", "re-fed", "unaffected"]
    tie = restoration.ties.iloc[0]
    assert (tie["outages"], tie["peak_current_a"]) == (5, pytest.approx(50, rel=0.01))


def test_the_summary_holds_both_sections():
    sections = summary(Study(two_feeders(rating_a=120)).assessed())
    names = "outages", "fully_restored", "unserved_kw", "worst_unserved_kw"
    assert [sections["restoration"][name] for name in names] == [5, 3, 2000, 1000]
    # A waits 4 h for S-A; each of the other four interruptions of a bus lasts 1 h.
    assert sections["reliability"]["ens_mwh"] == pytest.approx(0.1 * 8 * 0.6)


def test_a_stopped_search_says_so_and_claims_nothing():
    stop, reports = threading.Event(), []
    stop.set()
    assessment = assess(two_feeders(), stop=stop, on_progress=reports.append)
    outages = assessment.restoration.outages
    assert set(outages["limit"]) == {"not searched"}
    assert not outages["proven"].any()
    assert "cut short" in assessment.restoration.notes[-1]
    assert "cut short" in assessment.reliability.assumptions[-1]
    assert reports[0].task == "restoration"


def test_a_network_without_a_power_flow_solution_is_credited_with_no_transfer():
    sound = two_feeders()
    collapsed = replace(sound, branches=sound.branches.assign(r_ohm=90.0))
    worse, better = assess(collapsed), assess(sound)
    outages = worse.restoration.outages
    assert outages["unserved_kw"].tolist() == [2000, 1000, 1000, 2000, 1000]
    assert (set(outages["limit"]), outages["proven"].any()) == ({"no power flow"}, False)
    assert worse.reliability.saidi_hours > better.reliability.saidi_hours
    tied = mesh(collapsed, ties=1, objective="energy", methods="ahc", existing_ties="choose")["ahc"]
    assert tied.ens_mwh == pytest.approx(worse.reliability.ens_mwh)
    assert worse.restoration.notes[0] in tied.notes


def test_pandapower_confirms_the_restored_states_of_sample54():
    plan = expand(read_case("sample54"), time_limit=60, gap=0.5)
    case = mesh(plan, ties=6, methods=["ahc"])["ahc"].case
    assert study_outages(case)[1].proven
    # The cheapest plan has next to nothing to spare within its normal ratings.
    emergency = {"emergency_line_factor": 1.3, "emergency_substation_factor": 1.2}
    case = replace(case, settings=replace(case.settings, **emergency))
    restoration = assess(case).restoration
    switched = restoration.outages[restoration.outages["operations"] > 0]
    assert len(switched) > 15
    assert switched["operations"].max() >= 3
    built = case.branches[case.branches["status"] != "candidate"]
    net = pandapower_net(replace(case, branches=built.assign(status="closed")))
    rating_a = case.conductors.set_index("conductor")["max_current_a"][built["existing_conductor"]]
    capacity_kva = case.buses.set_index("bus")["capacity_kva"][net.ext_grid["name"]]
    for row, outage in switched.iterrows():
        branches = restoration.case_after(row).branches.loc[built.index]
        net.line["in_service"] = is_closed = (branches["status"] == "closed").to_numpy()
        assert outage["element"] not in branches[is_closed][["branch", "from_bus", "to_bus"]].values
        pp.runpp(net, tolerance_mva=1e-9, init="flat", numba=False)
        voltage_pu, current_a = net.res_bus["vm_pu"], 1000 * net.res_line["i_ka"].fillna(0)
        load_kva = 1000 * np.hypot(net.res_ext_grid["p_mw"], net.res_ext_grid["q_mvar"])
        assert voltage_pu.dropna().between(0.95 * (1 - 1e-4), 1 + 1e-4).all()
        assert (current_a <= rating_a.to_numpy() * 1.3 * 1.0001).all()
        assert (load_kva <= capacity_kva.to_numpy() * 1.2 * 1.0001).all()
        is_live = voltage_pu.notna().to_numpy()
        assert case.buses["p_kw"][~is_live].sum() == outage["unserved_kw"]
        live_lines = is_closed & is_live[net.line["from_bus"]]
        assert live_lines.sum() == is_live.sum() - len(load_kva)  # radial
        steps = restoration.steps[restoration.steps["element"] == outage["element"]]
        ties, current_a = steps[steps["action"] == "close"], current_a.set_axis(built["branch"])
        assert list(ties["current_a"]) == pytest.approx(list(current_a[ties["branch"]]), abs=0.01)
