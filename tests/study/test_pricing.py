"""Costs by hand are from the tables of `teaching`; the optimiser's are its own, by another path."""

import io
from dataclasses import replace

import pytest
from openpyxl import load_workbook

import planning
from planning.formats.proposals import read_proposal
from planning.report import workbook_bytes
from planning.study import Options, Study, run, summary
from planning.study.saving import parse_study, study_bytes
from tests.expansion.random_cases import EQUIPMENT, real_case
from tests.expansion.secure_cases import secure_case
from tests.pandapower_oracle import pandapower_flow
from tests.secure_case import STAGED, secure_folder
from tests.study.test_saving import assert_same
from tests.typed_cases import errors_of, typed_case

STAGES = "stage,year,load_scale\na,0,0.5\nb,3,0.8\nc,6,1.1"
SCENARIOS = "scenario,load_scale,generation_scale\npeak,1,0\nsun,0.3,1"
# In another order, with some ends swapped, and without the routes that it does not use.
BY_HAND = """from_bus,to_bus,existing_conductor,status
Harbour,East,Light,
Market,West,Heavy,
Market,School,Light,
West,Mill,Light,
Mill,Market,Light,open
East,Crossing,Heavy,
Crossing,Hospital,Light,
"""
LINES_BY_HAND = 1.7 * 21_000 + 1.6 * 27_000 + (1.6 + 3.4) * 16_000


@pytest.fixture(scope="module")
def teaching():
    return planning.read_case("teaching")


def edited(case, table, row, **cells):
    frame = getattr(case, table).copy()
    for column, value in cells.items():
        frame.loc[frame.iloc[:, 0] == row, column] = value
    return replace(case, **{table: frame})


@pytest.fixture
def by_hand(teaching, tmp_path):
    def read(text=BY_HAND, east_kva=4000):
        (tmp_path / "mine.csv").write_text(text)
        found = read_proposal(tmp_path / "mine.csv", teaching)
        return edited(found, "buses", "East", capacity_kva=east_kva)

    return read


@pytest.mark.parametrize(
    "make",
    [
        lambda: real_case(3, ("sizes", "switching", "untyped"), settings={"feeder_bay_cost": 900}),
        lambda: real_case(1, EQUIPMENT, scenarios=SCENARIOS),
        lambda: real_case(4, ("switching", "sizes"), stages=STAGES),
        lambda: real_case(7, (), stages=STAGES, settings={"loss_cost_per_kw": 900}),
        lambda: secure_case(2, "lines", ("tie switch", "bay", "losses")),
    ],
    ids=["rules", "equipment", "staged switching", "staged losses", "secure"],
)
def test_the_optimisers_own_plan_costs_the_same_to_the_cent(make, tmp_path):
    case = make()
    plan = planning.expand(case, time_limit=60)
    planning.write_results(Study(case, plan), tmp_path)
    found = planning.price(case, planning.read_case(tmp_path / "case"))
    assert (found.valid, found.notes, found.switchings) == (True, (), plan.switchings)
    for account in ("total", "substation", "branch", "loss", "switching", "tie"):
        ours, theirs = (getattr(one, f"{account}_cost") for one in (found, plan))
        assert ours == pytest.approx(theirs, abs=0.005)
    columns = ["work", "element", "conductor", *(["stage"] if plan.stages else [])]
    assert {*map(tuple, found.works[columns].values)} == {*map(tuple, plan.works[columns].values)}


def test_a_plan_by_hand_is_priced_and_checked(teaching, by_hand):
    found = planning.price(teaching, by_hand())
    assert (found.valid, found.notes) == (True, ())
    assert found.substation_cost == 180_000
    assert found.branch_cost == pytest.approx(LINES_BY_HAND)
    assert found.tie_cost == pytest.approx(1.8 * 16_000 + 4000)
    losses_kw = pandapower_flow(found.case).losses_kw
    assert found.total_cost == pytest.approx(180_000 + LINES_BY_HAND + 32_800 + 300 * losses_kw)
    assert found.reliability.ens_mwh == planning.assess(found.case).reliability.ens_mwh
    study = Study(teaching, proposal=found)
    assert_same(study, parse_study(study_bytes(study), "again"))


def test_added_ties_are_priced_as_the_mesh_priced_them(teaching):
    study = run(teaching, Options(("expand", "mesh"), ties=2, methods=("ahc",)))
    found = planning.price(teaching, study.network)
    assert found.tie_cost == pytest.approx(study.meshes["ahc"].cost)
    assert found.total_cost == pytest.approx(study.plan.total_cost + found.tie_cost)


