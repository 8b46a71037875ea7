from playwright.sync_api import expect

from tests.browser.test_planner_journey import download, go_to, metric, press, rows, type_into
from tests.study.test_saving import SAVED


def test_a_sweep_shows_costs_common_works_and_growth(open_tab):
    page = open_tab("studies")
    page.locator("input[type=file]").set_input_files(SAVED / "format1.feederplan")
    press(page, "Open")
    expect(metric(page, "Total cost")).to_contain_text("341,822")
    go_to(page, "Studies")
    type_into(page, "Values of load_scale", "0.8, 1, 2")
    expect(page.get_by_text("3 runs.")).to_be_visible()
    page.get_by_role("combobox", name="Vary").fill("ties")
    page.get_by_role("option", name="ties", exact=True).click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("9 runs.")).to_be_visible()
    press(page, "Run the sweep")
    expect(metric(page, "Runs with a plan")).to_have_text("6 of 9")
    expect(page.locator(".scatterlayer .point:visible")).to_have_count(12)
    page.get_by_role("tab", name="Common works").click()
    expect(page.get_by_text("A work at 100 % is in every plan")).to_be_visible()
    page.get_by_role("tab", name="Load growth").click()
    expect(page.get_by_text("Holds to growth (%)").first).to_be_visible()
    page.get_by_role("tab", name="Runs").click()
    page.get_by_text("Why some runs have no plan").click()
    expect(page.get_by_role("listitem").filter(has_text="Capacity is short")).to_have_count(3)
    runs = rows(download(page, "Download sweep.csv"))
    assert {round(float(run["total_cost"])) for run in runs if run["load_scale"] == "1"} == {341822}
