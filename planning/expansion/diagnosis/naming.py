"""Rows of a case, by name and in a sentence."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from planning.case.model import Case
from planning.errors import Cause

MAX_NAMED = 5


def bus_names(case: Case, rows: Iterable[int]) -> tuple[str, ...]:
    return tuple(case.buses["bus"].array[list(rows)])


def branch_names(case: Case, rows: Iterable[int]) -> tuple[str, ...]:
    return tuple(case.branches["branch"].array[list(rows)])


def in_scenario(name: str, causes: list[Cause]) -> list[Cause]:
    prefix = f'Scenario "{name}": ' if name else ""
    return [replace(cause, message=prefix + cause.message) for cause in causes]


def named(noun: str, names: Sequence[str]) -> str:
    """Such as: lines "A-B", "B-C" and 4 more."""
    plural = "" if len(names) == 1 else "es" if noun.endswith("s") else "s"
    more = f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
    return f"{noun}{plural} " + ", ".join(f'"{name}"' for name in names[:MAX_NAMED]) + more