def test_demand_and_prices_are_the_cases(teaching, by_hand):
    cheaper = edited(by_hand(), "buses", "Mill", p_kw=1.0)
    cheaper = edited(cheaper, "conductors", "Light", cost_per_km=1.0)
    cheaper = edited(cheaper, "branches", "Harbour-East", length_km=0.1)
    cheaper = replace(cheaper, settings=replace(cheaper.settings, loss_cost_per_kw=0.0))
    found = planning.price(teaching, cheaper)
    assert found.total_cost == planning.price(teaching, by_hand()).total_cost
    for change in ('p_kw of "Mill"', 'length_km of "East-Harbour"', "loss_cost_per_kw", "conduct"):
        assert change in found.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "row", "column", "words"),
    [
        ("Harbour,East", "Harbour,West", 2, "to_bus", "offers no route"),
        ("open\n", "open\nMill,Market,Light,open\n", 7, "to_bus", "no further route"),
        ("West,Mill,Light,\n", "", None, "status", 'leaves out the built line "West-Mill"'),
        ("West,Mill,Light,", "West,Mill,,candidate", 5, "status", "makes a candidate"),
        ("East,Light,", "East,,closed", 2, "existing_conductor", "without naming its conductor"),
    ],
)
def test_lines_without_a_price_are_refused(teaching, by_hand, old, new, row, column, words):
    (problem,) = errors_of(planning.price, teaching, by_hand(BY_HAND.replace(old, new)))
    assert (problem.file, problem.row, problem.column) == ("mine.csv", row, column)
    assert words in problem.message
    assert problem.remedy


def test_other_works_without_a_price_are_refused(teaching, by_hand):
    def refusal(case, proposal):
        return str(errors_of(planning.price, case, proposal)[0])

    assert "with a work, 4,000 kVA" in refusal(teaching, by_hand(east_kva=3000))
    no_swaps = replace(teaching, reconductoring=teaching.reconductoring[:0])
    assert 'no price to restring "West-Market"' in refusal(no_swaps, by_hand())
    thicker = edited(by_hand(), "branches", "West-Mill", max_current_a=900.0)
    assert "max_current_a of 900" in refusal(teaching, thicker)
    assert "capacitor" in refusal(teaching, edited(by_hand(), "buses", "Mill", capacitor_kvar=9.0))
    assert "no site" in refusal(teaching, edited(by_hand(), "buses", "Mill", type="substation"))


@pytest.mark.parametrize(
    ("table", "row", "decision", "words"),
    [
        ("branches", "East-Harbour", "forbid", 'Branch "East-Harbour" is forbidden.'),
        ("branches", "Market-Mill", "force", 'Branch "Market-Mill" is forced, but is not closed.'),
        ("buses", "East", "forbid", 'A work at substation "East" is forbidden.'),
        ("buses", "West", "force", 'A work at substation "West" is forced, but is not done.'),
    ],
)
def test_a_broken_decision_is_priced_and_reported(teaching, by_hand, table, row, decision, words):
    found = planning.price(edited(teaching, table, row, decision=decision), by_hand())
    assert (found.valid, found.violations) == (False, (words,))
    assert (found.branch_cost, found.substation_cost) == (pytest.approx(LINES_BY_HAND), 180_000)


def test_a_network_that_does_not_hold_is_a_result(teaching, by_hand):
    looped = planning.price(teaching, by_hand(BY_HAND.replace("open", "closed")))
    assert "not radial" in looped.violations[0]
    assert (looped.tie_cost, looped.reliability) == (0, None)
    light = planning.price(teaching, by_hand(BY_HAND.replace("West,Heavy", "West,Light")))
    assert [text[:28] for text in light.violations] == ['Branch "West-Market" carries']
    unbuilt = planning.price(teaching, by_hand(east_kva=float("nan")))
    assert 'Bus "Hospital" has demand or generation but no supply.' in unbuilt.violations
    assert unbuilt.reliability is None  # it would count only those who have supply


def test_losses_that_cannot_be_solved_are_not_priced_at_nothing(teaching, by_hand):
    case = edited(teaching, "buses", "Harbour", p_kw=900_000.0)
    found = planning.price(case, by_hand())
    section = summary(Study(case, proposal=found))["proposal"]
    assert (found.flow, section["valid"], section["total_cost"]) == (None, False, None)
    assert "cannot be priced" in repr(found)


