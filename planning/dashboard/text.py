"""Values as the pages print them."""

from __future__ import annotations

import math
import re

from planning.report import columns
from planning.report.columns import count as count


def literal(text: object) -> str:
    """Users' text for anything that renders Markdown: labels, captions, alerts, headings."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
    # Emoji codes, icons and bare addresses are found after unescaping: a word joiner breaks them.
    return re.sub(r"(\\:|\\@|www)(?=\S)", "\\1\u2060", escaped)


def money(amount: float, currency: str) -> str:
    return columns.money(amount, literal(currency))


def money_floor(amount: float, currency: str) -> str:
    """For a lower bound, which rounding up would make untrue."""
    return money(columns.rounded_down(amount), currency)


def amount(value: float | None, unit: str = "") -> str:
    """Four figures, or the whole number where that is longer."""
    if value is None or math.isnan(value):
        return "n/a"
    decimals = min(4, max(0, 3 - math.floor(math.log10(abs(value))))) if value else 0
    return f"{value + 0.0:,.{0 if unit == 'kW' and value >= 100 else decimals}f} {unit}".strip()


def duration(seconds: float) -> str:
    return f"{seconds * 1000:,.0f} ms" if seconds < 1 else f"{seconds:,.1f} s"


def percent(fraction: float) -> str:
    return f"{fraction * 100:.2f} %"
