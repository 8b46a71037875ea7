import csv
import json
import zipfile

from playwright.sync_api import expect

from tests.dashboard import cases
from tests.slow_case import slow_case_files


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def click_in_place(page):
    """Plotly puts off a move that follows another closely, and then forgets what was pointed at."""
    page.mouse.down()
    page.mouse.up()


def go_to(page, name):
    page.get_by_test_id("stTopNavLink").filter(has_text=name).click()
    if name != "Data":
        expect(page.get_by_role("heading", name=name, exact=True)).to_be_visible()


def type_into(page, label, text):
    box = page.get_by_label(label, exact=True).filter(visible=True).first
    box.fill(text)
    box.press("Enter")


def upload(page, **files):
    page.locator("input[type=file]").set_input_files(
        [{"name": f"{n}.csv", "mimeType": "text/csv", "buffer": data} for n, data in files.items()]
    )


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path()


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def editor(page):
    grid = page.locator("[data-testid=stDataFrame]:visible").first
    expect(grid.locator("canvas td").first).to_be_attached()
    return grid


def test_from_two_csv_files_to_downloaded_ties(open_tab):
    page = open_tab("mesh")  # a deep link, as the server's first visit when run in order
    page.get_by_role("link", name="Go to Data").click()
    upload(page, my_nodes=cases.BUSES, my_routes=cases.BRANCHES)
    expect(page.get_by_text("What is the network's nominal voltage?")).to_be_visible()
    type_into(page, "nominal_kv (kV)", "13.8")
    expect(page.get_by_text("What is the network's nominal voltage?")).to_be_hidden()

    press(page, "Next: plan the expansion")
    press(page, "Find the plan")
    expect(page.get_by_text("It passed the AC check")).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_contain_text("<b>x</b>")
    works = rows(download(page, "Download bill_of_works.csv"))
    assert [(work["work"], work["length_km"]) for work in works] == [("new line", "1")] * 3
    total = sum(float(work["cost"]) for work in works)
    expect(metric(page, "Total cost")).to_have_text(f"{total:,.0f}")

    go_to(page, "Mesh")
    type_into(page, "Ties to add", "2")
    press(page, "Choose ties")
    expect(metric(page, "Topologies")).to_have_text(["8"] * 4)
    for method in ("AHC", "VND", "BVNS", "Exact"):
        expect(page.get_by_role("heading", name=method)).to_be_visible()
    page.get_by_role("tab", name="BVNS ties").click()
    ties = rows(download(page, "Download ties_bvns.csv"))
    assert {(tie["from_bus"], tie["to_bus"]) for tie in ties} == {
        ("S", "'=1+1"),  # the apostrophe keeps a spreadsheet from running it
        ("007", "<b>x</b>"),
    }
    with zipfile.ZipFile(download(page, "Download everything")) as archive:
        summary = json.loads(archive.read("summary.json"))
    assert summary["expansion"]["total_cost"] == total
    assert summary["network"]["topologies"] == "8"

    go_to(page, "Expansion")
    expect(metric(page, "Total cost")).to_have_text(f"{total:,.0f}")


def test_a_mistyped_cell_is_mended_in_the_editor_and_survives_a_change_of_page(open_tab):
    page = open_tab()
    buses = cases.BUSES.replace(b"5000", b"lots").replace(b"capacity_kva", b"Capacity (MVA)")
    upload(page, buses=buses, branches=cases.BRANCHES)
    expect(page.get_by_role("alert").filter(has_text="row 2, capacity_kva")).to_be_visible()
    grid = editor(page)
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 40, "y": 52})
    page.locator(".gdg-input").fill("4")
    page.keyboard.press("Enter")
    expect(metric(page, "Peak demand")).to_have_text("300 kW")
    go_to(page, "Mesh")
    go_to(page, "Data")
    assert rows(download(page, "Download buses.csv"))[0]["capacity_kva"] == "4000"


def test_a_half_typed_row_keeps_the_editor_and_the_picture_in_place(open_tab):
    page = open_tab()
    upload(page, buses=cases.BUSES, branches=cases.BRANCHES, settings=cases.SETTINGS)
    page.get_by_role("tab", name="Branches").click()
    expect(page.get_by_role("button", name="Download branches.csv")).to_be_visible()
    grid = editor(page)
    grid.click(position={"x": 300, "y": grid.bounding_box()["height"] - 15})
    page.locator(".gdg-input").fill("007")
    page.keyboard.press("Tab")
    expect(page.get_by_role("alert").filter(has_text="row 8, to_bus")).to_have_count(2)
    expect(page.locator(".js-plotly-plot")).to_be_visible()
    for text in ("S", "9"):
        expect(page.locator(".gdg-input")).to_be_hidden()
        page.keyboard.press(text)
        expect(page.locator(".gdg-input")).to_be_focused()
        page.keyboard.press("Tab")
    expect(metric(page, "Candidate routes")).to_have_text("7")
    expect(page.get_by_role("alert").filter(has_text="row 8")).to_have_count(0)


def test_two_tabs_solve_at_once_and_stop_keeps_the_plan(open_tab):
    slow, quick = open_tab(), open_tab()
    upload(slow, **slow_case_files())
    press(slow, "Next: plan the expansion")
    expect(slow.get_by_role("heading", name="Expansion", exact=True)).to_be_visible()
    press(slow, "Options")
    type_into(slow, "Time limit (s)", "600")
    type_into(slow, "Stop within this of the bound (%)", "0")
    press(slow, "Options")
    upload(quick, buses=cases.BUSES, branches=cases.BRANCHES, settings=cases.SETTINGS)
    press(quick, "Next: plan the expansion")

    press(slow, "Find the plan")
    press(quick, "Find the plan")
    expect(quick.get_by_text("It passed the AC check")).to_be_visible()
    expect(metric(slow, "Best plan so far")).to_contain_text("USD")
    press(slow, "Stop")
    expect(slow.get_by_text("when stopped after")).to_be_visible()
    expect(metric(slow, "Total cost")).to_contain_text("USD")
