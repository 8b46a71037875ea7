"""How numbers are rounded and written. A bound is never rounded in its own favour."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

from planning.words import counted as counted

_MAX_DIGITS_IN_FULL = 15


class Figure(NamedTuple):
    """A headline number. Its unit may be users' text: their currency."""

    label: str
    value: float
    unit: str = ""
    decimals: int = 0

    @property
    def text(self) -> str:
        return f"{self.value:z,.{self.decimals}f}" if math.isfinite(self.value) else "not defined"


def cost_figure(label: str, cost: float, currency: str) -> Figure:
    return Figure(label, cost, currency, money_decimals(cost))


def money_decimals(cost: float) -> int:
    return 2 if abs(cost) < 1000 and round(cost, 2) % 1 else 0


def money(cost: float, currency: str) -> str:
    return f"{cost:z,.{money_decimals(cost)}f} {currency}".strip()


def rounded_down(bound: float, decimals: int | None = None) -> float:
    steps: int = 10 ** (money_decimals(bound) if decimals is None else decimals)
    return math.floor(round(bound * steps, 6)) / steps if math.isfinite(bound) else bound


def percent_at_most(fraction: float, figures: int = 6) -> str:
    percent = math.ceil(round(fraction * 1e5, 6)) / 1000
    return f"{float(Context(figures, ROUND_CEILING).create_decimal(repr(percent))):g} %"


def count(number: int, is_limit: bool = False) -> str:
    """In full while it fits a line; the workbook holds every digit."""
    if number < 10**_MAX_DIGITS_IN_FULL:
        return f"{number:,}"
    return f"{Context(6, ROUND_CEILING if is_limit else None).create_decimal(number):.5e}"


def in_full(number: int) -> str:
    # Through Decimal, because an integer of more than 4,300 digits refuses to be formatted.
    return f"{Decimal(number):,f}"


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    hidden = len(names) - most
    return ", ".join(names[:most]) + (f" and {hidden:,} more" if hidden > 0 else "")


def amount(value: float | None, unit: str = "") -> str:
    """Four figures, or the whole number where that is longer."""
    if value is None or math.isnan(value):
        return "n/a"
    decimals = min(4, max(0, 3 - math.floor(math.log10(abs(value))))) if value else 0
    return f"{value + 0.0:,.{0 if unit == 'kW' and value >= 100 else decimals}f} {unit}".strip()


def duration(seconds: float) -> str:
    return f"{seconds * 1000:,.0f} ms" if seconds < 1 else f"{seconds:,.1f} s"
