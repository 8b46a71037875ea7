"""A sweep's folder: its tables, and each finished run under a name made from all its inputs."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.study import Options
from planning.study.sweep import Sweep
from planning.sweeps.points import Point
from planning.sweeps.run import RELEASE, Run, options_at
from planning.tables import csv_bytes
from planning.tables.disk.put import write_file, writing
from planning.tables.write import write_files

_RUNS, _WORKS, _SAVED = "sweep.csv", "sweep_works.csv", "sweep_runs"
# These must not rename saved runs.
_NOT_SWEPT = (
    "proposal",
    "start",
    "alternatives",
    "work",
    "improvement_budget",
    "target_saidi",
    "threads",
)


class Store:
    def __init__(self, folder: Path, case: Case, options: Options) -> None:
        self._folder, self._saved, self._options = folder, folder / _SAVED, options
        self._case = _digest(case)
        with writing(folder):
            for path in (folder / _RUNS, folder / _WORKS):
                if path.exists() and not self._saved.is_dir():
                    message = "The results would replace a file that is not from an earlier sweep."
                    raise InputError([Problem(message, "Choose another folder.", str(path))])
            self._saved.mkdir(parents=True, exist_ok=True)

    @property
    def saved_count(self) -> int:
        return len(list(self._saved.glob("*.json")))

    def load(self, point: Point) -> Run | None:
        """None for a run that is not there, or is damaged."""
        try:
            saved = json.loads((self._saved / self._name(point)).read_bytes())
            if saved["check"] != _hashed(saved["run"]):
                return None
            return Run(**saved["run"] | {"works": tuple(map(tuple, saved["run"]["works"]))})
        except (OSError, ValueError, TypeError, KeyError):
            return None

    def save(self, point: Point, run: Run) -> None:
        if run.status != "failed":  # a failure may not come again
            content = {"values": point, "run": asdict(run), "check": _hashed(asdict(run))}
            write_file(json.dumps(content).encode(), self._saved / self._name(point))

    def write_tables(self, sweep: Sweep) -> None:
        write_files({_RUNS: csv_bytes(sweep.runs), _WORKS: csv_bytes(sweep.works)}, self._folder)

    def _name(self, point: Point) -> str:
        asked = asdict(options_at(self._options, point)).items()
        options = {name: value for name, value in asked if name not in _NOT_SWEPT}
        return f"{_hashed([RELEASE, self._case, point, options])}.json"


def _digest(case: Case) -> str:
    parts = {field.name: getattr(case, field.name) for field in fields(case)}
    tables = {
        name: part.to_csv(index=False)
        for name, part in parts.items()
        if isinstance(part, pd.DataFrame)
    }
    return _hashed([tables, asdict(case.settings) | {"given": sorted(case.settings.given)}])


def _hashed(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:24]
