"""A case from a path and to a path, in whatever format the extension names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from planning import tables
from planning.case.model import Case
from planning.errors import Problem
from planning.formats.dispatch import export_case, is_network, read_files, read_local
from planning.formats.exchange import FORMATS, Format, Imported
from planning.formats.layers.choosing import (
    is_layer_path,
    layers_at,
    tables_and_layers,
    with_layers,
)
from planning.formats.layers.layer import Layer
from planning.formats.matpower_write import function_name
from planning.tables.answers import Answers
from planning.tables.assembly.found import Found
from planning.tables.files.folders import Files
from planning.tables.limits import read_bytes
from planning.tables.raw import RawTable
from planning.tables.read import case_from, case_name, files_at, locate, tables_at
from planning.tables.write import write_files


def format_of(path: Path) -> Format | None:
    """None for a folder, a zip or a workbook."""
    found = (each for each in FORMATS if each.suffix == path.suffix.lower())
    return None if path.is_dir() else next(found, None)


def contents_at(
    path: Path, settings: Mapping[str, object] | None
) -> tuple[list[RawTable], list[Layer], Found]:
    """The tables still to be read, the GIS layers, and the tables of another tool's network."""
    found = Found()
    if is_layer_path(path):
        return [], layers_at(path), found
    files = files_at(path)
    if imported := _imported(path, files, settings):
        found.tables |= imported.tables
        found.files |= {key: f"{path.name}, {key}" for key in imported.tables}
        found.problems[""] += imported.notes
        return [], [], found
    if files is None:
        raws, found = tables_at(path)
        return raws, [], found
    raws, layers, found.problems[""] = tables_and_layers(files)
    return raws, layers, found


def _imported(
    path: Path, files: Files | None, settings: Mapping[str, object] | None
) -> Imported | None:
    """None for a user's own tables."""
    if files is not None:
        return read_files(files, path.resolve().name, settings)
    return read_local(path, settings) if is_network(read_bytes(path), path.name) else None


def read_case(
    source: str | Path | None = None,
    *,
    buses: str | Path | pd.DataFrame | None = None,
    branches: str | Path | pd.DataFrame | None = None,
    settings: Mapping[str, object] | None = None,
    answers: Mapping[str, object] | None = None,
    require_routes: bool = True,
) -> Case:
    """Read and check a case: a folder, a zip, a workbook, a bundled sample or another tool's file.

    The extension names the tool: .json (pandapower), .m (MATPOWER) or .dss (OpenDSS). GIS layers
    are .geojson, .shp or .gpkg files: alone, in a folder or a zip, or as `buses` and `branches`.
    pandapower's workbooks, and PyPSA's and SimBench's tables, are told by their content.
    What is dropped or approximated is in the case's `warnings`. An OpenDSS script is run, so give
    only one that you trust.

    `buses` and `branches`, each a file or a DataFrame, replace that table or stand in for
    `source`. `settings` overrides single settings, and `answers` settles each `Problem.question`
    by its key. `require_routes=False` lets loads lack a route, for `routes` to propose one.
    Raises `InputError` with every problem.
    """
    loose = {"buses": buses, "branches": branches}
    if source is None and not any(map(is_layer_path, loose.values())):
        return tables.read_case(
            buses=buses,
            branches=branches,
            settings=settings,
            answers=answers,
            require_routes=require_routes,
        )
    path, answered = None if source is None else locate(source), Answers(answers)
    raws, layers, found = ([], [], Found()) if path is None else contents_at(path, settings)
    raws, given = with_layers(raws, layers, loose, found, answered)
    return case_from(raws, found, case_name(path), given, settings, answered, require_routes)


def write_case(case: Case, target: str | Path) -> tuple[Problem, ...]:
    """Write a folder, or a .zip, .xlsx, .json, .m, .geojson or .dss file, replacing any there.

    Returns warnings about what the other tool will not see. Raises `InputError` if the format
    cannot hold the case.
    """
    path = Path(target)
    if (chosen := format_of(path)) is None:
        tables.write_case(case, path)
        return ()
    exported = export_case(replace(case, name=path.stem), chosen.key)
    write_files({path.name: exported.data}, path.parent)
    notes = [replace(note, file=path.name) for note in exported.notes]
    if chosen.key == "matpower" and function_name(path.stem) != path.stem:
        remedy = f"Rename it to {exported.file_name}."
        message = "MATLAB cannot call a file of this name."
        notes.append(Problem(message, remedy, path.name, severity="warning"))
    return tuple(notes)
