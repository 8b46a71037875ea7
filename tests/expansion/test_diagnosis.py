"""Each reason for having no plan, against a hand calculation, and its remedy put to the test."""

import pickle
import re

import pytest

import planning
from planning.errors import in_brief
from tests.typed_cases import typed_case

CONDUCTORS = """conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
light,0.5,0,60,1000
heavy,0.25,0,200,3000"""
SETTINGS = {"nominal_kv": "10", "source_voltage_pu": "1", "power_factor": "1"}


def case_of(buses, branches, **settings):
    return typed_case(buses, branches, conductors=CONDUCTORS, overrides=SETTINGS | settings)


def refusal(*tables, **settings):
    with pytest.raises(planning.InfeasibleError) as raised:
        planning.expand(case_of(*tables, **settings))
    return raised.value


def test_capacity_short():
    buses = (
        "bus,type,p_kw,capacity_kva,expansion_kva,expansion_cost\n"
        "S,substation,,1000,{},9\nA,load,1200,,,\nB,load,800,,,"
    )
    branches = "from_bus,to_bus,length_km\nS,A,1\nS,B,1"
    error = refusal(buses.format(500), branches)
    certain, closest = error.causes
    assert (certain.kind, certain.buses, certain.is_certain) == ("capacity", ("S",), True)
    assert "short by at least 500 kVA" in certain.message
    more_kva = int(re.search(r"with (\d+) kVA more", closest.remedy)[1])
    assert 500 < more_kva < 510
    assert planning.expand(case_of(buses.format(500 + more_kva), branches)).status == "optimal"
    assert pickle.loads(pickle.dumps(error)).causes == error.causes
    assert certain.message in str(error)


def test_line_overloaded_whatever_its_conductor():
    # 4,000 kW at 10 kV is 231 A.
    error = refusal(
        "bus,type,p_kw\nS,substation,\nA,load,2000\nB,load,2000",
        "from_bus,to_bus,length_km\nS,A,1\nA,B,1",
    )
    assert (error.causes[0].kind, error.causes[0].branches) == ("current", ("S-A",))
    assert "at least 231 A" in error.causes[0].message
    assert "rated 200 A" in error.causes[0].message


def test_two_lines_that_together_are_too_weak():
    error = refusal(
        "bus,type,p_kw\nS,substation,\nA,load,2500\nB,load,2500\nC,load,2500",
        "from_bus,to_bus,length_km\nS,A,1\nS,C,1\nA,B,1\nB,C,1",
    )
    assert set(error.causes[0].branches) == {"S-A", "S-C"}
    assert "at least 572 kVA" in error.causes[0].message  # 7,500 - 2 * 3,464


def test_voltage_out_of_reach():
    # The drop in squared voltage is 2 * 0.075 * 1.0; with losses the voltage is 0.9183.
    tables = ("bus,type,p_kw\nS,substation,\nA,load,1000", "from_bus,to_bus,length_km\nS,A,30")
    certain, closest = refusal(*tables).causes
    assert 'Bus "A" is at best 0.9220 pu' in certain.message
    assert "v_min_pu at 0.9183" in closest.remedy
    assert planning.expand(case_of(*tables, v_min_pu="0.9183")).total_cost == 90_000


def test_forced_loop_names_all_its_lines():
    error = refusal(
        "bus,type,p_kw\nS,substation,\nA,load,1\nB,load,1\nC,load,1",
        "from_bus,to_bus,length_km,decision\nS,A,1,force\nA,B,1,force\nB,C,1,force\nC,A,1,force",
    )
    assert [(cause.kind, set(cause.branches)) for cause in error.causes] == [
        ("forced", {"A-B", "B-C", "C-A"})
    ]


def test_a_fault_that_only_the_full_proof_finds_still_gets_a_place():
    # The capacity would do if a load could be shared between the two substations.
    error = refusal(
        "bus,type,p_kw,capacity_kva\nS,substation,,1000\nT,substation,,1000\nA,load,1500,",
        "from_bus,to_bus,length_km\nS,A,1\nT,A,1",
    )
    assert [(cause.kind, cause.is_certain) for cause in error.causes] == [("capacity", False)]


def test_with_stages_the_remedies_are_enough_for_every_stage():
    # The capacity first falls short in 2030, most in 2035; only in 2040 is the voltage at B low.
    def staged(more_kva=0, **settings):
        return typed_case(
            "bus,type,p_kw,p_kw_2030,p_kw_2035,p_kw_2040,capacity_kva\n"
            f"S,substation,,,,,{1000 + more_kva}\n"
            "A,load,500,1200,2000,500,\nB,load,100,100,100,900,",
            "from_bus,to_bus,length_km\nS,A,1\nS,B,30",
            conductors=CONDUCTORS,
            stages="stage,year\n2025,2025\n2030,2030\n2035,2035\n2040,2040",
            overrides=SETTINGS | settings,
        )

    with pytest.raises(planning.InfeasibleError) as raised:
        planning.expand(staged())
    assert 'Stage "2035": Capacity is short by at least 1,100 kVA' in raised.value.causes[0].message
    remedies = " ".join(cause.remedy for cause in raised.value.causes)
    (more_kva,) = re.findall(r"holds with ([\d,]+) kVA more", remedies)
    (v_min_pu,) = re.findall(r"v_min_pu at ([\d.]+\d)", remedies)
    mended = staged(int(more_kva.replace(",", "")), v_min_pu=v_min_pu)
    assert len(planning.expand(mended, gap=0.5).stages) == 4


def test_many_causes_are_told_in_ten_lines_and_all_kept():
    # Forty spurs of 3,500 kW and more, each over the 3,464 kVA of the heavy conductor.
    loads = {f"B{number}": 3500 + 10 * number for number in range(40)}
    error = refusal(
        "bus,type,p_kw\nS,substation,\n" + "".join(f"{b},load,{kw}\n" for b, kw in loads.items()),
        "from_bus,to_bus,length_km\n" + "".join(f"S,{bus},1\n" for bus in loads),
    )
    certain = [cause.branches for cause in error.causes if cause.is_certain]
    assert certain == [(f"S-{bus}",) for bus in reversed(loads)]
    lines = str(error).splitlines()
    assert len(lines) <= 10
    assert 'bus "B39"' in lines[1]
    assert "above 225 A" in lines[1]  # 3,890 kW at 10 kV
    assert lines[3].endswith("And 37 more like this.")
    assert "All 40 such places hold with ratings 14 % higher" in lines[4]  # 226.8 A with losses


def test_the_brief_causes_keep_every_place_however_many_kinds():
    causes = [planning.Cause(f"kind {n % 12}", "Bad.", "", (str(n),)) for n in range(30)]
    brief = in_brief(causes)
    assert len(brief) == 9
    assert sorted(int(bus) for cause in brief for bus in cause.buses) == list(range(30))
    assert [str(brief[0]), str(brief[-1])] == ["Bad. And 2 more like this.", "Bad. And 7 more."]
