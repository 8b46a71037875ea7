"""The Mesh page where the methods differ, on town, and where they agree, on sample54."""

from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser.test_planner_journey import metric, press, type_into

RANGES = (
    "plot => ['', 2, 3, 4].map(n => ['x', 'y'].map(a => plot._fullLayout[`${a}axis${n}`].range))"
)
SVG = "{http://www.w3.org/2000/svg}"


def tool(chart, title):
    chart.hover()
    chart.locator(f".modebar-btn[data-title^='{title}']").click()


def test_town_where_the_methods_differ(open_tab):
    page = open_tab()
    page.emulate_media(color_scheme="dark")
    page.reload()
    page.locator(".st-key-compare_town button").click()
    expect(page.get_by_text("The methods differ, and AHC is")).to_contain_text("are proven best")
    expect(page.get_by_text("Click a number to see its ties")).to_be_visible()
    expect(page.get_by_text("drawn at random")).to_contain_text("95 % confidence")

    network = page.locator(".st-key-comparison")
    expect(network.locator(".annotation", has_text="BVNS, Exact").first).to_be_visible()
    shared = network.locator(".scatterlayer .js-line[style*='rgb(28, 37, 48)']").first
    assert shared.evaluate("line => getComputedStyle(line).stroke").startswith("rgb(2")  # light
    with page.expect_download() as started:
        tool(network, "Download")
    assert started.value.suggested_filename == "comparison.svg"
    drawing = ElementTree.parse(started.value.path()).getroot()
    assert drawing.find(f".//{SVG}image") is None
    assert "fill: rgb(255, 255, 255)" in drawing.find(f"{SVG}rect").get("style")
    (key,) = (text for text in drawing.iter(f"{SVG}text") if text.text == "Radial")
    assert "fill: rgb(28, 37, 48)" in key.get("style")

    panels = page.locator(".st-key-side_by_side .js-plotly-plot")
    panels.scroll_into_view_if_needed()
    (left, right), _ = panels.evaluate(RANGES)[0]
    tool(panels, "Zoom in")
    panels.locator(".nsewdrag").last.drag_to(
        panels.locator(".nsewdrag").last, target_position={"x": 100, "y": 100}, force=True, steps=3
    )
    first, *others = panels.evaluate(RANGES)
    assert first[0][1] - first[0][0] == pytest.approx((right - left) / 2)
    assert sum(first[0]) > left + right + 0.1  # the last panel was dragged to the left
    assert others == [first] * 3

    page.locator("[class*=st-key-by_ties_] .scatterlayer .point").nth(7).click(force=True)
    expect(page.get_by_text("8 added ties give")).to_be_visible()
    expect(page.get_by_label("Ties to add", exact=True).first).to_have_value("8")
    expect(page.get_by_text("of the 10 numbers")).to_be_visible()


@pytest.mark.thorough
def test_sample54_where_they_agree_counted_in_both_ways(open_tab):
    page = open_tab()
    page.locator(".st-key-plan_sample54 button").click()
    press(page, "Next: choose ties")
    type_into(page, "Ties to add", "6")
    page.locator(".st-key-mesh button").click()
    kept = page.get_by_text("8 ties (6 added and 2 already open) give 5,808,384")
    expect(kept).to_contain_text("All 4 methods chose the same ties, which are proven best")
    expect(page.get_by_text("The methods do equally well for every number")).to_be_visible()

    expect(page.get_by_text("Move 1 of 6")).to_be_visible()
    press(page, "Next move")
    expect(page.get_by_text("Move 2 of 6")).to_be_visible()
    for name in ("Loop that it closes", "Chosen before"):
        expect(page.locator(".st-key-move .legendtext", has_text=name)).to_be_visible()

    press(page, "Count as the dissertation does: 6 ties in all")
    expect(metric(page, "Topologies")).to_have_text(["217,824"] * 4)
    press(page, "Count 6 added and 2 already open")
    expect(kept).to_be_visible()
