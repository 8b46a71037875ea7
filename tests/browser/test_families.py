"""One kind of file from each family, from the upload to a plan."""

import pytest
from playwright.sync_api import expect

from planning import read_case, write_case
from tests.browser.test_planner_journey import metric, press, type_into
from tests.reference_cases import input_folder
from tests.thorough import thorough


def send(page, files):
    page.locator("input[type=file]").set_input_files(files)


def files_of(kind):
    return sorted(path for path in input_folder(kind).rglob("*") if path.is_file())


def plan(page, demand):
    expect(metric(page, "Peak demand")).to_have_text(demand)
    press(page, "Next: plan the expansion")
    press(page, "Find the plan")
    expect(page.get_by_text("It passed the AC check")).to_be_visible()


@pytest.mark.parametrize(
    ("kind", "questions", "lacks_voltage", "demand"),
    [
        ("no-header", ["column of the branches", "column of the loads"], True, "3,400 kW"),
        *thorough(
            ("tables-side-by-side", [], True, "3,400 kW"),
            ("gis-layers", [], True, "3,400 kW"),
            ("ampl-dat", [], False, "3,400 kW"),
            ("loads-in-own-table", [], False, "3,400 kW"),  # PyPSA's
            ("pandapower-std-types", [], False, "4,250 kW"),
            ("matpower-source-out-of-service", [], False, "3,400 kW"),
        ),
    ],
    ids=["text", "workbook", "gis", "ampl", "pypsa", "pandapower", "matpower"],
)
def test_from_upload_to_plan(open_tab, kind, questions, lacks_voltage, demand):
    files, page = files_of(kind), open_tab()
    send(page, files)
    for words in questions:
        expect(page.get_by_role("heading", name=words)).to_be_visible()
        press(page, "Use this answer")
    if lacks_voltage:
        expect(page.get_by_text("What is the network's nominal voltage?")).to_be_visible()
        type_into(page, "nominal_kv (kV)", "11,0")
        expect(page.get_by_text("What is the network's nominal voltage?")).to_be_hidden()
    plan(page, demand)


def test_an_opendss_script_is_not_run_but_comes_in_once_converted(open_tab, tmp_path):
    (script,), page = files_of("dss-regulator-tap"), open_tab()
    send(page, script)
    expect(page.get_by_role("alert")).to_contain_text("feederplan convert")
    write_case(read_case(script), tmp_path / "case.zip")
    send(page, tmp_path / "case.zip")
    plan(page, "3,400 kW")