def test_parallel_lines_are_told_apart_whatever_their_order():
    def pair(rows):
        head = "from_bus,to_bus,length_km,existing_conductor,status\n"
        buses = "bus,type,p_kw\nS,substation,\nA,load,100"
        return typed_case(buses, head + rows, overrides={"nominal_kv": 11})

    case = pair("S,A,1,builtin-50,closed\nS,A,2,,")
    found = planning.price(case, pair("S,A,2,builtin-95,closed\nS,A,1,builtin-50,open"))
    assert found.works[["work", "element", "cost"]].values.tolist() == [
        ["new line", "S-A#2", 44000]
    ]
    assert planning.price(case, pair("A,S,1,builtin-50,closed")).works.empty


def test_security_is_part_of_being_valid(tmp_path):
    case = planning.read_case(secure_folder(tmp_path / "case"))
    least = edited(case, "branches", "to C", existing_conductor="Light", status="closed")
    assert planning.price(case, least).valid
    found = planning.price(case, least, security="lines")
    assert (found.valid, found.proven, found.total_cost) == (False, True, 1000)
    assert found.violations[1] == 'No switching secures the outage of branch "to B".'


def test_works_are_done_when_stated_or_else_just_in_time(tmp_path):
    """`secure_case` has the figures: Heavy, for 4,000, can wait a year at 25 %."""
    case = planning.read_case(secure_folder(tmp_path / "case", **STAGED))
    lines = {"existing_conductor": ["Heavy", "Heavy", "Light", "Light"]}
    branches = case.branches.assign(**lines, status=["closed"] * 3 + ["open"])

    def priced(**timing):
        proposal = replace(case, branches=branches.assign(**timing))
        return planning.price(case, proposal, security="lines")

    untimed = priced()
    assert (untimed.valid, untimed.total_cost) == (True, pytest.approx(2600 + 4000 / 1.25))
    assert "just in time" in untimed.notes[0]
    plain = planning.price(case, replace(case, branches=branches))  # then the tie can wait too
    assert plain.total_cost == pytest.approx(1000 + 5600 / 1.25)
    assert priced(work_stage="").total_cost == pytest.approx(6600)
    assert priced(work_stage=["later", "", "", ""]).total_cost == pytest.approx(4600 + 2000 / 1.25)
    assert priced(work_stage="later").violations[0].startswith('Stage "now": Bus "C" has demand')
    assert "no stage" in errors_of(priced, work_stage="soon")[0].message
    assert "names no stage" in errors_of(priced, closed_in_soon="no")[0].message


def test_compare_lists_a_plan_by_hand_at_its_price(teaching, by_hand):
    planned = run(teaching, Options(("expand",)))
    network = planning.price(teaching, by_hand()).case
    priced = run(teaching, Options(("price", "expand"), proposal=network))
    for mine in (Study(network).assessed(), priced):
        found = planning.compare(planned, mine)
        costs = found.works.set_index("element")["second_cost"].to_dict()
        assert costs == pytest.approx(
            {"East-Harbour": 54_400, "Market-Mill": 32_800, "Crossing-Harbour": 0}
        )
        assert found.figures.loc["branch_cost", "second"] == pytest.approx(LINES_BY_HAND)


@pytest.mark.parametrize(
    ("table", "row", "column", "cell"),
    [("branches", "West-Mill", "New conductor", "Heavy"), ("buses", "West", "added_kva", "2500")],
)
def test_a_work_in_a_column_of_the_bill_is_refused(teaching, by_hand, table, row, column, cell):
    frame = getattr(proposal := by_hand(), table)
    frame = frame.assign(**{column: frame.iloc[:, 0].map({row: cell}).fillna("")})
    with pytest.raises(planning.InputError, match=f"{row}.*network once built"):
        planning.price(teaching, replace(proposal, **{table: frame}))


def test_other_prices_of_substations_and_unknown_columns_are_noted(teaching, by_hand):
    proposal = edited(by_hand(), "buses", "West", expansion_cost=1.0, largest_unit_kva=77.0)
    proposal = replace(proposal, branches=proposal.branches.assign(build="yes"))
    (note,) = planning.price(teaching, proposal).notes
    for change in ('expansion_cost of "West"', 'largest_unit_kva of "West"', 'column "build"'):
        assert change in note


def test_the_workbook_holds_the_proposals_figures_as_numbers(teaching, by_hand):
    found = planning.price(teaching, by_hand())
    book = load_workbook(io.BytesIO(workbook_bytes(Study(teaching, proposal=found))))
    assert round(found.total_cost) in [row[1] for row in book["Proposal"].values]
