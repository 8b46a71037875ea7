import openpyxl

import planning
from tests.report.studies import ring


def test_a_saved_study_gives_its_report_and_workbook(run, tmp_path):
    planning.write_study(ring(), tmp_path / "ring.feederplan")
    refused = run("report ring.feederplan plan.html plan.pdf", status=2)
    assert ".xlsx" in refused.output
    assert not (tmp_path / "plan.html").exists()
    run("report absent.feederplan plan.html", status=2)

    run("report ring.feederplan plan.html plan.xlsx")
    assert "9,000" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    summary = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"]
    assert ("Investment", 9000, "<b>$</b>") in summary.values
