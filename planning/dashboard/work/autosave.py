"""A workspace on disk, so that it outlives the server.

Each has a folder: a study file for each result, a file of the tables as they are being typed,
and `work.json`, which names them and is written last. Studies open in any later release, and the
keys of their results are worked out anew from their content.
"""

from __future__ import annotations

import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
from platformdirs import user_state_path

from planning.dashboard.draft import Draft
from planning.dashboard.sources import Sources
from planning.dashboard.work.runs import take_results
from planning.dashboard.work.studies import SAVED, keep_all_work
from planning.dashboard.work.workspace import OPTIONS, Workspace
from planning.errors import InputError, Problem
from planning.study import Study, codec
from planning.study.files import guesses_lost_in_writing
from planning.study.saving import SUFFIX, read_study, study_bytes
from planning.study.stored import RECORDS
from planning.tables.disk.put import write_file, writing

SETTING = "FEEDERPLAN_WORK"
MAX_AGE_DAYS = 30
_FORMAT = 1
_INDEX = "work.json"
_TOKEN = re.compile(r"[\w-]{16,64}", re.ASCII)
_KEPT = (*SAVED, "opening", "worth")
_DAMAGE = (InputError, OSError, ValueError, TypeError, LookupError, AttributeError)


@dataclass(frozen=True)
class _Typed:
    """A draft, without the files that it was read from."""

    name: str
    growth_pct: float
    tables: Mapping[str, pd.DataFrame]
    notes: tuple[Problem, ...]


_RECORDS = {_Typed: codec.Record("name growth_pct tables notes"), Problem: RECORDS[Problem]}


@dataclass(frozen=True)
class Restored:
    workspace: Workspace
    lost: tuple[str, ...]  # in words: what could not be read, or was still being solved


@dataclass(frozen=True)
class Listed:
    token: str
    name: str
    results: tuple[str, ...]
    saved_at: float  # seconds since the epoch


def work_folder() -> Path | None:
    """None where the setting turns saving off."""
    chosen = os.environ.get(SETTING, "")
    if chosen.lower() == "off":
        return None
    return Path(chosen) if chosen else user_state_path("feederplan", appauthor=False) / "work"


