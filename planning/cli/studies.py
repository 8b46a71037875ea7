"""Studies on the command line: printing one, writing its files, and comparing two."""

from __future__ import annotations

from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from planning.cli.outages import print_outages
from planning.cli.printing import print_assessment, print_case, print_meshes, print_plan
from planning.cli.terminal import say, say_figures, say_heading, say_table
from planning.control import DEFAULT_GAP

if TYPE_CHECKING:
    from planning import Comparison, Study

_MAX_INPUTS_LISTED = 30


def write_everything(study: Study, folder: Path) -> None:
    """The results go first, so that a report that cannot be made loses nothing."""
    from planning.report.files import report_files
    from planning.study import write_results
    from planning.tables.write import write_files

    write_results(study, folder)
    write_files(report_files(study), folder)


def print_study(study: Study) -> None:
    print_case(study.case)
    if study.plan:
        gap = study.options.get("gap")
        print_plan(study.plan, gap if isinstance(gap, float) else max(DEFAULT_GAP, study.plan.gap))
    if study.meshes:
        print_meshes(study.meshes)
    if study.assessment:
        print_assessment(study.assessment)
        print_outages(study)


def print_comparison(comparison: Comparison, first: Path, second: Path) -> None:
    from planning.study.comparison import figure_texts

    say_figures([("First", str(first)), ("Second", str(second))])
    for note in comparison.notes:
        say(f"  {note}", "yellow")
    rows = figure_texts(comparison)
    ours, theirs = ("" if n is None else f"{Decimal(n):,f}" for n in comparison.topologies)
    if ours or theirs:
        rows.append(("Radial topologies", ours, theirs, ""))
    say_heading("Figures")
    say_table(("", "First", "Second", "Change"), rows, text_columns=1)

    say_heading("Works that differ")
    works = [
        (f"{kind} {element}", our or "none", their or "none", f"{cost:,.2f}", f"{other:,.2f}")
        for kind, element, our, their, cost, other in comparison.works.to_numpy().tolist()
    ]
    if works:
        say_table(("Where", "First", "Second", "First cost", "Second cost"), works, text_columns=3)
    else:
        say("  None.")

    say_heading("Inputs that differ")
    inputs = comparison.inputs.to_numpy().tolist()
    if inputs:
        header = ("Table", "Element", "Column", "First", "Second")
        say_table(header, inputs[:_MAX_INPUTS_LISTED], text_columns=5)
    else:
        say("  None.")
    if (hidden := len(inputs) - _MAX_INPUTS_LISTED) > 0:
        say(f"  ... and {hidden:,} more; the Studies page lists them all.")
