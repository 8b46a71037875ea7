"""The sample `solar`, with the figures of docs/walk-through.md."""

from dataclasses import replace
from functools import cache

import pytest

import planning
from planning.presentation import works
from planning.report import basis
from tests.report.studies import NO_LIMIT_S, ring
from tests.report.test_report import Page, workbook

SPENT = {  # length times price, by hand
    2027: 5.8 * 19_000 + 2.0 * 25_000 + 1.5 * 16_000,
    2032: 340_000 + 7.9 * 16_000,
    2037: 2.3 * 16_000,
}


@cache
def solar():
    """Every search ends by its own proof, so a slow machine gets the same study."""
    case = planning.read_case("solar")
    plan = planning.expand(case, time_limit=NO_LIMIT_S)
    meshes = planning.mesh(plan, ties=2, time_limit=NO_LIMIT_S)
    assert plan.status == "optimal"
    return planning.Study(case, plan, meshes).assessed(time_limit=NO_LIMIT_S)


def test_the_report_bills_each_stage_and_names_the_binding_scenario():
    page = Page(solar())
    totals = [row[1] for row in page.rows if row[:1] == ["Total"]]
    assert totals == [f"{spent:,.0f}" for spent in (*SPENT.values(), sum(SPENT.values()))]
    assert "the ties chosen for the last" in page.text
    assert page.row("reconductor")[-3] == "noon"
    worth = sum(spent / 1.07 ** (year - 2027) for year, spent in SPENT.items())
    assert page.row("Present value of works")[0] == f"{worth:,.0f}"
    assert page.text.count("It saves ") == 2
    assert "saves nothing" not in page.text
    assert page.row("Highest voltage")[1].endswith("at Solar farm (2027, noon)")
    assert {"stage0", "stage2", "spending", "room_generation"} <= page.charts.keys()
    assert len(page.html) < 400_000


def test_the_workbook_holds_the_stages_and_the_new_inputs():
    book = workbook(solar())
    assert {"Spending", "Hosting capacity", "Input scenarios", "Input stages"} <= {*book.sheetnames}
    header, *rows = book["Bill of works"].values
    cost = header.index("Cost (USD)")
    for year, spent in SPENT.items():
        assert sum(row[cost] or 0 for row in rows if row[1] == year) == pytest.approx(spent)


def test_a_limit_broken_only_at_noon_fails_the_report():
    network = solar().plan.case
    doubled = network.buses.assign(generation_kw=2 * network.buses["generation_kw"])
    case = replace(network, buses=doubled)
    study = planning.Study(case).assessed(time_limit=NO_LIMIT_S)
    assert not study.flow.violations
    page = Page(study)
    assert page.row("Highest voltage")[-1] == basis.FAILED
    assert "fails the AC check" in page.text
    assert "supplies every load within the limits" not in page.text


def test_a_single_peak_has_none_of_this():
    text = Page(ring()).text.lower()
    assert not any(word in text for word in ("scenario", "as spent", "it saves", "hosting"))


def test_the_bill_of_a_staged_plan_adds_up_in_present_value():
    plan = solar().plan
    whole = works.bill(plan)
    assert whole["present_value"][:-1].sum() == pytest.approx(plan.total_cost)
    assert list(whole.iloc[-1][["cost", "present_value"]]) == pytest.approx(
        [sum(SPENT.values()), plan.total_cost]
    )
    *rows, losses, total = works.bill(plan, plan.stages[1]).to_dict("records")
    assert {row["year"] for row in rows} == {2032}
    assert total["cost"] == pytest.approx(SPENT[2032])
    assert total["present_value"] == pytest.approx(SPENT[2032] / 1.07**5 + losses["present_value"])
