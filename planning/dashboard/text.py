"""Users' text, made safe for the pages."""

from __future__ import annotations

import re

from planning.presentation import numbers


def literal(text: object) -> str:
    """Users' text for anything that renders Markdown: labels, captions, alerts, headings."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
    # Emoji codes, icons and bare addresses are found after unescaping: a word joiner breaks them.
    return re.sub(r"(\\:|\\@|www)(?=\S)", "\\1\u2060", escaped)


def money(amount: float, currency: str) -> str:
    return numbers.money(amount, literal(currency))
