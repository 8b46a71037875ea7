import re

from playwright.sync_api import expect

from planning import read_study
from tests.browser.test_planner_journey import download, go_to, metric, press, upload
from tests.slow_case import slow_case_files
from tests.study.test_saving import SAVED


def test_a_refresh_loses_neither_a_running_nor_a_finished_solve(open_tab):
    page = open_tab()
    upload(page, **slow_case_files())
    page.wait_for_url("**work=*")
    go_to(page, "Expansion")
    press(page, "Find the plan")
    expect(metric(page, "Best plan so far")).to_contain_text("USD")
    page.reload()
    expect(metric(page, "Best plan so far")).to_contain_text("USD")
    press(page, "Stop")
    cost = metric(page, "Total cost").inner_text()
    page.reload()
    expect(metric(page, "Total cost")).to_have_text(cost)

    steps = page.evaluate("history.length")
    go_to(page, "Studies")
    page.wait_for_url("**/studies?work=*")
    assert page.evaluate("history.length") == steps + 1
    saved = read_study(download(page, "Save the study"))
    assert f"{saved.plan.total_cost:,.0f} USD" == cost
    page.go_back()
    expect(metric(page, "Total cost")).to_have_text(cost)
    page.reload()
    expect(metric(page, "Total cost")).to_have_text(cost)


def test_a_study_is_opened_and_compared_with_a_variant(open_tab):
    page = open_tab("studies")
    page.locator("input[type=file]").set_input_files(SAVED / "format1.feederplan")
    press(page, "Open")
    expect(metric(page, "Total cost")).to_contain_text("341,822")
    go_to(page, "Mesh")
    box = page.get_by_label("Ties to add", exact=True).first
    expect(box).to_have_value("2")
    box.fill("1")
    box.press("Enter")
    press(page, "Choose ties")
    expect(
        page.get_by_test_id("stAlert").filter(has_text=re.compile(r"\b1 (added )?tie"))
    ).to_be_visible()
    go_to(page, "Studies")
    expect(page.get_by_role("tab", name="Works that differ (1)")).to_be_visible()
    expect(metric(page, "Expansion cost")).to_have_text("341,822")
    expect(page.get_by_text("The second study has not been assessed")).to_be_visible()
