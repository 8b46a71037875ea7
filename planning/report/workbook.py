"""The Excel workbook: the report's findings, then every result and input table in full."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd

import planning
from planning.case.model import Case
from planning.case.schema import BRANCHES, BUSES
from planning.control import Control, ProgressCallback
from planning.presentation import (
    improvement,
    outages,
    plans,
    premises,
    proposal,
    security,
    why,
    works,
)
from planning.presentation.tables import heading, is_blank
from planning.presentation.ties import method_name
from planning.report import basis
from planning.report.summary import summaries
from planning.study import Study, result_tables
from planning.study.outdated_ties import has_outdated_ties, with_current_ties
from planning.tables.rounding import tidied
from planning.tables.sheet_writer import INDENTED, Cell, Paragraph, Workbook, with_decimals
from planning.tables.xlsx_package import Look

_TITLES = {
    "mesh_comparison": "Method comparison",
    "mesh_convergence": "Tie convergence",
    "mesh_growth": "Tie by tie",
    "sweep_plan_works": "Sweep works",
    "security_price": "Price of security",
    "security_works": "Extra works for security",
}
_BILLS = ("Bill of works", "Proposal works", "Improvement works")
_PROSE_WIDTHS = (38, 20, 52)


def workbook_bytes(study: Study, *, on_progress: ProgressCallback | None = None) -> bytes:
    """Cells hold values, and no formulas. Inputs keep every digit."""
    control = Control(on_progress=on_progress)
    control.report("workbook", message="Gathering the tables")
    are_ties_outdated, study = has_outdated_ties(study), with_current_ties(study)
    workbook, case = Workbook(), study.case
    _add_summary(workbook, study, are_ties_outdated)
    inputs = {
        "Input settings": basis.settings_table(case),
        "Input buses": case.buses,
        "Input branches": case.branches,
        "Input conductors": case.conductors,
        "Input reconductoring": case.reconductoring,
        "Input substation options": case.substation_options,
        "Input devices": case.devices,
        "Input scenarios": case.scenarios,
        "Input stages": case.stages,
    }
    sheets = _tables(study) | {name: table for name, table in inputs.items() if table is not None}
    for number, (title, table) in enumerate(sheets.items(), 2):
        on_rows = partial(_tell, control, f"Sheet {number} of {len(sheets) + 1}: {title}")
        if title in inputs:
            filled = [name for name, cells in table.items() if not is_blank(cells)]
            workbook.add_table(title, table[filled], is_for_use=True, on_rows=on_rows)
        else:
            _add_results(workbook, title, table, case, on_rows)
    return workbook.saved()


def _tell(control: Control, sheet: str, rows: int) -> None:
    control.report("workbook", message=f"{sheet}, row {rows:,}" if rows else sheet)


def _tables(study: Study) -> dict[str, pd.DataFrame]:
    tables = {}
    if study.plan or study.meshes:
        tables["Bill of works"] = works.totalled_bill(study)
    if found := study.improvement:
        tables["Before and after"] = improvement.before_and_after(found, as_numbers=True)
        tables["Improvement works"] = works.with_total(found.works)
    if study.flow or not study.is_of_proposal:
        tables["Checks"] = basis.checks(study)
    if study.proposal:
        own = {
            "Proposal": proposal.side_by_side(study, as_numbers=True),
            "Proposal works": works.bill(study.proposal),
        }
        tables = own | tables if study.is_of_proposal else tables | own
    if broken := basis.violations(study):
        tables["Broken limits"] = pd.DataFrame({"finding": broken})
    for name, table in result_tables(study).items():
        if name.startswith("ties_"):
            tables[f"Ties {method_name(name.removeprefix('ties_'))}"] = table
        else:
            tables.setdefault(_TITLES.get(name, name.replace("_", " ").capitalize()), table)
    if study.sweep:
        runs = tables["Sweep runs"]
        words = list(map(plans.status_words, runs["status"], runs["gap"]))
        tables["Sweep runs"] = runs.assign(status=words)
    if len(comparison := outages.network_comparison(study.alternatives)) > 1:
        tables["Reliability comparison"] = comparison
    return tables


def _add_results(
    workbook: Workbook, title: str, table: pd.DataFrame, case: Case, on_rows: Callable[[int], None]
) -> None:
    planners_own = {*case.buses, *case.branches} - {*BUSES.column_names, *BRANCHES.column_names}
    headings = [
        (name, None)
        if name in planners_own and cells.dtype.kind == "O"
        else heading(str(name), cells, case.settings.currency)
        for name, cells in table.items()
    ]
    bill = table["work"] if title in _BILLS else ()
    workbook.add_table(
        title,
        table.set_axis([text for text, _ in headings], axis=1),
        decimals=[decimals for _, decimals in headings],
        bold_rows=[row for row, work in enumerate(bill) if work.startswith(works.TOTAL)],
        is_for_use=True,
        on_rows=on_rows,
    )


def _add_summary(workbook: Workbook, study: Study, are_ties_outdated: bool) -> None:
    summary, beside = summaries(study, are_ties_outdated)
    rows: list[list[Cell] | Paragraph] = [
        [(f"{summary.title}: {study.case.name}", Look(is_bold=True, size_pt=14))],
        [(f"feederplan {planning.__version__}, inputs {basis.fingerprint(study.case)}", Look())],
        [],
    ]
    for figure in (*summary.costs, *summary.performance):
        value = tidied(figure.value), with_decimals(figure.decimals)
        rows.append([(figure.label, Look()), value, (figure.unit, Look(alignment=INDENTED))])
    chosen = study.improvement
    for title, sentences in (
        ("Findings", summary.conclusions),
        ("Reservations", summary.reservations),
        *([(beside.title, [*beside.conclusions, *beside.reservations])] if beside else []),
        ("The next cheapest plans", why.alternatives_sentences(study.plan) if study.plan else []),
        *((why.heading(asked), [*why.sentences(asked), *asked.notes]) for asked in study.whys),
        ("What other sums buy", [improvement.curve_note(chosen)] if chosen else []),
        ("Security", [security.rule_sentence(study.verdicts)] if study.security else []),
        ("Equipment", [": ".join(fact) for fact in premises.equipment(study.case)]),
        ("The planner's rules", [": ".join(rule) for rule in premises.rules(study.case)]),
        ("Assumptions", [*basis.scope(study), *basis.assumed_data(study)]),
    ):
        if sentences:
            rows += [[], [(title, Look(is_bold=True))], *map(Paragraph, sentences)]
    workbook.add_page("Summary", rows, _PROSE_WIDTHS)