class Autosave:
    """Of one workspace. Only what has changed is written."""

    def __init__(self, root: Path, token: str) -> None:
        assert is_token(token), "it becomes the name of a folder"
        self._folder = root / token
        self._files = WeakKeyDictionary[Study, str]()
        self._typed: tuple[object, str] = None, ""  # what was written, and its file
        self._saved: object = None

    def save(self, workspace: Workspace) -> None:
        """Raises `InputError` if the disk refuses."""
        if (state := _state_of(workspace)) != self._saved:
            work = workspace.copied()
            take_results(work)  # a job may end while no tab is open
            self._save(work)
            self._saved = state

    def _save(self, work: Workspace) -> None:
        if work.is_empty:
            shutil.rmtree(self._folder, ignore_errors=True)
            return
        with writing(self._folder):
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
        held = {name: work.analyses[name].held for name in _KEPT}
        index = {
            "format": _FORMAT,
            "name": work.draft.name if work.draft else "Studies kept for comparing",
            "tables": self._tables_file(work.draft, any(held.values())),
            "is_asking": bool(work.draft and work.draft.hurdle),
            "results": {name: [self._file(h.found) for h in each] for name, each in held.items()},
            "running": [n for n in SAVED if work.analyses[n].job or work.analyses[n].failure],
            "studies": [[name, self._file(study)] for name, study in work.studies.items()],
            "choices": work.choices,
            **{name: asdict(getattr(work, name)) for name in OPTIONS},
        }
        write_file(json.dumps(index).encode(), self._folder / _INDEX)
        self._remove_all_but(index)

    def load(self) -> Restored | None:
        """A file that cannot be read costs only its own result."""
        try:
            index = json.loads((self._folder / _INDEX).read_bytes())
            if index["format"] > _FORMAT:
                return None
            return self._restored(index)
        except _DAMAGE:
            return None

    def listed(self) -> Listed | None:
        try:
            path = self._folder / _INDEX
            index = json.loads(path.read_bytes())
            results = tuple(words for name, words in SAVED.items() if index["results"].get(name))
            return Listed(self._folder.name, str(index["name"]), results, path.stat().st_mtime)
        except _DAMAGE:
            return None

    def _restored(self, index: dict[str, Any]) -> Restored:
        work, lost = Workspace(), [SAVED[name] for name in index["running"] if name in SAVED]
        lost += ["the last upload"] * index.get("is_asking", False)
        try:
            work.draft = self._draft(index["tables"]) if index["tables"] else None
        except _DAMAGE:
            lost.append("the edits of the case")
        studies: dict[str, Study | None] = {}
        for name in _KEPT:
            for file in index["results"].get(name, ()):
                if study := self._read(file, studies):
                    work.analyses[name].restore(study)
                elif name in SAVED:
                    lost.append(SAVED[name])
        for name, file in index["studies"]:
            if study := self._read(file, studies):
                work.studies[name] = study
            else:
                lost.append(f'the study "{name}"')
        if work.draft is None:  # each result has its own inputs, and can be opened as a study
            keep_all_work(work)
        for name in OPTIONS:
            options, saved = getattr(work, name), index.get(name, {})
            known = {f.name: saved[f.name] for f in fields(options) if f.name in saved}
            setattr(work, name, replace(options, **known))
        work.choices = dict(index["choices"])
        return Restored(work, tuple(dict.fromkeys(lost)))

    def _draft(self, file: str) -> Draft:
        typed = codec.decode(json.loads((self._folder / file).read_bytes()), _Typed, _RECORDS)
        self._typed = None, file
        return Draft(typed.name, Sources(typed.tables, typed.notes), growth_pct=typed.growth_pct)

    def _read(self, file: str, known: dict[str, Study | None]) -> Study | None:
        if file not in known:
            try:
                known[file] = study = read_study(self._folder / file)
                self._files[study] = file
            except InputError:
                known[file] = None
        return known[file]

    def _file(self, study: Study) -> str:
        if study not in self._files or not (self._folder / self._files[study]).exists():
            self._files[study] = self._write(study_bytes(study), SUFFIX)
        return self._files[study]

    def _tables_file(self, draft: Draft | None, has_results: bool) -> str:
        """While a question holds up the reading, the tables would pass for understood ones."""
        if draft is None or draft.hurdle:
            if draft is None or not has_results:  # those are for the tables that were saved last
                self._typed = None, ""
            return self._typed[1]
        state = draft.name, draft.growth_pct, _Same(draft.tables)
        if state != self._typed[0] or not (self._folder / self._typed[1]).exists():
            case = draft.last_valid_case
            guesses = guesses_lost_in_writing(case) if case else ()
            notes = tuple(dict.fromkeys([*draft.sources.notes, *guesses]))
            typed = _Typed(draft.name, draft.growth_pct, draft.to_save(), notes)
            content = codec.encode(typed, _RECORDS).encode()
            self._typed = state, self._write(content, ".json")
        return self._typed[1]

    def _write(self, content: bytes, suffix: str) -> str:
        name = secrets.token_hex(8) + suffix
        write_file(content, self._folder / name)
        return name

    def _remove_all_but(self, index: dict[str, Any]) -> None:
        named = json.dumps(index)
        with writing(self._folder):
            for path in self._folder.iterdir():
                if path.name != _INDEX and path.name not in named:
                    path.unlink(missing_ok=True)


@dataclass(frozen=True, eq=False)
class _Same:
    """Equal only for the very same object: tables are replaced whenever they change."""

    value: object

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.value is self.value


def _state_of(workspace: Workspace) -> object:
    """Cheap, and unequal whenever there is something new to save."""
    draft, analyses = workspace.draft, workspace.analyses.values()
    return (
        draft and (draft.case, _Same(draft.tables)),
        [[held.found for held in analysis.held] for analysis in analyses],
        [job and job.outcome is None for job in (analysis.job for analysis in analyses)],
        list(workspace.studies.items()),
        repr([workspace.choices, *(getattr(workspace, name) for name in OPTIONS)]),
    )


def listed_work(root: Path, tokens: Iterable[str]) -> list[Listed]:
    """Those of these keys that have work on disk, the latest first."""
    found = (Autosave(root, token).listed() for token in set(tokens) if is_token(token))
    return sorted((each for each in found if each), key=lambda each: -each.saved_at)


def is_token(text: str) -> bool:
    return bool(_TOKEN.fullmatch(text))


def remove_old_work(root: Path, now: float | None = None) -> None:
    oldest = (time.time() if now is None else now) - MAX_AGE_DAYS * 86_400
    for index in root.glob(f"*/{_INDEX}"):
        if is_token(index.parent.name) and index.stat().st_mtime < oldest:
            shutil.rmtree(index.parent, ignore_errors=True)
