"""The open model as an LP or MPS file."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

from pyomo.common.log import LoggingIntercept

from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.expansion.open_model.building import build_model

MAX_LABEL = 200  # readers take 255 characters, and the writers add a few


def model_file(case: Case, suffix: str) -> bytes:
    """Raises `InputError` for what the file could not hold."""
    if case.settings.security != "none":
        message = "A model file cannot hold security: its outages are added as cuts while solving."
        remedy = "Set security to none for the file, or plan with the misocp engine."
        raise InputError([Problem(message, remedy)])
    model = build_model(case)
    model.name = _plain(case.name) or "case"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model" + suffix.lower())
        with LoggingIntercept(module="pyomo"):  # it warns of a case in which nothing has a price
            model.write(str(path), io_options={"labeler": _Labels()})
        return path.read_bytes().replace(b" ^ 2", b"^2")  # SCIP reads a square only so


class _Labels:
    """Like closed(S1_7), in the few characters that every reader takes; never the same twice."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def __call__(self, entry: Any) -> str:
        index, label = entry.index(), entry.parent_component().local_name
        if index is not None:
            parts = index if isinstance(index, tuple) else (index,)
            label += f"({','.join(_plain(str(part)) for part in parts)[:MAX_LABEL]})"
        count = self._counts[label] = self._counts.get(label, 0) + 1
        return label if count == 1 else f"{label}#{count}"


def _plain(name: str) -> str:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return re.sub(r"[^A-Za-z0-9.]", "_", unaccented)
