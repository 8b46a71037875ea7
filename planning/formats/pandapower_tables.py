"""The tables in pandapower's JSON, as plain data: no class that they name is built."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from planning.formats.exchange import FormatError
from planning.formats.json_data import DAMAGED, cell_text, is_number, parse_json
from planning.tables.limits import check_shape


@dataclass(frozen=True)
class Element:
    table: str
    index: str
    cells: dict[str, Any]

    @property
    def given_name(self) -> str:
        return cell_text(self.cells.get("name")).strip()

    @property
    def name(self) -> str:
        return self.given_name or f"{self.table} {self.index}"

    @property
    def is_in_service(self) -> bool:
        return bool(self.cells.get("in_service", True))

    def number(self, column: str, default: float | None = None) -> float:
        value = self.cells.get(column)
        if is_number(value):
            return float(self.cells[column])
        if default is not None and (value is None or isinstance(value, float)):
            return default
        raise self.fault(column, "is not a number")

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) < 1e-9:
            raise self.fault(column, "is not above 0")
        return value

    def fault(self, column: str, what: str) -> FormatError:
        return FormatError(f"In {self.table} {self.index}, {column} {what}.", "Correct it there.")


def elements(content: dict[str, Any], key: str) -> list[Element]:
    table = content.get(key)
    if table is None:
        return []
    match _unwrapped(table):
        case {"columns": list(columns), "index": list(index), "data": list(data)} if (
            len(index) == len(data)
            and all(isinstance(column, str) for column in columns)
            and all(isinstance(row, list) and len(row) == len(columns) for row in data)
        ):
            check_shape(len(data), len(columns), key)
            rows = (dict(zip(columns, row, strict=True)) for row in data)
            return [Element(key, cell_text(i), r) for i, r in zip(index, rows, strict=True)]
    raise FormatError(f"The {key} table is damaged.", DAMAGED)


def controller_settings(row: Element) -> Element:
    """The attributes of the object in a row of the controller table, and its "class"."""
    stored = row.cells.get("object")
    settings = _unwrapped(stored)
    if not (isinstance(stored, dict) and isinstance(settings, dict)):
        return Element(row.table, row.index, {"class": ""})
    cells = {key: v.get("_object") if isinstance(v, dict) else v for key, v in settings.items()}
    return Element(row.table, row.index, cells | {"class": cell_text(stored.get("_class"))})


def _unwrapped(stored: object) -> object:
    inner = stored.get("_object") if isinstance(stored, dict) else stored
    return parse_json(inner) if isinstance(inner, str) else inner
