"""A study as one file: a zip of `manifest.json` and `study.json`."""

from __future__ import annotations

import hashlib
import io
import json
import os
import zipfile
import zlib
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from planning.case.model import Case
from planning.case.schema import TABLES
from planning.errors import InputError, Problem
from planning.study import codec
from planning.study.migrations import FORMAT, migrate
from planning.study.older_cases import fitted
from planning.study.record import Study
from planning.study.stored import RECORDS
from planning.tables import limits
from planning.tables.disk.swap import recover
from planning.tables.write import write_files, zip_bytes

SUFFIX = ".feederplan"
RESULTS_FILE = f"study{SUFFIX}"  # its name in a folder of results
_KIND = "feederplan study"
_MANIFEST, _CONTENT = "manifest.json", "study.json"
_MAX_MANIFEST_BYTES = 10_000
# Once parsed, a value takes many times the bytes of its text, and a list or a record more still.
_MAX_VALUES, _MAX_GROUPS = 4 * limits.MAX_CELLS, limits.MAX_CELLS // 5
_MISFITS = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
_BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


def write_study(study: Study, path: str | Path) -> None:
    """Save the case, settings and results. A crash leaves the old file or the new, never half."""
    path, content = Path(path), study_bytes(study)
    _verified_content(content, path.name)  # what could not be opened again replaces nothing
    write_files({path.name: content}, path.parent)


def read_study(path: str | Path) -> Study:
    """Open a saved study, or the one in a folder of results. Nothing is solved."""
    path = Path(path)
    if os.path.isdir(path):
        recover(path)
        path /= RESULTS_FILE
    return parse_study(limits.read_bytes(path), path.name)


def study_bytes(study: Study) -> bytes:
    schema = {name: table.column_names for name, table in TABLES.items()}
    content = codec.encode(study, RECORDS, schema=schema)
    manifest = {
        "kind": _KIND,
        "format": FORMAT,
        "written_by": _release(),
        "sha256": hashlib.sha256(content.encode()).hexdigest(),
    }
    return zip_bytes({_MANIFEST: json.dumps(manifest).encode(), _CONTENT: content.encode()})


def parse_study(data: bytes, file_name: str) -> Study:
    text, saved_format = _verified_content(data, file_name)
    try:
        content = json.loads(text)
        migrate(content, saved_format)
        case = codec.Record(RECORDS[Case].keys, partial(fitted, saved_schema=content["schema"]))
        return codec.decode(content, Study, {**RECORDS, Case: case})
    except codec.UnknownFieldError as error:
        raise _newer(f'it holds "{str(error)[:40]}", which this one lacks', file_name) from None
    except codec.TooManyCellsError:
        what = f"The study's tables have more than {codec.MAX_CELLS:,} cells."
        raise limits.too_large(what, file_name) from None
    except _MISFITS:
        raise _damaged(file_name) from None


def _release() -> str | None:
    try:
        return metadata.version("feederplan")
    except metadata.PackageNotFoundError:  # run from a checkout
        return None


def _verified_content(data: bytes, file_name: str) -> tuple[bytes, int]:
    limits.check_size(data, file_name)
    if not data.startswith(b"PK"):
        raise _not_a_study(file_name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_archive(archive, file_name)
            digest, saved_format = _manifest(archive, file_name)
            content = _member(archive, _CONTENT)
    except (*_BROKEN_ZIP, *_MISFITS):
        raise _damaged(file_name) from None
    if hashlib.sha256(content).hexdigest() != digest:
        raise _damaged(file_name)
    groups = content.count(b"[") + content.count(b"{")
    if groups > _MAX_GROUPS or content.count(b",") + content.count(b":") > _MAX_VALUES:
        what = f"The study has more than {_MAX_VALUES:,} values or {_MAX_GROUPS:,} records."
        raise limits.too_large(what, file_name)
    return content, saved_format


def _manifest(archive: zipfile.ZipFile, file_name: str) -> tuple[Any, Any]:
    names = archive.namelist()
    if _MANIFEST not in names or archive.getinfo(_MANIFEST).file_size > _MAX_MANIFEST_BYTES:
        raise _not_a_study(file_name)
    manifest = json.loads(_member(archive, _MANIFEST))
    if not isinstance(manifest, dict) or manifest.get("kind") != _KIND:
        raise _not_a_study(file_name)
    if manifest["format"] > FORMAT:
        why = f"its format is {manifest['format']}, and this one reads up to {FORMAT}"
        raise _newer(why, file_name)
    return manifest["sha256"], manifest["format"]


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as stream:  # without a size, `read` unpacks before it checks
        return stream.read(archive.getinfo(name).file_size + 1)


def _not_a_study(file_name: str) -> InputError:
    remedy = f"Choose a {SUFFIX} file, as saved on the Studies page or by --out."
    return InputError([Problem("This is not a saved study.", remedy, file_name)])


def _damaged(file_name: str) -> InputError:
    message = "The study is damaged, or was changed after it was saved."
    return InputError([Problem(message, "Use another copy of it.", file_name)])


def _newer(why: str, file_name: str) -> InputError:
    message = f"The study was saved by a newer feederplan: {why}."
    remedy = "Upgrade feederplan to open it."
    return InputError([Problem(message, remedy, file_name)])
