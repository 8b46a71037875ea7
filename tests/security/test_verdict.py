"""The verdict against every position of every switch, and against hand calculations."""

import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from planning import assess
from planning.control import Control
from planning.investments.lines import OWN_FIGURES
from planning.network.lines import built_charging_nf, built_lines
from planning.restoration.switching import Restorer
from planning.security.rule import with_security
from planning.security.verdict import check_security, hints_from
from tests.expansion.secure_brute_force import verdicts
from tests.phasor_flow import PhasorNetwork
from tests.restoration.test_restoration import two_feeders
from tests.security.networks import built_case
from tests.typed_cases import errors_of, typed_case

RULES = (
    "emergency ratings",
    "emergency voltages",
    "operations",
    "unserved",
    "no backup",
    "largest unit",
    "zones",
    "junctions",
    "spur",
    "scenarios",
    "generation",
    "equipment",
)


@pytest.mark.parametrize("level", ["lines", "all"])
def test_the_verdict_equals_brute_force_under_each_rule(level):
    seen = Counter()
    for seed in range(2 * len(RULES)):
        rules = (RULES[seed % len(RULES)], *(RULES[seed % 5 :: 5] if seed >= len(RULES) else ()))
        case = built_case(seed + 100 * (level == "all"), level, rules)
        expected, security = verdicts(case), check_security(case)
        if expected is None:
            assert (security.secure, security.secured, len(security.notes)) == (False, 0, 1)
            continue
        rows = list(security.table.itertuples())
        found = {(r.kind, r.element): (r.secured, pytest.approx(r.exempt_kw)) for r in rows}
        assert found == expected, (seed, rules)
        assert all(row.proven and bool(row.limit) != row.secured for row in rows)
        assert security.secure == all(row.secured for row in rows)
        seen.update([row.limit for row in rows] + [security.secure])
    assert {True, False, "", "current", "no tie"} <= seen.keys()


def test_the_listed_steps_are_the_witnesses():
    switched = 0
    for seed in range(6):
        case = built_case(seed, "lines", ["equipment", "no backup"][: seed % 3])
        figures = (*built_lines(case), built_charging_nf(case))
        net = PhasorNetwork(
            with_column(case, "branches", **dict(zip(OWN_FIGURES, figures, strict=True)))
        )
        assessment = assess(case)
        assert assessment.restoration is assessment.security.restoration
        steps, p_kw = assessment.restoration.steps, case.buses.set_index("bus").p_kw.fillna(0)
        for outage in assessment.security.table.query("secured").itertuples():
            closed = dict(zip(case.branches.branch, case.branches.status == "closed", strict=True))
            own = steps[(steps.element == outage.element) & (steps.action != "reclose")]
            closed |= dict(zip(own.branch, own.action == "close", strict=True))
            solved = net.solve(list(closed.values()))
            assert max(net.stresses(solved).values()) <= 1 + 1e-7
            assert p_kw.drop(list(solved.voltage_pu)).sum() <= outage.exempt_kw
            switched += outage.operations > 0
    assert switched > 10


def first_row(case, *columns):
    return assess(case, security="lines").security.table.loc[0, list(columns)].tolist()


def with_column(case, table, **columns):
    return replace(case, **{table: getattr(case, table).assign(**columns)})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [True, 0, 1, "", ""]),
        ({"rating_a": 120}, [False, 1000, 2, "current", "T-C"]),
        ({"rating_a": 120, "max_unserved_kw": 1000}, [True, 1000, 2, "", ""]),
        ({"rating_a": 120, "max_unserved_kw": 999}, [False, 1000, 2, "current", "T-C"]),
        ({"max_switching_operations": 1}, [True, 0, 1, "", ""]),
        ({"max_switching_operations": 0}, [False, 2000, 0, "operations", ""]),
    ],
)
def test_a_failed_outage_names_what_binds(changes, expected):
    columns = "secured", "unserved_kw", "operations", "limit", "limit_at"
    assert first_row(two_feeders(**changes), *columns) == expected


def test_required_load_comes_before_more_load():
    # T-C can take 1,400 kW more: either the 1,000 kW at A or the 1,200 kW at B.
    case = typed_case(
        "bus,type,p_kw,backup\nS,substation,,\nT,substation,,\nA,load,1000,\nB,load,1200,no\n"
        "C,load,1000,",
        "from_bus,to_bus,r_ohm,max_current_a,status\nS,A,0.1,,\nA,B,0.1,,\nT,C,0.1,120,\n"
        "B,C,0.1,,open\nA,C,0.1,,open",
        overrides={"nominal_kv": 11, "power_factor": 1},
    )
    assert assess(case).restoration.outages.loc[0, "restored_kw"] == 1200
    security = assess(case, security="lines").security
    assert security.restoration.outages.loc[0, "restored_kw"] == 1000
    row = security.table.loc[0, ["secured", "exempt_kw", "exempt_reason", "unserved_kw"]]
    assert row.tolist() == [True, 1200, "no backup", 0]


