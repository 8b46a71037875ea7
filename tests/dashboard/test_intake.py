"""What an upload keeps of the case that is open."""

import json

import pytest

from planning import read_case
from planning.case.text import case_tables
from planning.dashboard.draft import Draft
from planning.dashboard.intake import take
from planning.dashboard.sources import Sources
from planning.tables import case_files, limits, tables_workbook, templates_workbook
from tests.dashboard import cases

LINES = b"from,to,R,X\nS,007,1,1\n007,=1+1,1,1\n=1+1,<b>x</b>,1,1\n"


def after(draft=None, **files):
    return take({f"{name}.csv": data for name, data in files.items()}, draft).draft


def sample(name):
    return Draft(name, Sources(case_tables(read_case(name))))


def test_a_samples_tables_go_when_its_network_is_replaced_in_two_steps():
    draft = after(after(sample("solar"), buses=cases.BUSES), branches=cases.BRANCHES)
    assert (draft.tables.keys(), len(draft.case.buses)) == ({"buses", "branches"}, 4)


def test_one_table_replaces_its_namesake_and_the_page_says_what_stays():
    old = sample("teaching")
    old.set_setting("v_min_pu", "0.91")
    intake = take({"buses.csv": case_files(old.case)["buses.csv"]}, old)
    assert case_files(intake.draft.case) == case_files(old.case)
    assert intake.notice.startswith("Replaced: buses. Kept from teaching: branches, conductors")
    assert intake.other().draft.tables.keys() == {"buses"}


@pytest.mark.parametrize("old", [None, "teaching"])
def test_a_workbook_keeps_conductors_that_were_uploaded_before_it(old):
    draft = after(old and sample(old), conductors=cases.CONDUCTORS)
    workbook = tables_workbook(case_tables(read_case("baranwu33")))
    case = take({"feeder.xlsx": workbook}, draft).draft.case
    assert (case.name, case.conductors["conductor"].tolist()) == ("feeder", ["A"])
    assert case.buses["p_kw"].sum() == 3715


def test_a_templates_untouched_sheet_replaces_nothing():
    draft = after(stages=b"stage,year\nnow,0\nthen,5")
    case = take({"template.xlsx": templates_workbook()}, draft).draft.case
    assert case.stages["stage"].tolist() == ["now", "then"]


def test_what_came_with_the_old_network_goes_with_it():
    old = after(buses=cases.BUSES, branches=cases.BRANCHES, conductors=cases.CONDUCTORS)
    old.set_setting("nominal_kv", "33")
    case = after(old, lines=b"from,to,r_ohm,x_ohm,p_kw\n1,2,1,1,70\n2,3,1,1,5").case
    assert (case.builtin_conductors, case.settings.nominal_kv) == (True, None)
    assert case.buses["p_kw"].sum() == 75


def test_edits_outlast_an_answer_unless_their_table_reads_differently():
    draft = after(buses=cases.BUSES, branches=LINES, ties=b"from,to,r_ohm,x_ohm\nS,=1+1,1,1")
    draft.set_setting("v_min_pu", "0.9")
    draft.update({"buses": draft.tables["buses"].replace("100", "7")})
    draft.update({"branches": draft.tables["branches"].assign(cost="1")})
    assert any("read in ohm" in note.message for note in draft.case.warnings)
    assert draft.answer("branches.impedance_unit", "ohm") == []
    assert draft.case.branches["cost"].tolist() == [1] * 4
    assert draft.answer("branches.impedance_unit", "mohm") == ["branches"]
    assert draft.case.branches["r_ohm"].tolist() == [0.001, 0.001, 0.001, 1]
    assert (draft.case.buses["p_kw"].sum(), draft.case.settings.v_min_pu) == (21, 0.9)


def test_a_typed_base_converts_a_table_that_is_joined_into_another():
    draft = after(branches=b"from,to,r_pu,x_pu\n1,2,0.1,0.1", loads=b"bus,p_pu\n2,0.05")
    for name, value in (("base_mva", "10"), ("nominal_kv", "20")):
        assert draft.hurdle.question.is_setting
        draft.set_setting(name, value)
    assert (draft.case.buses["p_kw"].sum(), draft.case.branches.loc[0, "r_ohm"]) == (500, 4)


def test_the_answers_about_a_file_go_with_it():
    draft = after(buses=cases.BUSES, branches=LINES)
    draft.answer("branches.impedance_unit", "mohm")
    assert after(draft, branches=LINES).case.branches["r_ohm"].tolist() == [1, 1, 1]


def layer(shape, *features):
    features = [
        {"type": "Feature", "properties": cells, "geometry": {"type": shape, "coordinates": at}}
        for at, cells in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("old", [None, "solar"])
def test_layers_that_come_one_by_one_are_read_together(old, step):
    ends = [10, 50], [10, 50.01]
    buses = {"bus": "S", "type": "substation"}, {"bus": "A", "p_kw": 70}
    files = {
        "nodes.geojson": layer("Point", *zip(ends, buses, strict=True)),
        "lines.geojson": layer("LineString", (ends, {"r_ohm": 1, "x_ohm": 1})),
    }
    draft = old and sample(old)
    for name in list(files)[::step]:
        draft = take({name: files[name]}, draft).draft
    assert draft.case.branches.loc[0, ["from_bus", "to_bus"]].tolist() == ["S", "A"]
    assert (draft.case.buses["p_kw"].sum(), draft.case.stages) == (70, None)


def test_a_branch_table_with_loads_does_not_oust_the_buses_that_wait_for_it():
    lines = b"from,to,r_ohm,x_ohm,p_kw\nS,007,1,1,300\n007,=1+1,1,1,200\n=1+1,<b>x</b>,1,1,100"
    assert after(after(buses=cases.BUSES), lines=lines).case.buses["p_kw"].sum() == 300


def test_a_guess_that_was_never_confirmed_comes_back_with_the_saved_case():
    draft = after(buses=cases.BUSES, branches=LINES)
    for is_confirmed in (False, True):
        warnings = take({"case.zip": draft.as_zip()}).draft.case.warnings
        assert any("read in ohm" in w.message for w in warnings) != is_confirmed
        draft.answer("branches.impedance_unit", "ohm")


def test_the_column_in_which_an_import_keeps_names_raises_no_warning():
    text = cases.MATPOWER + b"mpc.bus_name = {'Grid'; 'Mill'};"
    draft = take({"two.m": text}).draft
    assert draft.tables["buses"]["description"].tolist() == ["Grid", "Mill"]
    assert draft.problems == ()


def test_a_file_that_is_set_aside_takes_its_edits_with_it():
    draft = after(buses=cases.BUSES, branches=cases.BRANCHES, conductors=cases.CONDUCTORS)
    draft.update({"conductors": draft.tables["conductors"].assign(cost_per_km="7")})
    assert draft.answer("conductors", "unused") == ["conductors"]
    assert draft.case.builtin_conductors


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_UNPACKED_BYTES"])
def test_the_limits_hold_for_all_the_files_together(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 30)
    intake = take({"buses.csv": cases.BUSES, "branches.csv": cases.BRANCHES})
    assert (intake.draft, intake.problems[0].file) == (None, "The upload")
