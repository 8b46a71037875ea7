"""From what was typed on the command line to the library's arguments."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import planning
from planning.cli.terminal import is_one_screen, tell_problems
from planning.errors import InputError, Problem

if TYPE_CHECKING:
    from planning import Case


def load_case(
    source: str | None,
    buses: Path | None,
    branches: Path | None,
    overrides: list[str] | None,
    answers: list[str] | None,
    out: Path | None = None,
    require_routes: bool = True,
    for_results: bool = False,
) -> Case:
    """Read the case, and make sure now, not after a long solve, that `out` can take the results.

    `for_results`: the assumptions will stand beside them, so one screen does not get them twice.
    """
    case = planning.read_case(
        source,
        buses=buses,
        branches=branches,
        settings=_parse(overrides, "--set", "nominal_kv=13.8"),
        answers=_parse(answers, "--answer", "substation=1"),
        require_routes=require_routes,
    )
    if out is not None:
        from planning.study import check_output_folder
        from planning.tables.read import locate

        inputs = (None if source is None else locate(source), buses, branches)
        check_output_folder(out, [path for path in inputs if path is not None])
    waits = for_results and is_one_screen()
    tell_problems(warning for warning in case.warnings if not (waits and warning.is_assumption))
    return case


def load_proposal(
    source: str,
    case: Case,
    overrides: list[str] | None,
    answers: list[str] | None,
    out: Path | None,
) -> Case:
    """Whatever has no price is refused now. Its problems name it, lest they pass for the case's."""
    from planning.formats.proposals import proposal_path, read_proposal
    from planning.investments.proposed import designs_of
    from planning.study import check_output_folder

    path = proposal_path(source)

    def named(problem: Problem) -> Problem:
        is_inside = path.is_dir() and (path / problem.file).is_file()
        inner = problem.file.removeprefix(str(path)).removeprefix(path.name).removeprefix(", ")
        file = str(path / problem.file) if is_inside else f"{path}, {inner}".removesuffix(", ")
        return replace(problem, file=file)

    settings, answered = _parse(overrides, "--set", ""), _parse(answers, "--answer", "")
    try:
        proposal = read_proposal(path, case, settings, answered)
        designs_of(case, proposal)
    except InputError as error:
        raise InputError(named(one) for one in error.problems if one.severity == "error") from None
    said = {warning.message for warning in case.warnings}
    tell_problems(named(one) for one in proposal.warnings if one.message not in said)
    if out is not None:
        check_output_folder(out, [path])
    return proposal


def given_options(context: typer.Context) -> dict[str, Any]:
    """The command's arguments that `Options` has too, with the tie methods and parameters read."""
    from planning.study import Options

    names = {field.name for field in fields(Options)} & context.params.keys()
    typed = {name: context.params[name] for name in names}
    given = {name: str(v) if isinstance(v, StrEnum) else v for name, v in typed.items()}
    if given.get("methods") is not None:
        given["methods"] = _tie_methods(given["methods"], given["objective"])
    if "parameters" in given:
        pairs = _parse(typed["parameters"], "--param", "bvns.s_max=4").items()
        given["parameters"] = {name.strip().lower(): _number(text) for name, text in pairs}
    return given


def _number(text: str) -> object:
    """What is no number stays text, for the library to refuse with its limits."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _tie_methods(typed: str, objective: str) -> tuple[str, ...]:
    from planning.ties.methods import METHODS, methods_for

    names = tuple(name.strip().lower() for name in typed.split(","))
    remedy = f"Give --method any of {','.join(methods_for(objective))}."
    if unknown := [name for name in names if name not in METHODS]:
        raise InputError(Problem(f'"{name}" is not a tie method.', remedy) for name in unknown)
    return names


def _parse(pairs: list[str] | None, option: str, example: str) -> dict[str, str]:
    # A header, and so the key of an answer, may hold "=" itself.
    parts = [t.rpartition("=") if option == "--answer" else t.partition("=") for t in pairs or ()]
    if malformed := ["".join(part) for part in parts if not (part[0].strip() and part[1])]:
        remedy = f"Write it like {option} {example}."
        raise InputError(Problem(f'{option} "{t}" is not NAME=VALUE.', remedy) for t in malformed)
    return {name: value for name, _, value in parts}
