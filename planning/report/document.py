"""The HTML report."""

from __future__ import annotations

from html import escape

from planning.study import Study, result_tables


def report_html(study: Study, *, map_background: bool = False) -> str:
    """One page that needs no other file."""
    tables = "".join(table.to_html(index=False) for table in result_tables(study).values())
    return f'<!doctype html><meta charset="utf-8"><h1>{escape(study.case.name)}</h1>{tables}'
