import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.test_planner_journey import download, go_to, metric, press, type_into, upload
from tests.report.studies import FILES, NAMES

# Plotly's own hover on every point that has one, as the text that it then shows.
HOVERS = """plot => plot.data.flatMap((trace, curveNumber) =>
    Array.isArray(trace.hovertext) ? trace.hovertext.map((_, pointNumber) => {
        Plotly.Fx.unhover(plot);
        Plotly.Fx.hover(plot, [{curveNumber, pointNumber}]);
        return plot.querySelector(".hoverlayer").textContent;
    }) : [])"""
MARKUP = "b:text-is('x'), i:text-is('S'), b:text-is('$'), img[src='b'], a[href='b']"


def assert_names_are_text(page):
    network = page.locator(".js-plotly-plot").first
    expect(network).to_contain_text("<i>S</i>")
    hovers = " ".join(network.evaluate(HOVERS))
    for name in NAMES:
        assert f"Bus {name}" in hovers
    assert page.locator(MARKUP).count() == 0
    assert page.get_by_test_id("stException").count() == 0


def assert_zoom_spreads_the_names(reader):
    names = reader.locator("#chart-plan text")
    before = [names.nth(at).bounding_box() for at in (0, 2)]
    reader.locator("#chart-plan").get_by_label("9\N{MULTIPLICATION SIGN}").check()
    after = [names.nth(at).bounding_box() for at in (0, 2)]
    assert abs(after[0]["x"] - after[1]["x"]) > 5 * abs(before[0]["x"] - before[1]["x"])
    assert after[0]["width"] == pytest.approx(before[0]["width"], rel=0.1)


def test_awkward_names_stay_text_from_the_upload_to_the_printed_report(open_tab, tmp_path):
    page = open_tab()
    upload(page, **{name: text.encode() for name, text in FILES.items()})
    assert_names_are_text(page)

    press(page, "Next: plan the expansion")
    press(page, "Find the plan")
    expect(page.get_by_text("It passed the AC check")).to_be_visible()
    assert_names_are_text(page)
    with download(page, "Workbook (Excel)").open("rb") as file:
        book = openpyxl.load_workbook(file)
    assert set(NAMES) <= {row[0] for row in book["Reliability buses"].values}
    press(page, "Network for another tool")
    press(page, "MATPOWER")
    expect(page.get_by_text("Candidate routes")).to_contain_text("![a](b)")
    assert "mpc.branch" in download(page, "Download Your_network.m").read_text()
    page.keyboard.press("Escape")

    go_to(page, "Mesh")
    type_into(page, "Ties to add", "1")
    press(page, "Choose ties")
    expect(metric(page, "Topologies")).to_have_text(["5"] * 4)
    assert_names_are_text(page)

    go_to(page, "Reliability")
    press(page, "Assess")
    expect(page.get_by_role("button", name="Report (HTML)")).to_be_visible()
    assert_names_are_text(page)
    report = tmp_path / "report.html"
    report.write_bytes(download(page, "Report (HTML)").read_bytes())

    go_to(page, "Studies")
    assert page.locator(MARKUP).count() == 0

    reader, requests, errors = page.context.new_page(), [], []
    page.context.set_offline(True)
    reader.on("request", lambda request: requests.append(request.url))
    reader.on("pageerror", lambda error: errors.append(error))
    reader.goto(report.as_uri())
    expect(reader.locator(".plot")).to_have_count(4)
    expect(reader.locator("#chart-plan text").filter(has_text="<i>S</i>")).to_be_visible()
    assert reader.locator(f"{MARKUP}, script").count() == 0
    reader.locator("#chart-plan g", has_text="Bus </script>").locator("circle").hover(timeout=9000)
    assert_zoom_spreads_the_names(reader)
    expect(reader.locator("#works")).to_contain_text("9,000")
    expect(reader.locator("#reliability")).to_contain_text("Without ties")
    reader.set_viewport_size({"width": 390, "height": 800})
    assert reader.evaluate("document.documentElement.scrollWidth") == 390
    reader.emulate_media(media="print")
    assert reader.evaluate("document.body.scrollWidth") <= 673  # A4 less its margins, in pixels
    assert (requests, errors) == ([report.as_uri()], [])


def test_a_slow_download_shows_its_progress_and_is_saved_with_one_click(open_tab):
    page, scenarios = open_tab(), "scenario\n" + "".join(f"s{n}\n" for n in range(300))
    upload(page, scenarios=scenarios.encode(), **{n: text.encode() for n, text in FILES.items()})
    press(page, "Next: plan the expansion")
    press(page, "Find the plan")
    with page.expect_download() as started:
        press(page, "Workbook (Excel)")
        expect(page.get_by_text("hourglass_top")).to_be_visible()
    with started.value.path().open("rb") as file:
        assert openpyxl.load_workbook(file)["Scenario flows"].max_row == 301
    expect(page.get_by_role("button", name="Save report.xlsx")).to_be_visible()
