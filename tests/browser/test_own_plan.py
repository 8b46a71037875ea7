from playwright.sync_api import expect

from tests.browser.test_planner_journey import press, upload
from tests.secure_case import secure_files

HANDLE = """(chart, row) => {
    const trace = chart._fullData.find(each => Array.from(each.customdata ?? []).includes(row));
    const at = Array.from(trace.customdata).indexOf(row), {xaxis, yaxis} = chart._fullLayout;
    return {x: xaxis._offset + xaxis.l2p(trace.x[at]), y: yaxis._offset + yaxis.l2p(trace.y[at])};
}"""


def test_a_plan_is_clicked_ticked_priced_and_searched_from(open_tab):
    page = open_tab()
    upload(page, **secure_files())
    press(page, "Next: plan the expansion")
    page.locator(".st-key-question button", has_text="Price my plan").click()
    chart = page.locator(".st-key-own_map_0 .js-plotly-plot")
    expect(chart.locator(".legendtext", has_text="No supply")).to_be_visible()
    chart.click(position=chart.evaluate(HANDLE, 2), force=True)  # the route to C, on Light
    expect(page.get_by_text("Ticked: 1 work.")).to_be_visible()
    expect(page.locator(".st-key-own_works_2 canvas td").first).to_be_attached()
    page.locator(".st-key-own_works_2").click(position={"x": 45, "y": 82})  # Heavy in its place
    expect(page.locator(".st-key-own_works_3")).to_be_visible()

    press(page, "Price it")
    expect(page.get_by_text("The proposal is valid, and costs 2,000.")).to_be_visible()
    press(page, "Start the search from it")
    expect(page.get_by_text("1,000 (100.0 %) more than the optimum")).to_be_visible()
    page.locator(".st-key-own_optimum button").click()
    expect(page.get_by_text("The ticks have changed")).to_be_visible()
