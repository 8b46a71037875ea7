"""No result is described as more, or as other, than it is."""

import re
import zipfile

from playwright.sync_api import expect

from planning import read_study
from tests.browser.test_keeping import open_saved_study
from tests.browser.test_planner_journey import download, go_to, metric, press, type_into, upload
from tests.dashboard import cases
from tests.slow_case import slow_case_files


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()
    expect(page.get_by_role("combobox", name=label)).to_have_value(re.compile(option))


def test_ties_for_least_energy_are_never_proven_best_for_other_repair_times(open_tab):
    """The figures are worked by hand in tests/dashboard/test_reliability_page.py."""
    page = open_tab()
    upload(page, **cases.FORK)
    press(page, "Or only choose ties")
    choose(page, "Objective", "energy")
    type_into(page, "Ties to add", "1")
    press(page, "Choose ties")
    expect(metric(page, "Energy not supplied")).to_have_text(["6.800 MWh/year"] * 3)
    page.get_by_role("tab", name="What each tie adds").click()
    expect(page.get_by_role("tabpanel").get_by_text("MWh").first).to_be_visible()

    go_to(page, "Reliability")
    page.get_by_text("Edit the failure data").click()
    type_into(page, "repair_hours (h)", "7")
    expect(page.get_by_text("the ties are out of date")).to_be_visible()
    go_to(page, "Studies")
    expect(page.get_by_text("inputs have changed: the ties")).to_be_visible()
    assert not read_study(download(page, "Save the study")).meshes
    go_to(page, "Mesh")
    with page.expect_download() as started:
        press(page, "Download ties_ahc.csv")
    assert started.value.suggested_filename == "out_of_date_ties_ahc.csv"

    go_to(page, "Reliability")
    press(page, "Update and assess")
    expect(metric(page, "ENS (MWh/year)")).to_have_text(["17.00", "8.600"])
    report = download(page, "Report (HTML)").read_text()
    assert "8.600" in report
    assert "6.800" not in report
    go_to(page, "Mesh")
    expect(metric(page, "Energy not supplied")).to_have_text(["8.600 MWh/year"] * 3)
    expect(page.get_by_text("Out of date.")).to_be_hidden()


def test_assessing_again_never_drops_the_plan_without_a_word(open_tab):
    page = open_saved_study(open_tab("studies"))
    go_to(page, "Data")
    page.get_by_role("tab", name="Settings").click()
    type_into(page, "currency", "reais")
    go_to(page, "Mesh")
    expect(metric(page, "Cost").first).to_contain_text("reais")
    expect(page.get_by_text("Out of date.")).to_be_hidden()
    go_to(page, "Expansion")
    expect(metric(page, "Total cost")).to_have_text("341,822 reais")
    expect(page.get_by_text("Out of date.")).to_be_hidden()
    bill = page.locator("[data-testid=stDataFrame]:visible").last
    bill.scroll_into_view_if_needed()
    expect(bill.locator("tr").last).to_contain_text(re.compile("Total.*341,?82"))
    expect(bill).to_contain_text("losses")

    type_into(page, "Load growth (%)", "1.1")
    expect(page.get_by_text("Out of date.")).to_be_visible()
    go_to(page, "Reliability")
    expect(page.get_by_text("the plan and the ties are out of date")).to_be_visible()
    press(page, "Leave out the plan and the ties")
    expect(page.get_by_text("Assessed: the case as it stands")).to_be_visible()
    press(page, "Update and assess")
    expect(page.get_by_text("Assessed: the plan, with no ties and with each")).to_be_visible()
    go_to(page, "Expansion")
    with zipfile.ZipFile(download(page, "Download everything")) as archive:
        texts = [archive.read(n) for n in archive.namelist() if n.endswith((".csv", ".json"))]
    assert not re.search(rb"\.\d*(0{9}|9{9})\d", b"".join(texts))


def test_a_wide_gap_is_not_optimal_and_stop_ranks_no_method_that_never_ran(open_tab):
    page = open_tab()
    upload(page, **slow_case_files(side=16))  # AHC alone outlasts any wait for Stop
    press(page, "Next: plan the expansion")
    expect(page.get_by_role("heading", name="Expansion", exact=True)).to_be_visible()
    press(page, "Options")
    type_into(page, "Stop within this of the bound (%)", "50")
    press(page, "Options")
    press(page, "Find the plan")
    verdict = page.get_by_test_id("stAlert").filter(has_text="It passed the AC check")
    expect(verdict).to_contain_text(re.compile(r"Within [\d.]+ % of the optimum"))
    expect(verdict).not_to_contain_text("Optimal")

    go_to(page, "Mesh")
    choose(page, "Objective", "energy")
    type_into(page, "Ties to add", "12")
    press(page, "Choose ties")
    expect(metric(page, "AHC: energy not supplied so far")).to_contain_text("MWh")
    press(page, "Stop")
    expect(page.get_by_text("Stop came before")).to_contain_text("BVNS could begin")
    expect(page.get_by_role("heading", name="AHC")).to_be_visible()
    expect(page.get_by_role("heading", name="BVNS")).to_be_hidden()
