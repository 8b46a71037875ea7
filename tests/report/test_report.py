import io
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest

import planning
from planning.report import basis, report_html, workbook_bytes
from tests.report.studies import FILES, NAMES, NO_LIMIT_S, ring
from tests.rival_methods import BRANCHES, BUSES, rivals
from tests.typed_cases import errors_of, typed_case


class Page(HTMLParser):
    def __init__(self, study, **options):
        super().__init__()
        self.tags, self.rows, self.text = [], [], ""
        self.html = report_html(study, **options)
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.text += data
            if self.tags[-1:] == ["td"] and data.strip():
                self.rows[-1].append(data)

    def row(self, first):
        return next(row[1:] for row in self.rows if row[:1] == [first])

    @property
    def charts(self):
        """Each drawing, read as XML."""
        found = re.findall(r'id="chart-(\w+)".*?class="plot"[^>]*>(.*?)</div>', self.html, re.S)
        return {name: ElementTree.fromstring(svg) for name, svg in found}


def workbook(study):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(study)))


def summary_text(study):
    return " ".join(str(row[0]) for row in workbook(study)["Summary"].values)


def test_the_bill_holds_the_plan_and_its_tie():
    page = Page(ring())
    assert page.row("Investment") == ["9,000", "<b>$</b>"]
    assert [row[-1] for row in page.rows if row[:1] == ["new line"]] == ["1,000"] * 4
    assert page.row("new tie")[-1] == "5,000"
    assert [page.row(row) for row in ("losses", "Total")] == [["0"], ["4,000"]]
    assert page.row("Total with added ties") == ["9,000"]
    assert page.row("Exact")[:2] == ["1", "5"]
    assert "is optimal" in page.text
    assert "no benefit" not in page.text


def test_the_value_of_losses_is_not_counted_as_investment():
    study = ring()
    page = Page(replace(study, plan=replace(study.plan, loss_cost=500.0, total_cost=4500.0)))
    assert page.row("Investment")[0] == "9,000"
    assert page.row("Investment and losses")[0] == "9,500"


def test_what_is_unproven_is_said_and_never_rounded_in_its_favour():
    study = ring()
    plan = replace(study.plan, status="feasible", bound=3000.9, gap=999.1 / 4000)
    meshes = {"ahc": replace(study.meshes["ahc"], proven=False, bound=7)}
    text = Page(planning.Study(study.case, plan, meshes)).text
    assert "optimal" not in text
    assert "less than 3,000 " in text
    assert "up to 24.978 % less" in text
    assert "No allowed set gives more than 7" in text
    assert "Reliability and restoration were not assessed" in text


def test_a_plan_stopped_at_a_wide_gap_is_not_called_optimal():
    study = ring()
    plan = replace(study.plan, bound=3200.0, gap=0.2)
    wide = planning.Study(study.case, plan, options={"gap": 0.25}, stopped=("expand",))
    for text in (Page(wide).text, summary_text(wide)):
        assert "optimal" not in text
        assert "is within 20 % of the optimum" in text
        assert "not proven the cheapest" in text
        assert "asked to stop within 25 %" in text
        assert "cut short the expansion" in text


def test_ties_chosen_under_other_failure_data_are_out_of_date():
    """As an older dashboard saved them: the mesh's case has the new data, and its figures not."""
    buses = "bus,type,p_kw\nS,substation,\nA,load,1000\nB,load,1000"
    lines = "from_bus,to_bus,r_ohm,x_ohm,status,failure_rate_per_year,repair_hours,cost\n"
    lines += "S,A,1,1,closed,1,{0},\nA,B,1,1,closed,1,{0},\nS,A,1,1,candidate,0,1,700"
    settings = "setting,value\nnominal_kv,11\nload_factor,1\nswitching_hours,1"
    before, case = (typed_case(buses, lines.format(hours), settings=settings) for hours in (4, 10))
    meshes = planning.mesh(before, ties=1, objective="energy", time_limit=NO_LIMIT_S)
    fresh = planning.Study(before, meshes=meshes)
    for study in (fresh, fresh.assessed()):
        text = Page(study).text
        assert "7.000 MWh" in text  # S-A: both for 1 h. A-B: A for 1 h, and B until the repair
        assert "which are proven best" in text
        assert "out of date" not in text
    edited = meshes["ahc"].case.branches.assign(repair_hours=case.branches["repair_hours"])
    meshes = {n: replace(m, case=replace(m.case, branches=edited)) for n, m in meshes.items()}
    stale = planning.Study(case, meshes=meshes)
    for study in (stale, stale.assessed()):
        for text in (Page(study).text, summary_text(study)):
            assert "The ties are out of date" in text
            assert "13.00 MWh" in text
            assert not any(said in text for said in ("7.000", "proven best", "set does better"))
        assert 7 not in {
            cell for row in workbook(study)["Method comparison"].values for cell in row
        }


def test_a_tie_too_weak_to_restore_anything_is_a_reservation():
    case = typed_case(
        branches="from_bus,to_bus,r_ohm,x_ohm,max_current_a,status,cost\n"
        "S,A,1,1,99,closed,\nS,B,1,1,99,closed,\nA,B,1,1,1,candidate,700",
        settings="setting,value\nnominal_kv,11",
    )
    text = Page(planning.Study(case, meshes=planning.mesh(case, ties=1)).assessed()).text
    assert "1 of 1. They cost 700, and this study shows no benefit" in text


