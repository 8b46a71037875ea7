from playwright.sync_api import expect

from tests.browser.test_planner_journey import download, go_to, metric, rows


def test_the_solar_plan_is_stepped_through_its_stages_and_scenarios(open_tab):
    page = open_tab()
    page.locator(".st-key-plan_solar button").click()
    expect(metric(page, "Total present value")).to_have_text("571,692 USD")
    expect(page.get_by_text("Stage 2027 spends 184,200 USD")).to_be_visible()
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("Stage 2032 spends 466,400 USD")).to_be_visible()
    expect(metric(page, "Highest voltage")).to_have_text("1.0100 pu")
    page.get_by_test_id("stRadio").get_by_text("noon").click()
    expect(metric(page, "Highest voltage")).to_contain_text("1.04")
    page.get_by_text("Room for generation").click()
    expect(page.get_by_text("Room for more generation (kW)")).to_be_visible()
    expect(page.get_by_role("heading", name="Spending per year")).to_be_visible()
    expect(metric(page, "Over planning each stage in turn")).to_contain_text("USD")

    go_to(page, "Mesh")
    go_to(page, "Expansion")
    expect(page.get_by_role("heading", name="Tables: stage 2032, scenario noon")).to_be_visible()
    works = rows(download(page, "Download bill_of_works_2032.csv"))
    assert sum(float(work["cost"]) for work in works) == 466_400
    page.get_by_role("tab", name="Bus voltages").click()
    voltages = rows(download(page, "Download bus_voltages_2032_noon.csv"))
    highest = max(float(bus["voltage_pu"] or 0) for bus in voltages)
    expect(metric(page, "Highest voltage")).to_have_text(f"{highest:.4f} pu")
