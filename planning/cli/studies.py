"""A study's files, from the command line."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planning import Study


def write_everything(study: Study, folder: Path) -> None:
    """The results go first, so that a report that cannot be made loses nothing."""
    from planning.report.files import report_files
    from planning.study import write_results
    from planning.tables.write import write_files

    write_results(study, folder)
    write_files(report_files(study), folder)
