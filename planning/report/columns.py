"""How a result column is headed and rounded, in the pages, the report and the workbook alike."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, Context

import pandas as pd

from planning.charts.style import method_name
from planning.ties import METHODS

_MAX_DIGITS_IN_FULL = 15
_COST_COLUMNS = ("cost", "bound", "present_value", "substation_cost", "branch_cost", "loss_cost")
_COST_WORDS = {
    "substation_cost": ["substations"],
    "branch_cost": ["lines"],
    "loss_cost": ["losses, present value"],
}
_UNITS = {  # by the end of a column's name: the unit, and decimals to show
    "kw": ("kW", 1),
    "kvar": ("kvar", 1),
    "kva": ("kVA", 0),
    "km": ("km", 3),
    "pu": ("pu", 4),
    "pct": ("%", 1),
    "deg": ("°", 3),
    "a": ("A", 1),
    "seconds": ("s", 3),
    "hours": ("h", 2),
}
_HEADERS = {  # by the whole name: the header, and decimals to show
    "saifi": ("SAIFI (1/year)", 4),
    "saidi_hours": ("SAIDI (h/year)", 4),
    "caidi_hours": ("CAIDI (h)", 3),
    "asai": ("ASAI", 6),
    "ens_mwh": ("ENS (MWh/year)", 3),
    "unserved_kw": ("Left out (kW)", 0),
    "worst_unserved_kw": ("Most left out (kW)", 0),
    "customers": ("Customers", 0),
    "unserved_customers": ("Customers left out", 0),
    "r_ohm_km": ("R (Ω/km)", 4),
    "x_ohm_km": ("X (Ω/km)", 4),
    "failure_rate_per_km_year": ("Faults (1/km/year)", 3),
}


def heading(name: str, cells: pd.Series, currency: str = "") -> tuple[str, int | None]:
    """The header with its unit, and the decimals to show; None unless the cells are floats."""
    words = name.split("_")
    if not pd.api.types.is_float_dtype(cells):
        return method_name(name) if name in METHODS else " ".join(words).capitalize(), None
    if name == "year":
        return "Year", None
    if name in _HEADERS:
        return _HEADERS[name]
    if name in _COST_COLUMNS:
        words = _COST_WORDS.get(name, words)
        unit, decimals = currency or "currency units", 2 if 0 < cells.max() < 1000 else 0
    elif name == "cost_per_km":
        words, unit, decimals = ["price"], f"{currency or 'currency units'}/km", 2
    elif words[-1] in _UNITS:
        unit, decimals = _UNITS[words.pop()]
    else:
        unit, decimals = "", 4
    return (" ".join(words) or "time").capitalize() + (f" ({unit})" if unit else ""), decimals


def is_blank(cells: pd.Series) -> bool:
    return not cells.empty and bool((cells.isna() | (cells == "")).all())


def money_decimals(amount: float) -> int:
    return 2 if abs(amount) < 1000 and round(amount, 2) % 1 else 0


def money(amount: float, currency: str) -> str:
    return f"{amount:,.{money_decimals(amount)}f} {currency}".strip()


def rounded_down(bound: float) -> float:
    """A lower bound as it is shown: rounding up would make it untrue."""
    steps: int = 10 ** money_decimals(bound)
    return math.floor(round(bound * steps, 6)) / steps if math.isfinite(bound) else 0.0


def count(number: int, is_limit: bool = False) -> str:
    """In full while it fits a line; the workbook holds every digit. A limit rounds up."""
    if number < 10**_MAX_DIGITS_IN_FULL:
        return f"{number:,}"
    return f"{Context(6, ROUND_CEILING if is_limit else None).create_decimal(number):.5e}"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"
