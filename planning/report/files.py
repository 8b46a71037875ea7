"""The report and the workbook as files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from planning.control import Control, ProgressCallback
from planning.errors import InputError, Problem
from planning.report.document import report_html
from planning.report.workbook import workbook_bytes
from planning.study import Study, results_zip
from planning.tables.write import write_files


def write_report(
    study: Study,
    path: str | Path,
    *,
    map_background: bool = False,
    on_progress: ProgressCallback | None = None,
) -> None:
    """Write the study as a report (.html) or a workbook (.xlsx). Nothing is solved.

    With `map_background`, the report gains a map whose tiles the reader's browser fetches.
    """
    path = Path(path)
    check_report_name(path)
    if path.suffix.lower() == ".xlsx":
        content = workbook_bytes(study, on_progress=on_progress)
    else:
        content = report_bytes(study, map_background=map_background, on_progress=on_progress)
    write_files({path.name: content}, path.parent)


def report_bytes(study: Study, **options: Any) -> bytes:
    return report_html(study, **options).encode()


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
        remedy = "End the name in .html for the report, or in .xlsx for the workbook."
        raise InputError([Problem("The name does not say what to write.", remedy, str(path))])


def report_files(study: Study, *, on_progress: ProgressCallback | None = None) -> dict[str, bytes]:
    """Both, by file name, for a folder or a zip of results, which the caller writes next."""
    files = {
        "report.html": report_bytes(study, on_progress=on_progress),
        "report.xlsx": workbook_bytes(study, on_progress=on_progress),
    }
    Control(on_progress=on_progress).report("results", message="The tables and the study")
    return files


def everything_zip(study: Study, *, on_progress: ProgressCallback | None = None) -> bytes:
    return results_zip(study, report_files(study, on_progress=on_progress))
