"""Warnings about values that are allowed, but look as if they were in another unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from statistics import median

from planning.case.settings import Settings
from planning.case.sheet import Sheet


@dataclass(frozen=True)
class Span:
    """Suspect when every value is below `low`, or the median is above `high`."""

    low: float
    smaller_reads_as: str
    high: float = inf
    larger_reads_as: str = ""


# By the schema's unit. Wide enough for any medium-voltage network, and narrower than a factor of
# a thousand from its usual values.
_SPANS = {
    "kW": Span(10, "MW", 50_000, "W"),
    "kvar": Span(0, "", 50_000, "var"),
    "kVA": Span(100, "MVA", 1_000_000, "VA"),
    "km": Span(0, "", 50, "m"),
    "A": Span(5, "kA"),
    "ohm/km": Span(0.005, "ohm/m", 20, "mohm/km"),
}
_LOW_VOLTAGE_KV = 1.0
_HIGHEST_LIKELY_KV = 200.0
_HIGHEST_LIKELY_SHARE = 2.0


def check_units(sheets: Mapping[str, Sheet], settings: Settings) -> None:
    nominal_kv = settings.nominal_kv or _LOW_VOLTAGE_KV
    for sheet in sheets.values():
        for column in sheet.table.columns:
            span = _SPANS.get(column.unit)
            sizes = [abs(value) for value in sheet[column.name] if abs(value) > 0] if span else []
            if not (span and sizes):
                continue
            is_household = nominal_kv < _LOW_VOLTAGE_KV and column.unit in ("kW", "kVA")
            if max(sizes) < span.low and not is_household:
                fact, unit = f"The largest value is {max(sizes):g}", span.smaller_reads_as
            elif median(sizes) > span.high:
                fact, unit = f"A typical value is {median(sizes):,.0f}", span.larger_reads_as
            else:
                continue
            message = f"{fact} {column.unit}: these look like {unit}."
            stem = column.name.removesuffix("_" + column.unit.lower().replace("/", "_"))
            remedy = f'If they are, head the column "{stem} ({unit})".'
            sheet.report(None, column.name, message, remedy, "warning")
    if nominal_kv > _HIGHEST_LIKELY_KV:
        message = f"{nominal_kv:g} kV is a transmission voltage: it looks like volts."
        remedy = f"If it is, give {nominal_kv / 1000:g}."
        sheets["settings"].report(None, "nominal_kv", message, remedy, "warning")
    for name in ("max_line_loading_pct", "max_substation_loading_pct"):
        if (percent := getattr(settings, name)) <= _HIGHEST_LIKELY_SHARE:
            message = f"{percent:g} % allows next to no load: it looks like a share."
            sheets["settings"].report(
                None, name, message, f"If it is, give {100 * percent:g}.", "warning"
            )
