"""From a real network's file to a checked plan and its ties, with no table edited."""

import re

import pandapower
import pandapower.networks
import pytest
from playwright.sync_api import expect

from tests.browser.test_planner_journey import download, metric, press, rows, type_into
from tests.reference_cases import reference_folder


def find_the_plan(page):
    """Any valid plan will do, so the search is stopped at its first unless it has ended."""
    press(page, "Find the plan")
    checked = page.get_by_text("It passed the AC check")
    first = metric(page, "Best plan so far").filter(has_not_text="none yet")
    expect(checked.or_(first).first).to_be_visible()
    stop = page.get_by_role("button", name="Stop")
    stop.evaluate_all("buttons => buttons.forEach(button => button.click())")
    expect(checked).to_be_visible()


def choose_three_ties(page):
    page.locator(".st-key-mesh button").click()
    expect(page.get_by_text(re.compile(r"\b3 (added )?ties.* give"))).to_be_visible()
    expect(page.get_by_text("Without an up-to-date plan")).to_be_hidden()


@pytest.mark.filterwarnings("ignore:tap_dependency_table")
def test_mv_oberrhein_with_half_as_much_load_again(open_tab, tmp_path):
    network = pandapower.networks.mv_oberrhein()
    pandapower.to_json(network, str(tmp_path / "mv_oberrhein.json"))
    peak_kw = 1000 * (network.load["p_mw"] * network.load["scaling"]).sum()
    page = open_tab()
    page.locator("input[type=file]").set_input_files(tmp_path / "mv_oberrhein.json")
    expect(metric(page, "Peak demand")).to_have_text(f"{peak_kw:,.0f} kW")
    press(page, "Next: plan the expansion")
    type_into(page, "Load growth (%)", "50")
    find_the_plan(page)
    expect(page.get_by_text("Assumed prices").first).to_be_visible()
    page.get_by_role("tab", name="Substations").click()
    supplied_kw = sum(float(row["p_kw"]) for row in rows(download(page, "substations.csv")))
    assert 1.5 * peak_kw < supplied_kw < 1.5 * peak_kw * 1.06  # with the losses

    press(page, "Next: choose ties")
    choose_three_ties(page)
    assert len(rows(download(page, "Download ties_ahc.csv"))) == 3


@pytest.mark.thorough
def test_cineldi124_growth_has_ties_only_once_its_reserve_lines_are_allowed(open_tab):
    folder = reference_folder("cineldi124-growth")
    page = open_tab()
    page.locator("input[type=file]").set_input_files(list(folder.glob("*.csv")))
    press(page, "Next: plan the expansion")
    find_the_plan(page)
    works = rows(download(page, "Download bill_of_works.csv"))
    assert (
        sum(float(work["cost"]) for work in works) > 6_929_313
    )  # the least cost, from the case's notes

    press(page, "Next: choose ties")
    expect(page.get_by_text("This network has no route to offer as a tie")).to_be_visible()
    press(page, "Allow the forbidden lines as ties")
    choose_three_ties(page)
