"""The tables that an exported file carries for this program, where the other tool ignores them.

They are a list of rows, each a list of texts: ["table", name] opens a table, and every
["row", ...] after it is its header or a row. Users' text is never a key, since pandapower builds
objects from dictionaries with certain keys.
"""

from __future__ import annotations

import json
from collections.abc import Mapping

import pandas as pd

from planning.formats.exchange import FormatError
from planning.formats.json_data import cell_text, parse_json
from planning.tables.limits import check_shape

KEY = "feederplan"
Rows = list[list[str]]


def pack(tables: Mapping[str, pd.DataFrame]) -> Rows:
    rows = []
    for name, table in tables.items():
        rows += [["table", name], ["row", *table.columns]]
        rows += [["row", *row] for row in table.to_numpy().tolist()]
    return rows


def unpack(rows: object) -> dict[str, pd.DataFrame]:
    damaged = FormatError(f'The "{KEY}" data is damaged.', "Export the case again.")
    if not isinstance(rows, list):
        raise damaged
    found: dict[str, Rows] = {}
    cells: Rows | None = None
    for row in rows:
        match row:
            case ["table", str(name)]:
                cells = found[cell_text(name)] = []
            case ["row", *texts] if cells is not None and (
                not cells or len(texts) == len(cells[0])
            ):
                cells.append(list(map(cell_text, texts)))
            case _:
                raise damaged
    if not all(found.values()) or len(found) > 100:
        raise damaged
    for name, cells in found.items():
        check_shape(len(cells) - 1, len(cells[0]), name)
    return {name: pd.DataFrame(c[1:], columns=c[0], dtype=object) for name, c in found.items()}


def as_comments(rows: Rows, mark: str) -> list[str]:
    """JSON in ASCII has no line break of any kind, so nothing can leave its comment."""
    heading = f"{mark} The planning case. It is read back while the network above is unchanged."
    return ["", heading, *(f"{mark}{KEY} {json.dumps(row)}" for row in rows)]


def from_comments(text: str, mark: str) -> object:
    prefix = f"{mark}{KEY} ["
    if prefix not in text:
        return None
    pieces = f"\n{text}".split(f"\n{prefix}")[1:]
    try:
        return parse_json("[" + ",".join("[" + p.partition("\n")[0] for p in pieces) + "]")
    except FormatError:
        return "damaged"
