from playwright.sync_api import expect

from tests.browser.test_planner_journey import go_to, press, type_into, upload
from tests.dashboard import cases


def test_an_infeasible_case_names_its_cause_and_marks_the_place(open_tab):
    page = open_tab()
    buses = cases.BUSES.replace(b"5000", b"").replace(b"<b>x</b>,load,100", b"<b>x</b>,load,9000")
    upload(
        page,
        buses=buses,
        branches=cases.BRANCHES,
        conductors=cases.CONDUCTORS,
        settings=cases.SETTINGS,
    )
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    go_to(page, "Expansion")
    press(page, "Find the plan")
    alert = page.get_by_role("alert").filter(has_text="No valid plan exists")
    expect(alert).to_contain_text(
        'The line into bus "<b>x</b>" is overloaded whatever its conductor'
    )
    expect(page.locator(".legendtext", has_text="Line at fault")).to_be_visible()

    type_into(page, "Load growth (%)", "-90")
    expect(alert).to_be_hidden()  # it was proven for other inputs
    expect(page.get_by_text("Then press Find the plan")).to_be_visible()
