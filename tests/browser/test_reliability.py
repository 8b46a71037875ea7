import json
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.test_planner_journey import (
    click_in_place,
    download,
    go_to,
    metric,
    press,
    type_into,
    upload,
)
from tests.dashboard import cases


def test_from_ties_to_a_clicked_fault_other_failure_data_and_the_download(open_tab):
    page = open_tab()
    upload(page, **cases.FORK)
    press(page, "Or only choose ties")
    type_into(page, "Ties to add", "1")
    press(page, "Choose ties")
    expect(metric(page, "Topologies")).to_have_text(["7"] * 4)
    go_to(page, "Reliability")
    press(page, "Assess")
    expect(metric(page, "ENS (MWh/year)")).to_have_text(["11.00", "7.400"])
    expect(page.get_by_text("These figures rest on assumed data")).to_be_visible()
    expect(metric(page, "Rank correlation")).to_have_text("+1.00")
    expect(metric(page, "Re-fed")).to_have_text("300 kW")

    line_2_3 = page.locator(".st-key-outage_map .scatterlayer path.point").nth(2)
    line_2_3.scroll_into_view_if_needed()
    line_2_3.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("2 to 3")
    click_in_place(page)
    expect(metric(page, "Re-fed")).to_have_text("200 kW")
    expect(page.get_by_text("Close tie 4-7")).to_be_visible()

    page.get_by_text("Edit the failure data").click()
    type_into(page, "repair_hours (h)", "7")
    expect(page.get_by_text("since this assessment")).to_be_visible()
    press(page, "Assess")
    expect(metric(page, "ENS (MWh/year)")).to_have_text(["17.00", "9.800"])
    expect(metric(page, "Rank correlation")).to_be_visible()
    with zipfile.ZipFile(download(page, "Download everything")) as archive:
        assert {"tie_benefit.csv", "tie_survey.csv", "tie_sizes.csv"} <= set(archive.namelist())
        summary = json.loads(archive.read("radial/summary.json"))
    assert summary["reliability"]["ens_mwh"] == pytest.approx(17)
