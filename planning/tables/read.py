"""A case from a folder, a zip, a bundled sample or two loose files."""

from __future__ import annotations

import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from planning.case.build import build_case
from planning.case.cells import did_you_mean
from planning.case.model import Case
from planning.case.schema import TABLES
from planning.errors import InputError, Problem
from planning.tables.csv_text import read_table
from planning.tables.samples import sample_folder, sample_names

MAX_FILE_BYTES = 200_000_000
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,  # encrypted, or an unknown compression
    ValueError,
)

Files = dict[str, tuple[str, bytes]]  # by table: the file's name and its content


def read_case(
    source: str | Path | None = None,
    *,
    buses: str | Path | pd.DataFrame | None = None,
    branches: str | Path | pd.DataFrame | None = None,
    settings: Mapping[str, object] | None = None,
) -> Case:
    """Read and check a case: a folder, a zip or the name of a bundled sample.

    `buses` and `branches`, each a CSV file or a DataFrame, replace that table or stand in for
    `source`. `settings` overrides single settings. Raises `InputError` with every problem.
    """
    if source is None and (buses is None or branches is None):
        remedy = "Name a folder, a zip or a sample, or give both a bus and a branch table."
        raise InputError([Problem("No case was given.", remedy)])
    path = None if source is None else locate(source)
    files = {} if path is None else _source_files(path)
    frames = {}
    for key, given in (("buses", buses), ("branches", branches)):
        if isinstance(given, pd.DataFrame):
            files.pop(key, None)
            frames[key] = given
        elif given is not None:
            files[key] = (Path(given).name, _read_bytes(Path(given)))

    tables, problems = _parse(files)
    unreadable = files.keys() - tables.keys()
    try:
        case = build_case(tables | frames, _name(path), settings=settings, unreadable=unreadable)
    except InputError as error:
        problems += _with_file_names(error.problems, files)
    if problems:
        raise InputError(problems)
    return replace(case, warnings=tuple(_with_file_names(case.warnings, files)))


def read_tables(source: str | Path) -> dict[str, pd.DataFrame]:
    """The tables of a folder, zip or sample as typed, not yet checked."""
    return _parse_all(_source_files(locate(source)))


def read_zip(data: bytes, file_name: str) -> dict[str, pd.DataFrame]:
    """The tables in a zip as typed, not yet checked. They may sit in a folder inside it."""
    return _parse_all(_zip_files(data, file_name))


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
    return "case" if path is None else path.resolve().name.removesuffix(".zip")


def _source_files(path: Path) -> Files:
    if path.is_dir():
        try:
            names = _table_files(sorted(os.listdir(path)))
        except OSError as error:
            raise _unreadable(path, error) from None
        return {key: (name, _read_bytes(path / name)) for key, name in names.items()}
    if path.suffix.lower() == ".zip":
        return _zip_files(_read_bytes(path), path.name)
    remedy = "Give the folder or zip that holds buses.csv and branches.csv."
    raise InputError([Problem("This file is not a case.", remedy, str(path))])


def _table_files(names: Iterable[str]) -> dict[str, str]:
    """The files that are tables of a case, or are named so nearly that they deserve a warning."""
    found: dict[str, str] = {}
    for name in names:
        key = name.lower().removesuffix(".csv")
        if key == name.lower() or name.startswith("."):
            continue
        if key in ("scenarios", "stages") or did_you_mean(key, TABLES, cutoff=0.8):
            if key in found:
                message = f"{found[key]} is there too."
                raise InputError([Problem(message, "Remove one of the two.", name)])
            found[key] = name
    return found


def _zip_files(data: bytes, file_name: str) -> Files:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
            folders = {path.parent for path in members if path.name.lower() == "buses.csv"}
            if len(folders) != 1:
                message = f"The zip holds {'several cases' if folders else 'no buses.csv'}."
                raise InputError([Problem(message, "Zip the folder of one case.", file_name)])
            folder = folders.pop()
            files = {}
            for key, name in _table_files(p.name for p in members if p.parent == folder).items():
                with archive.open(members[folder / name]) as stream:
                    files[key] = (name, _within_limit(stream.read(MAX_FILE_BYTES + 1), name))
            return files
    except _ZIP_ERRORS:
        remedy = "Make the zip again, without a password."
        raise InputError([Problem("This zip cannot be opened.", remedy, file_name)]) from None


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return _within_limit(stream.read(MAX_FILE_BYTES + 1), path.name)
    except OSError as error:
        raise _unreadable(path, error) from None


def _within_limit(data: bytes, file_name: str) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        message = f"The file is larger than {MAX_FILE_BYTES / 1e6:g} MB."
        raise InputError([Problem(message, "Split the network into areas.", file_name)])
    return data


def _unreadable(path: Path, error: OSError) -> InputError:
    message = f"Cannot read this: {error.strerror or error}."
    return InputError([Problem(message, "Check the name and the permissions.", str(path))])


def _parse(files: Files) -> tuple[dict[str, pd.DataFrame], list[Problem]]:
    tables = {}
    problems: list[Problem] = []
    for key, (name, data) in files.items():
        try:
            tables[key] = read_table(data, name) if key in TABLES else pd.DataFrame()
        except InputError as error:
            problems += error.problems
    return tables, problems


def _parse_all(files: Files) -> dict[str, pd.DataFrame]:
    tables, problems = _parse(files)
    if problems:
        raise InputError(problems)
    return tables


def _with_file_names(problems: Iterable[Problem], files: Files) -> list[Problem]:
    """Problems cite the user's own file, which need not be called buses.csv."""
    names = {f"{key}.csv": name for key, (name, _) in files.items()}
    return [replace(problem, file=names.get(problem.file, problem.file)) for problem in problems]
