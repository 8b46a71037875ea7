"""From the settings table to `Settings`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planning.case.cells import (
    CellError,
    as_text,
    did_you_mean,
    parse_cell,
    quoted,
    schema_spelling,
)
from planning.case.schema import SETTINGS
from planning.case.settings import Settings
from planning.case.sheet import Sheet

_VOLTAGES = ("v_min_pu", "v_max_pu", "source_voltage_pu")


def parse_settings(sheet: Sheet, overrides: Mapping[str, object]) -> Settings:
    """Problems go to the sheet. An override has no row, and a blank one restores the default."""
    names = [_canonical(name) for name in sheet["setting"]]
    sheet.check_unique("setting", names)
    typed: dict[str, tuple[int | None, str]] = {
        name: (position, sheet["value"][position]) for position, name in enumerate(names) if name
    }
    typed |= {_canonical(name): (None, as_text(value).strip()) for name, value in overrides.items()}

    values: dict[str, Any] = {}
    unknown = []
    for name, (position, text) in typed.items():
        if name not in SETTINGS:
            unknown.append((name, text))
            message = f"{quoted(name)} is not a setting: it is kept but not used."
            sheet.report(position, "setting", message, did_you_mean(name, SETTINGS, 0.7), "warning")
        elif text:
            try:
                values[name] = parse_cell(text, SETTINGS[name])
            except CellError as error:
                sheet.report(position, name, error.message, error.remedy)

    remarks = tuple(
        (name, column, text)
        for column, texts in sheet.columns.items()
        if column not in sheet.table.column_names
        for name, text in zip(names, texts, strict=True)
        if text
    )
    settings = Settings(**values, given=frozenset(values), unknown=tuple(unknown), remarks=remarks)
    if "source_voltage_pu" not in values:
        settings = replace(settings, source_voltage_pu=settings.v_max_pu)
    if not sheet.has_errors(*_VOLTAGES):
        positions = {name: at for name, (at, _) in typed.items()}
        _check_voltages(sheet, settings, positions)
        _check_emergency_voltages(sheet, settings, positions)
    return settings


def _canonical(name: str) -> str:
    return schema_spelling(name) if schema_spelling(name) in SETTINGS else name.strip()


def _check_voltages(sheet: Sheet, settings: Settings, positions: dict[str, int | None]) -> None:
    low, high, source = settings.v_min_pu, settings.v_max_pu, settings.source_voltage_pu
    if low >= high:
        name = "v_min_pu" if "v_min_pu" in settings.given else "v_max_pu"
        message = f"v_min_pu, {low:g}, is not below v_max_pu, {high:g}."
        sheet.report(positions.get(name), name, message, "Widen the voltage limits.")
    elif not low <= source <= high:
        sheet.report(
            positions.get("source_voltage_pu"),
            "source_voltage_pu",
            f"The source voltage, {source:g} pu, is outside the limits, {low:g} to {high:g} pu.",
            "Change it, or v_min_pu and v_max_pu.",
        )


def _check_emergency_voltages(
    sheet: Sheet, settings: Settings, positions: dict[str, int | None]
) -> None:
    for normal_name, outward in (("v_min_pu", -1), ("v_max_pu", 1)):
        name = f"emergency_{normal_name}"
        emergency, normal = getattr(settings, name), getattr(settings, normal_name)
        if emergency is not None and outward * (emergency - normal) < 0:
            message = f"{emergency:g} pu is stricter than {normal_name}, {normal:g} pu."
            sheet.report(positions.get(name), name, message, "Widen it, or leave it blank.")
