"""What may be varied, the combinations of its values, and the case at each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from planning.case.build import build_case
from planning.case.cells import (
    CellError,
    as_text,
    did_you_mean,
    parse_cell,
    quoted,
    schema_spelling,
)
from planning.case.futures import scaled
from planning.case.model import Case
from planning.case.schema import SETTINGS, SETTINGS_TABLE, Column
from planning.case.sheet import ROW_INDEX
from planning.case.text import case_tables
from planning.errors import InputError, Problem
from planning.sweeps.typed_values import split_values

Point = dict[str, Any]  # a number, or yes or no, for each varied name

MAX_RUNS = 10_000
_WHOLE = ("ties", "seed")
_READ_ONCE = ("detour_factor", "xy_unit")  # a case has its lengths before any sweep
VARIABLES = {
    column.name: column
    for column in (
        Column("load_scale", "number", "Multiplies all demand.", minimum=0),
        Column("generation_scale", "number", "Multiplies all generation.", minimum=0),
        Column("ties", "number", "Ties to add to the plan.", minimum=0),
        Column("seed", "number", "Seed of the random choices.", minimum=0),
        *(one for one in SETTINGS.values() if one.kind != "text" and one.name not in _READ_ONCE),
    )
}


def grid_points(vary: Mapping[str, Iterable[object] | str]) -> list[Point]:
    """The last name changes fastest. A text has a list on each line; see `split_values`."""
    axes: dict[str, list[Any]] = {}
    problems = []
    for typed, values in vary.items():
        name = schema_spelling(typed)
        if name not in VARIABLES:
            known = "Vary load_scale, generation_scale, ties, seed or any setting but currency."
            remedy = did_you_mean(name, VARIABLES) or known
            problems.append(Problem(f"{quoted(typed)} cannot be varied.", remedy))
        elif name in axes:
            problems.append(Problem(f"{name} is varied twice.", "Give its values in one list."))
        else:
            try:
                axes[name] = _axis(name, values)
            except CellError as error:
                problems.append(Problem(error.message, error.remedy, column=name))
    if not vary:
        problems.append(Problem("Nothing is varied.", "Vary, say, load_scale over 1,1.1,1.2."))
    if (count := math.prod(map(len, axes.values()))) > MAX_RUNS:
        problems.append(Problem(f"The grid has {count:,} runs.", f"Keep it within {MAX_RUNS:,}."))
    if problems:
        raise InputError(problems)
    return [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]


def case_at(case: Case, point: Point) -> Case:
    """Raises `InputError` for settings that contradict each other or the tables."""
    if overrides := {name: value for name, value in point.items() if name in SETTINGS}:
        tables = case_tables(case)
        if case.branch_rows:
            tables["branches"].index = pd.Index(list(case.branch_rows), name=ROW_INDEX)
        try:
            case = build_case(
                tables, case.name, settings=overrides, files={"branches": case.branch_file}
            )
        except InputError as error:
            errors = (problem for problem in error.problems if problem.severity == "error")
            raise InputError(
                Problem(one.message, one.remedy) if one.file == SETTINGS_TABLE.file else one
                for one in errors
            ) from None
    return scaled(case, point.get("load_scale", 1.0), point.get("generation_scale", 1.0))


def point_text(point: Point) -> str:
    return ", ".join(f"{name}={as_text(value)}" for name, value in point.items())


def _axis(name: str, values: object) -> list[Any]:
    if isinstance(values, str):
        has_decimals = not (name in _WHOLE or VARIABLES[name].is_whole)
        values = [one for line in values.splitlines() for one in split_values(line, has_decimals)]
    cells = values if isinstance(values, Iterable) else [values]
    texts = [text for cell in cells if (text := as_text(cell).strip())]
    if not texts:
        raise CellError("There are no values.", "List them with commas between.")
    parsed: list[Any] = [parse_cell(text, VARIABLES[name]) for text in texts]
    if name in _WHOLE:
        if broken := [number for number in parsed if number % 1]:
            raise CellError(f"{as_text(broken[0])} is not a whole number.", "Round it.")
        parsed = [int(number) for number in parsed]
    return list(dict.fromkeys(parsed))