def test_an_overload_fails_its_check_and_missing_ratings_pass_none():
    # 300 kW at 0.9 and 11.55 kV draws about 16.7 A.
    case = typed_case(
        branches="from_bus,to_bus,r_ohm,x_ohm,max_current_a\nS,A,0.01,0.01,10\nA,B,0.01,0.01,",
        settings="setting,value\nnominal_kv,11",
    )
    page = Page(planning.Study(case).assessed())
    assert page.row("Line loading")[1:] == ["166.6 % at S-A", "FAILED"]
    assert page.row("Substation loading")[-1] == "not checked"
    assert "fails the AC check in 1 place" in page.text
    assert "1 line without a rating" in page.text
    assert "within the limits" not in page.text


@pytest.mark.parametrize(
    "branches",
    [
        "from_bus,to_bus,status\nS,A,closed\nA,B,closed",
        "from_bus,to_bus,status\nS,A,closed\nA,B,closed\nB,S,closed",
        "from_bus,to_bus,length_km\nS,A,1\nA,B,1",
    ],
    ids=["no impedances", "a loop", "nothing built"],
)
def test_a_network_that_cannot_be_solved_is_not_reported_as_sound(branches):
    case = typed_case(branches=branches, settings="setting,value\nnominal_kv,11")
    for study in (planning.Study(case), planning.Study(case).assessed()):
        assert "within the limits" not in Page(study).text
        results = {row[-1] for row in workbook(study)["Checks"].values}
        assert results & {"FAILED", "not checked"}


def test_names_stay_text_in_the_report():
    study = ring()
    page = Page(replace(study, case=replace(study.case, name="</title><b>x</b>")))
    assert not {"b", "i", "img", "link", "script"} & set(page.tags)
    assert {"=1+1-<b>x</b>", "</script>-![a](b)"} <= {cell for row in page.rows for cell in row}
    drawn = page.charts["plan"]
    assert {text.text.strip() for text in drawn.iter("text")} == {*NAMES, "<i>S</i>"}
    assert "Bus </script>" in {tip.text.splitlines()[0] for tip in drawn.iter("title")}


def test_the_workbook_has_numbers_as_numbers_and_names_as_text():
    book = workbook(ring())
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    header, *works = book["Bill of works"].values
    assert header[-1] == "Cost (<b>$</b>)"
    assert [work[-1] for work in works] == [*[1000] * 4, 0, 4000, 5000, 9000]
    assert ("Investment", 9000, "<b>$</b>") in book["Summary"].values
    for sheet in ("Bus voltages", "Input buses"):
        assert tuple(row[0] for row in book[sheet].values)[2:] == NAMES


def test_the_planners_own_columns_keep_their_names_in_the_workbook():
    buses = "bus,type,p_kw,GIS_ID\nS,substation,,007\nA,load,1,\nB,load,1,"
    case = typed_case(buses, settings="setting,value\nnominal_kv,11")
    header, first, *_ = workbook(planning.Study(case).assessed())["Bus voltages"].values
    assert (header[-1], first[-1]) == ("GIS_ID", "007")


def test_the_fingerprint_follows_the_inputs():
    same = basis.fingerprint(typed_case(**FILES))
    assert same in Page(ring()).text
    assert same != basis.fingerprint(typed_case(**FILES, overrides={"v_min_pu": "0.9"}))


def test_the_map_is_there_only_on_request():
    assert "//" not in Page(ring()).html
    charts = Page(ring(), map_background=True).charts
    mapped = {name for name, chart in charts.items() if chart.findall("image")}
    assert mapped == {"plan", "ties", "outage_time"}


def test_what_cannot_be_written_is_refused(tmp_path):
    study = planning.Study(typed_case())
    assert ".xlsx" in errors_of(planning.write_report, study, tmp_path / "a.pdf")[0].remedy
    [problem] = errors_of(planning.write_report, study, tmp_path / "a.html", map_background=True)
    assert "lat and lon" in problem.message
    assert not list(tmp_path.iterdir())


def test_the_methods_are_compared_by_number_of_ties_and_over_seeds():
    meshes = rivals(each_count=True, runs=3)
    page = Page(planning.Study(typed_case(BUSES, BRANCHES), meshes=meshes))
    assert "AHC is 8.34% behind VND, BVNS and Exact" in page.text
    assert page.row("2")[:4] == ["11", "12", "12", "12"]
    assert "bvns.iterations = 300" in page.text
    assert "Success rate" in page.text


def test_writing_tells_of_each_drawing_and_sheet(tmp_path):
    heard = []
    for name in ("report.html", "report.xlsx"):
        planning.write_report(ring(), tmp_path / name, on_progress=heard.append)
    said = [progress.message for progress in heard]
    drawings = (tmp_path / "report.html").read_text("utf-8").count("<figure")
    assert sum(words.startswith("Drawing") for words in said) == drawings
    titles = openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
    assert said[-1] == f"Sheet {len(titles)} of {len(titles)}: {titles[-1]}"
