"""The reader or writer that a file's extension calls for."""

from __future__ import annotations

from planning.case.model import Case
from planning.formats.exchange import Exported, Imported


def read_upload(data: bytes, file_name: str) -> Imported:
    """The tables in another tool's file. Raises `InputError`, and always does for OpenDSS."""
    raise NotImplementedError


def export_case(case: Case, key: str) -> Exported:
    """The case in the format with this key. Raises `InputError` if the format cannot hold it."""
    raise NotImplementedError
