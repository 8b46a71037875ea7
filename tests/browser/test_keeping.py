"""Work is never lost: not to a restart, a second tab, a change of page or a quick click."""

import re

from playwright.sync_api import expect

from planning import read_study
from tests.browser.conftest import dashboard, free_port
from tests.browser.test_planner_journey import download, go_to, metric, press, rows, type_into
from tests.study.test_saving import SAVED


def open_saved_study(page):
    page.locator("input[type=file]").set_input_files(SAVED / "format1.feederplan")
    press(page, "Open")
    expect(metric(page, "Total cost")).to_contain_text("341,822")
    page.wait_for_url("**work=*")
    return page


def test_work_outlives_the_server_whose_first_page_asks_no_outside_host(open_tab, tmp_path):
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    with dashboard(port, FEEDERPLAN_WORK=str(tmp_path)):
        page = open_saved_study(open_tab("studies", address))
        type_into(page, "Load growth (%)", "17.5")
        expect(page.get_by_text("Out of date.")).to_be_visible()
        while not any(b"17.5," in path.read_bytes()[:99] for path in named_files(tmp_path)):
            page.wait_for_timeout(100)
    with dashboard(port, FEEDERPLAN_WORK=str(tmp_path)):
        page.reload()
        expect(page.get_by_label("Load growth (%)", exact=True)).to_have_value("17.5")
        expect(page.get_by_text("Out of date.")).to_be_visible()
        page.close()
        page = open_tab("", address)  # without the key, as `feederplan` opens it
        press(page, "Resume")
        go_to(page, "Expansion")
        type_into(page, "Load growth (%)", "0")
        expect(page.get_by_text("Out of date.")).to_be_hidden()
        expect(metric(page, "Total cost")).to_contain_text("341,822")
        go_to(page, "Mesh")
        expect(metric(page, "Topologies").first).to_be_visible()


def named_files(folder):
    for index in folder.glob("*/work.json"):
        for name in re.findall(r"\w+\.json", index.read_text()):
            if (index.parent / name).exists():
                yield index.parent / name


def test_a_second_tab_neither_shares_nor_wipes_the_first(open_tab):
    first = open_saved_study(open_tab("studies"))
    second = open_tab(first.url.split("/", 3)[3])
    expect(second.get_by_text("This is a copy of the work in another tab")).to_be_visible()
    expect(metric(second, "Total cost")).to_contain_text("341,822")
    type_into(second, "Load growth (%)", "50")
    expect(second.get_by_text("Out of date.")).to_be_visible()
    go_to(second, "Data")
    press(second, "Close case")
    press(second, "Discard and start over")
    expect(second.get_by_text("Try a sample")).to_be_visible()
    first.reload()
    expect(metric(first, "Total cost")).to_contain_text("341,822")
    expect(first.get_by_label("Load growth (%)", exact=True)).to_have_value("0")
    expect(first.get_by_text("This is a copy")).to_be_hidden()


def test_the_studies_page_takes_what_was_just_typed_and_remembers_it(open_tab):
    page = open_saved_study(open_tab("studies"))
    go_to(page, "Studies")
    type_into(page, "Values of load_scale", "1, much")
    expect(page.get_by_text('"much" is not a number')).to_be_visible()
    page.get_by_label("Values of load_scale", exact=True).fill("0,9, 1,1")
    press(page, "Run the sweep")
    expect(metric(page, "Runs with a plan")).to_have_text("2 of 2")
    page.get_by_role("tab", name="Runs").click()
    assert [run["load_scale"] for run in rows(download(page, "sweep.csv"))] == ["0.9", "1.1"]

    page.get_by_label("Name", exact=True).fill("North ring")
    with page.expect_download() as started:
        press(page, "Save the study")
    assert started.value.suggested_filename == "North ring.feederplan"
    assert read_study(started.value.path()).sweep.runs["load_scale"].tolist() == [0.9, 1.1]

    page.get_by_role("combobox", name="Second study").click()
    page.get_by_role("option", name="format1").click()
    expect(page.get_by_role("combobox", name="Second study")).to_have_value("format1")
    report = download(page, "Report").read_text()
    assert re.search(r"<h2[^>]*>[^<]*Sweep", report)
    go_to(page, "Expansion")
    assert download(page, "Report (HTML)").read_text() == report
    go_to(page, "Studies")
    expect(page.get_by_label("Name", exact=True)).to_have_value("North ring")
    expect(page.get_by_role("combobox", name="Second study")).to_have_value("format1")
