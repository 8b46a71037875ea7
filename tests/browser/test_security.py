from playwright.sync_api import expect

from tests.browser.test_planner_journey import download, metric, press, rows, upload
from tests.secure_case import A, secure_files


def test_from_ties_that_restore_nothing_to_a_secure_plan_and_its_price(open_tab):
    page = open_tab()
    upload(page, **secure_files())
    press(page, "Next: plan the expansion")
    press(page, "Find the plan")
    press(page, "Next: choose ties")
    page.locator(".st-key-mesh button").click()
    expect(page.get_by_text("The added ties restore nothing")).to_be_visible()

    press(page, "Plan for security")
    expect(page.get_by_text("has a witness:")).to_contain_text("100 kW may wait")
    expect(metric(page, "Outages restored")).to_have_text(["1 of 3", "1 of 3", "3 of 3"])
    expect(metric(page, "Total cost")).to_have_text("6,600")
    expect(page.get_by_text("with 1 tie of your choice, for 1,600")).to_be_visible()
    expect(page.locator(".st-key-plan_network .legendtext", has_text="New tie")).to_be_visible()
    expect(page.get_by_text("Close tie tie, which then carries")).to_be_visible()
    works = rows(download(page, "Download security_works.csv"))
    assert {work["element"]: work["outage"] for work in works}["to B"] == f"to {A}"
