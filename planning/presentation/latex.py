"""A table as LaTeX, for a paper."""

from __future__ import annotations

import re
from numbers import Integral

import pandas as pd
from pandas.api.types import is_list_like

from planning.errors import InputError, Problem
from planning.presentation.numbers import count, in_full
from planning.presentation.tables import tabulate
from planning.presentation.ties import method_name
from planning.ties.count_columns import Digits

# More than pandas escapes: LaTeX's default fonts misprint <, > and |, pdflatex stops at Greek and
# at signs of comparison, and a row that opens with [ or * is read as an option of the rule above.
_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}
    | {mark: f"${mark}$" for mark in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"Ω": r"$\Omega$", "≤": r"$\le$", "≥": r"$\ge$", "\N{MINUS SIGN}": "$-$"}
    | dict.fromkeys(map(chr, [*range(32), 127]), " ")
)
_NUMBER = re.compile(r"(-?)(\d[\d,.]*)(?:e([+-]\d+))?")


def latex_table(
    table: pd.DataFrame, *, currency: str = "", caption: str = "", every_digit: bool = False
) -> str:
    """A `tabular` for the package booktabs; with a `caption`, inside a `table`.

    Columns are headed and rounded as on the pages, and those that are blank are left out. A count
    of more than 15 digits is written as a power of ten, unless `every_digit` is set.
    """
    if not isinstance(table, pd.DataFrame):
        message = f"A {type(table).__name__} is not a table."
        raise InputError([Problem(message, "Give a DataFrame, such as method_table(meshes).")])
    flat = _flat(table)
    if "method" in flat:
        flat["method"] = flat["method"].map(method_name)
    for name, cells in flat.items():
        if any(map(is_list_like, cells)):  # such as the branches of a set of ties
            flat[name] = [", ".join(map(str, c)) if is_list_like(c) else c for c in cells]
    is_count = {name: name != "year" and _holds_counts(cells) for name, cells in flat.items()}
    written = in_full if every_digit else count
    for name in filter(is_count.get, flat):
        flat[name] = [written(int(n)) if _is_given(n) else "" for n in flat[name].tolist()]
    # Column by column, because `tabulate` does not say which ones it left out.
    columns, sides = [], ""
    for name in flat:
        text = tabulate(flat[[name]], currency)
        if text.headers:
            is_number = text.is_number[0] or is_count[name]
            texts = [(_number if is_number else _escaped)(cell) for (cell,) in text.rows]
            columns.append([_escaped(text.headers[0]), *texts])
            sides += "r" if is_number else "l"
    rows = [" & ".join(row) + r" \\" for row in zip(*columns, strict=True)]
    lines = [rf"\begin{{tabular}}{{{sides or 'l'}}}", r"\toprule", *rows[:1], r"\midrule"]
    lines += [*rows[1:], r"\bottomrule", r"\end{tabular}"]
    if caption:
        title = rf"\caption{{{_escaped(caption)}}}"
        lines = [r"\begin{table}", r"\centering", title, *lines, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """An index that says something, as after a pivot, becomes the first columns."""
    is_plain = not any(table.index.names) and pd.api.types.is_integer_dtype(table.index)
    flat = table.reset_index(drop=is_plain, allow_duplicates=True)
    names: list[str] = []
    for parts in flat.columns:
        name = " ".join(map(str, parts)).strip() if isinstance(parts, tuple) else str(parts)
        while name in names:
            name += " "
        names.append(name)
    return flat.set_axis(names, axis="columns")


def _holds_counts(cells: pd.Series) -> bool:
    """Integers of any size, or their digits."""
    given = list(filter(_is_given, cells.tolist()))
    return bool(given) and all(
        isinstance(n, Integral | Digits) and not isinstance(n, bool) for n in given
    )


def _is_given(cell: object) -> bool:
    return not (
        cell is None or cell is pd.NA or cell != cell or (isinstance(cell, str) and not cell)
    )


def _number(text: str) -> str:
    if not (parts := _NUMBER.fullmatch(text)):
        return _escaped(text)
    sign, digits, power = parts.groups()
    if power:
        return rf"${sign}{digits} \times 10^{{{int(power)}}}$"
    return f"$-${digits}" if sign else digits


def _escaped(text: str) -> str:
    return text.translate(_ESCAPES).strip()
