"""The Excel workbook."""

from __future__ import annotations

from planning.study import Study, result_tables
from planning.tables import sheet_writer


def workbook_bytes(study: Study) -> bytes:
    return sheet_writer.workbook_bytes(result_tables(study))
