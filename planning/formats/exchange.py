"""What reading and writing another tool's file return."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pandas as pd

from planning.case.cells import quoted_few
from planning.errors import InputError, Problem, Question


@dataclass(frozen=True, eq=False)
class Imported:
    tables: dict[str, pd.DataFrame]  # as typed, for `build_case`
    notes: tuple[Problem, ...]  # warnings: what was dropped or approximated


@dataclass(frozen=True)
class Exported:
    data: bytes
    file_name: str
    notes: tuple[Problem, ...]  # warnings: what the other tool will not see


@dataclass(frozen=True)
class Format:
    key: str
    label: str
    suffix: str


FORMATS = (
    Format("pandapower", "pandapower", ".json"),
    Format("matpower", "MATPOWER", ".m"),
    Format("geojson", "GeoJSON", ".geojson"),
    Format("opendss", "OpenDSS", ".dss"),
)
UPLOAD_SUFFIXES = (".json", ".m", ".geojson")  # an OpenDSS script can run commands
MODEL_FORMATS = {".lp": "LP", ".mps": "MPS"}  # the cone model is written, never read

VOLTAGE_QUESTION = Question(
    "nominal_kv", "What is the line-to-line voltage, in kV?", is_setting=True
)

# Notes that several readers give.
STUB_CHARGING = "The charging of a line open at one end only becomes a capacitor at its live end"
OUT_OF_SERVICE = "Elements out of service are dropped"
PHASE_SHIFTS = "Phase shifts are dropped, which matters in a loop"
SWITCHED_BANKS = "Controlled banks are on with all steps, unless their feeder then passes v_max_pu"
SHUNT_LOSSES = "The active power of shunts becomes a load, as at nominal voltage"


class FormatError(Exception):
    """A fault in a file whose name the caller knows."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message, self.remedy = message, remedy


@contextmanager
def citing(file_name: str, parts: Collection[str] = ()) -> Iterator[None]:
    """A problem that cites one of the file's sheets, or one of its `parts`, is left as it is."""
    try:
        yield
    except FormatError as error:
        raise InputError([Problem(error.message, error.remedy, file_name)]) from None
    except InputError as error:
        raise InputError(
            each if each.file.startswith((file_name, *parts)) else replace(each, file=file_name)
            for each in error.problems
        ) from None
    except ArithmeticError:
        message = "Some values are too large or too small to calculate with."
        raise InputError([Problem(message, "Check their units.", file_name)]) from None


class Notes:
    """What was dropped or approximated: one warning per kind, naming the first few elements."""

    def __init__(self) -> None:
        self._names: defaultdict[str, list[str]] = defaultdict(list)
        self._assumed: set[str] = set()

    def add(self, message: str, *names: str) -> None:
        self._names[message] += names

    def assume(self, message: str, *names: str) -> None:
        """A note that moves the results, and so is repeated beside them."""
        self.add(message, *names)
        self._assumed.add(message)

    def extend(self, other: Notes, leaving_out: Notes | None = None) -> None:
        for message, names in other._names.items():
            if leaving_out is None or leaving_out._names.get(message) != names:
                self.add(message, *names)
        self._assumed |= other._assumed

    def problems(self, file_name: str) -> tuple[Problem, ...]:
        return tuple(
            Problem(
                f"{message}{_listed(names)}.",
                file=file_name,
                severity="warning",
                is_assumption=message in self._assumed,
            )
            for message, names in self._names.items()
        )


def _listed(names: list[str]) -> str:
    return f": {quoted_few(list(dict.fromkeys(names)))}" if names else ""
