"""A case from a folder, a zip, a workbook, a bundled sample or two loose files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from planning.case.build import build_case
from planning.case.cells import did_you_mean
from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.tables.limits import read_bytes
from planning.tables.raw import RawTable
from planning.tables.samples import sample_folder, sample_names
from planning.tables.sources import (
    WORKBOOK_SUFFIXES,
    Found,
    in_folder,
    in_workbook,
    in_zip,
    one_table,
)


def read_case(
    source: str | Path | None = None,
    *,
    buses: str | Path | pd.DataFrame | None = None,
    branches: str | Path | pd.DataFrame | None = None,
    settings: Mapping[str, object] | None = None,
    require_routes: bool = True,
) -> Case:
    """Read and check a case: a folder, a zip, a workbook or the name of a bundled sample.

    `buses` and `branches`, each a file or a DataFrame, replace that table or stand in for
    `source`. `settings` overrides single settings. Raises `InputError` with every problem.
    """
    if source is None and (buses is None or (branches is None and require_routes)):
        remedy = "Name a folder, a zip or a sample, or give both a bus and a branch table."
        raise InputError([Problem("No case was given.", remedy)])
    path = None if source is None else locate(source)
    found = Found() if path is None else _find_tables(path)
    replacements = {"buses": buses, "branches": branches}
    return case_from(found, _name(path), replacements, settings, require_routes)


def case_from(
    found: Found,
    name: str,
    replacements: Mapping[str, str | Path | pd.DataFrame | None],
    settings: Mapping[str, object] | None,
    require_routes: bool = True,
) -> Case:
    """The checked case, with any of its tables replaced by a file or a DataFrame."""
    for key, given in replacements.items():
        if isinstance(given, pd.DataFrame):
            found.drop(key)
            found.ready[key] = given, f"{key}.csv"
        elif given is not None:
            found.add(key, partial(_loose_table, Path(given), key))

    tables = {key: (each.frame, each.raw.file) for key, each in found.readings.items()}
    tables |= found.ready
    notes = [
        *found.passed_over,
        *(note for each in found.readings.values() for note in each.warnings),
    ]
    try:
        case = build_case(
            {key: frame for key, (frame, _) in tables.items()},
            name,
            settings=settings,
            unreadable=found.unreadable,
            files={key: file for key, (_, file) in tables.items()},
            require_routes=require_routes,
        )
    except InputError as error:
        raise InputError([*found.errors, *notes, *error.problems]) from None
    if found.errors:
        raise InputError([*found.errors, *notes])
    return replace(case, warnings=(*notes, *case.warnings))


def read_tables(source: str | Path) -> dict[str, pd.DataFrame]:
    """The tables of a folder, zip, workbook or sample as text, not yet checked."""
    return _find_tables(locate(source)).frames()


def read_zip(data: bytes, file_name: str) -> dict[str, pd.DataFrame]:
    """The tables in a zip as text, not yet checked."""
    return in_zip(data, file_name).frames()


def locate(source: str | Path) -> Path:
    """The folder or file that `source` means. A case of the user's wins over a sample."""
    name, samples = str(source), sample_names()
    if name in samples and not os.path.exists(Path(name, "buses.csv")):
        return sample_folder(name)
    if os.path.exists(name):
        return Path(name)
    remedy = did_you_mean(Path(name).name, samples) or f"The samples are {', '.join(samples)}."
    raise InputError([Problem("There is no such folder, zip or sample.", remedy, name)])


def _name(path: Path | None) -> str:
    if path is None:
        return "case"
    return path.resolve().name if path.is_dir() else path.stem


def _find_tables(path: Path) -> Found:
    if path.is_dir():
        return in_folder(path)
    if path.suffix.lower() == ".zip":
        return in_zip(read_bytes(path), path.name)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return in_workbook(read_bytes(path), path.name)
    remedy = "Give the folder, zip or .xlsx workbook that holds the buses and the branches."
    raise InputError([Problem("This file is not a case.", remedy, str(path))])


def _loose_table(path: Path, name: str) -> RawTable:
    return one_table(read_bytes(path), path.name, name)
