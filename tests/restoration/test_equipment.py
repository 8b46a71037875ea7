"""Restoration with equipment and generation, against every switch state in another power flow."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planning import assess
from planning.powerflow.solve import power_flow
from planning.reliability import study_outages
from planning.restoration.outages import Outages
from tests.phasor_flow import PhasorNetwork, with_random_equipment
from tests.reference_cases import reference_case
from tests.restoration.test_restoration import two_feeders
from tests.restoration.test_switching import random_network
from tests.typed_cases import typed_case


def equipped_network(seed):
    case = with_random_equipment(random_network(seed)[0], np.random.default_rng(seed))
    if seed % 3 == 0:  # with little to export, most proofs rest on the bounds
        case.buses["generation_kw"] = np.nan
        case.buses["capacitor_kvar"] /= 4
    if seed % 4 == 0:
        case.buses["capacity_kva"] /= 2.5
    limits = {"v_min_pu": 0.99 if seed % 2 else 0.95, "v_max_pu": 1.05}
    return replace(case, settings=replace(case.settings, **limits))


def valid_states(net):
    """Each radial state within the limits, or no further past them than the normal state is."""
    normal = np.array([line.status == "closed" for line in net.lines])
    held = net.stresses(net.solve(normal))
    for closed in map(np.array, product([False, True], repeat=len(normal))):
        if closed.sum() <= normal.sum() and (solved := net.solve(closed)):
            stresses = net.stresses(solved).items()
            if all(stress <= max(1, held[limit] + 1e-7) for limit, stress in stresses):
                yield closed, solved


def compared(seed):
    """Per line's outage: its row, and the load left out and operations at best."""
    case, cap = equipped_network(seed), 3 if seed % 5 == 2 else None
    case = replace(case, settings=replace(case.settings, max_switching_operations=cap))
    outages = Outages(case)
    net, restoration = PhasorNetwork(case), study_outages(case)[1]
    states = {tuple(closed): solved for closed, solved in valid_states(net)}
    p_kw = case.buses.set_index("bus")["p_kw"].fillna(0).to_dict()
    needy = {bus for bus, power in net.power.items() if power}
    for row, outage in restoration.outages.query("kind == 'branch'").iterrows():
        isolated = (case.branches["status"] == "closed").to_numpy() & (case.branches.index != row)
        healthy = needy & {bus for steps in net.feeders(isolated) for _, bus, _ in steps}
        results = [
            (
                sum(p_kw[bus] for bus in p_kw if bus not in solved.voltage_pu),
                sum(isolated != closed),
            )
            for closed, solved in states.items()
            if not closed[row] and healthy <= solved.voltage_pu.keys()
        ]
        after = restoration.case_after(row)
        solved = states[tuple(after.branches["status"] == "closed")]
        flow = power_flow(after).buses.set_index("bus")["voltage_pu"].dropna()
        assert flow.to_dict() == pytest.approx(solved.voltage_pu, abs=1e-7)
        assert outage["unserved_kw"] == sum(p_kw[bus] for bus in p_kw if bus not in flow)
        ties = restoration.steps.query("action == 'close' and element == @outage.element")
        expected_a = [solved.current_a.get(tie, 0) for tie in ties["branch"]]
        assert ties["current_a"].tolist() == pytest.approx(expected_a, abs=1e-3)
        # However short the search is, it does as well as every simple transfer.
        hasty = outages.restore(outages.zoning.of_branch[row], outages.is_tie, 1)
        simple_kw = min((kw for kw, operations in results if operations <= 2), default=np.inf)
        assert outages.p_kw[hasty.dark].sum() <= simple_kw
        yield outage, min((one for one in results if one[1] <= (cap or 99)), default=None)


def test_every_restored_state_holds_and_every_proof_is_true():
    proven, limited = 0, set()
    for seed in (*range(9), 88):  # in the last, a feeder is mended by taking over part of another
        for outage, best in compared(seed):
            assert outage["proven"] == (best is not None)
            if outage["proven"]:
                assert (outage["unserved_kw"], outage["operations"]) == best, seed
                proven += 1
                limited.add(outage["limit"])
    assert proven > 55
    assert {"", "current", "undervoltage", "capacity"} <= limited


def test_the_normal_loading_caps_do_not_limit_restoration():
    caps = {"max_line_loading_pct": 50, "max_substation_loading_pct": 50}
    case = two_feeders(rating_a=120, capacity_kva=3100, emergency_line_factor=1.3, **caps)
    assert assess(case).restoration.outages.loc[0, "unserved_kw"] == 0


def test_a_regulator_serves_the_end_that_is_now_downstream():
    # Fed from T, B is at 0.96 pu and A at 0.93, which the regulator of A-B must then lift.
    case = typed_case(
        "bus,type,p_kw\nS,substation,\nT,substation,\nA,load,1000\nB,load,0",
        "from_bus,to_bus,r_ohm,status,regulator_pct\nS,A,0.1,,\nA,B,3,,5\nB,T,3.6,open,",
        overrides={"nominal_kv": 10, "power_factor": 1, "source_voltage_pu": 1, "v_min_pu": 0.95},
    )
    without = replace(case, branches=case.branches.assign(regulator_pct=np.nan))
    outages = [assess(one).restoration.outages.iloc[0] for one in (case, without)]
    assert [(one["unserved_kw"], one["limit"]) for one in outages] == [
        (0, ""),
        (1000, "undervoltage"),
    ]


def test_a_bank_that_lost_its_load_is_cut_off_to_keep_the_voltage_down():
    # Without B's 1,500 kW and 900 kvar, the bank at C lifts A by 0.07 pu.
    case = typed_case(
        "bus,type,p_kw,q_kvar,capacitor_kvar\nS,substation,,,\nA,load,10,0,\nB,load,1500,900,\n"
        "C,load,,,1500",
        "from_bus,to_bus,r_ohm,x_ohm\nS,A,2,5\nA,B,0.1,0.1\nA,C,0.1,0.1",
        overrides={"nominal_kv": 10, "source_voltage_pu": 1, "v_max_pu": 1.05},
    )
    restoration = assess(case).restoration
    assert restoration.outages.loc[1, ["unserved_kw", "proven"]].tolist() == [1500, True]
    opened = restoration.steps.query("element == 'A-B' and action == 'open'")
    assert opened["branch"].tolist() == ["A-C"]


def test_picking_up_load_mends_an_overvoltage():
    case = typed_case(
        "bus,type,p_kw,q_kvar,capacitor_kvar\nS,substation,,,\nA,load,10,0,1500\nB,load,1500,900,",
        "from_bus,to_bus,r_ohm,x_ohm,status\nS,A,2,5,\nA,B,0.1,0.1,\nB,A,0.1,0.1,open",
        overrides={"nominal_kv": 10, "source_voltage_pu": 1, "v_max_pu": 1.05},
    )
    outage = assess(case).restoration.outages.iloc[1]
    assert outage[["unserved_kw", "operations", "proven"]].tolist() == [0, 1, True]


def test_a_cable_network_keeps_its_proofs():
    case = reference_case("cineldi124")
    assert case.branches["c_nf"].sum() > 0
    assert study_outages(case)[1].proven
