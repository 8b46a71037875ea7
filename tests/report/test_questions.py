"""A proposal, the answers to why, the next plans and a sweep, in the report and the workbook.

In the ring of `studies.py`, any plan but the cheapest takes the 5 km route: 8,000 for 4,000.
"""

from dataclasses import replace
from functools import cache

import planning
from planning.study.next_plans import next_plans
from planning.sweeps.result import sweep_of
from planning.sweeps.run import Run
from tests.report.studies import NO_LIMIT_S, ring
from tests.report.test_report import Page, summary_text, workbook


@cache
def questioned():
    study = ring()
    plan = next_plans(study.plan, 1, time_limit=NO_LIMIT_S)
    asked = planning.why(plan, "=1+1-<b>x</b>", time_limit=NO_LIMIT_S)
    proposal = planning.price(study.case, asked.otherwise.case, time_limit=NO_LIMIT_S)
    return planning.Study(study.case, plan, proposal=proposal, whys=(asked,))


def test_the_questions_are_answered_beside_the_plan():
    page = Page(questioned())
    for text in (page.text, summary_text(questioned())):
        assert "Expansion plan:" in text
        assert 'Why line "=1+1-<b>x</b>"?' in text
        assert "the best plan costs 8,000 <b>$</b>" in text
        assert "The next plan with other works costs 4,000 <b>$</b> more" in text
        assert "The proposal is valid, and costs 8,000" in text
    assert "b" not in page.tags
    assert page.row("Total cost (<b>$</b>)") == ["8,000", "4,000", "+4,000"]
    assert [row[-1] for row in page.rows if row[:1] == ["Total"]] == ["4,000", "8,000"]
    header, *bill = workbook(questioned())["Bill of works"].values
    marks = [row[header.index("In every plan")] for row in bill[:4]]
    assert sorted(marks) == ["no", "yes", "yes", "yes"]


def test_a_priced_proposal_signs_for_its_own_figures():
    study = replace(questioned(), options={"subject": "proposal"})
    page = Page(study)
    first_page = page.text[: page.text.index("Prepared by")]
    assert "Priced proposal:" in first_page
    assert "is optimal" not in first_page
    assert page.row("Investment")[0] == "8,000"
    assert ("Investment", 8000, "<b>$</b>") in workbook(study)["Summary"].values


def test_an_invalid_proposal_alone_says_so_and_reports_no_other_network():
    case = ring().case
    study = planning.Study(case, proposal=planning.price(case, case, time_limit=NO_LIMIT_S))
    page = Page(study)
    for text in (page.text, summary_text(study)):
        assert "Proposal, not valid:" in text
        assert "no supply" in text
        assert "No power flow was solved" not in text
    assert set(page.charts) == {"proposal"}


def test_a_sweep_is_drawn_and_listed():
    runs = [Run("optimal", 100.0, 100.0, 0.0), Run("optimal", 300.0, 240.0, 0.2), Run("not_run")]
    sweep = sweep_of([{"load_scale": scale} for scale in (1.0, 2.0, 3.0)], runs, "<b>$</b>")
    study = replace(ring(), sweep=sweep)
    page = Page(study)
    for text in (page.text, summary_text(study)):
        assert "3 runs, 2 with a plan; it was stopped with 1 to go" in text
    assert page.row("load_scale=2")[:2] == ["within 20 % of the optimum", "300.00"]
    assert len(list(page.charts["sweep_load_scale"].iter("title"))) == 2
    header, *rows = workbook(study)["Sweep runs"].values
    assert [row[header.index("Status")] for row in rows[:2]] == [
        "optimal",
        "within 20 % of the optimum",
    ]