def test_only_load_without_any_route_is_exempt():
    columns = "secured", "exempt_kw", "exempt_reason", "limit"
    assert first_row(two_feeders(tie="forbid"), *columns) == [True, 2000, "no route", ""]
    unbuilt = with_column(two_feeders(), "branches", status=["closed"] * 3 + ["candidate"])
    assert first_row(unbuilt, *columns) == [False, 0, "", "no tie"]
    zoned = with_column(two_feeders(), "branches", disconnector=["from", "", "", ""])
    assert first_row(zoned, *columns) == [True, 1000, "faulted zone", ""]


@pytest.mark.parametrize(("kind", "secured"), [("load,,", True), ("substation,,5000", False)])
def test_a_witness_passes_through_an_idle_junction_but_no_unbuilt_site(kind, secured):
    case = typed_case(
        f"bus,type,p_kw,expansion_kva\nS,substation,,\nA,load,100,\nJ,{kind}",
        "from_bus,to_bus,r_ohm,status\nS,A,0.1,\nS,J,0.1,open\nJ,A,0.1,open",
        overrides={"nominal_kv": 11},
    )
    assert first_row(case, "secured", "operations") == [secured, 2 * secured]


@pytest.mark.parametrize(
    ("unit_kva", "expected"),
    [(400, [True, 0, 0]), (1000, [False, 1000, 1]), (np.nan, [False, 1000, 0])],
)
def test_a_substation_loses_its_largest_unit(unit_kva, expected):
    case = with_column(two_feeders(capacity_kva=1500), "buses", largest_unit_kva=unit_kva)
    case = with_column(case, "branches", status=["closed"] * 3 + ["candidate"])
    table = assess(case, security="all").security.table.set_index("element")
    assert table.loc["T", ["secured", "unserved_kw", "operations"]].tolist() == expected


def test_hints_outlive_a_stop_and_bad_ones_do_no_harm():
    case, stop = with_security(two_feeders(), "all"), threading.Event()
    known = check_security(case)
    stop.set()
    stopped = check_security(case, Control(stop=stop))
    assert (known.secure, stopped.secured, set(stopped.table.limit)) == (True, 0, {"not searched"})
    hints = hints_from(known, case)
    assert check_security(case, Control(stop=stop), hints).secure
    spare = with_column(
        case, "buses", capacity_kva=[9000, 9000, *[np.nan] * 3], largest_unit_kva=10
    )
    assert check_security(
        spare, Control(stop=stop), hints_from(check_security(spare), spare)
    ).secure
    weak = with_security(two_feeders(rating_a=120), "all")
    everything = dict.fromkeys(hints, (np.arange(4), np.arange(4)))
    for given in (hints, everything):
        assert check_security(weak, hints=given).table.equals(check_security(weak).table)


def test_a_witness_that_fails_the_ac_check_is_refused(monkeypatch):
    build = Restorer.__init__

    def without_limits(self, network, forest, demand, limits, *rest):
        build(self, network, forest, demand, None, *rest)

    monkeypatch.setattr(Restorer, "__init__", without_limits)
    security = check_security(with_security(two_feeders(rating_a=120), "lines"))
    assert security.table.secured.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (with_column(two_feeders(), "branches", status="closed"), "closes a loop"),
        (with_column(two_feeders(), "branches", r_ohm=np.nan), "without a power flow"),
        (with_column(two_feeders(), "branches", r_ohm=90.0), "has no solution"),
        (two_feeders(nominal_kv=""), "without a power flow"),
        (two_feeders(rating_a=40), 'Branch "T-C" carries'),
    ],
)
def test_nothing_is_secure_without_a_valid_normal_state(case, words):
    security = assess(case, security="all").security
    assert (security.secure, security.secured, security.exempt_kw) == (False, 0, 0)
    assert words in security.notes[0]


def test_a_loading_cap_above_the_emergency_factor_is_refused():
    case = two_feeders(max_line_loading_pct=120, emergency_line_factor=1.1)
    assert assess(case).security is None
    assert errors_of(assess, case, security="lines")[0].column == "max_line_loading_pct"
