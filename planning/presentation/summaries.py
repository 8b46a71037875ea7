"""The short summary of a case or a result."""

from __future__ import annotations


def as_text(result: object) -> str:
    return f"<{type(result).__name__}>"


def as_html(result: object) -> str:
    return f"<b>{type(result).__name__}</b>"
