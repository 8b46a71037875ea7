"""`feederplan sweep`."""

from __future__ import annotations

import logging
from typing import Annotated, Any

import typer

import planning
from planning.cli import options as opt
from planning.cli.inputs import given_options, load_case
from planning.cli.running import shown_progress
from planning.cli.signals import stop_on_interrupt
from planning.cli.terminal import tell
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S
from planning.errors import InputError, PlanningError, Problem

_PANEL = "Sweep"
_Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=V1,V2,...",
        help="A setting, load_scale, generation_scale, ties or seed, and its values; "
        "may be repeated.",
        rich_help_panel=_PANEL,
    ),
]
_Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.", rich_help_panel=_PANEL),
]
_Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        help="Runs at a time on this machine. Default: one for two cores.",
        rich_help_panel=_PANEL,
    ),
]


def sweep(
    context: typer.Context,
    source: opt.Source = None,
    vary: _Vary = None,
    scheduler: _Scheduler = None,
    workers: _Workers = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.Gap = DEFAULT_GAP,
    engine: opt.EngineChoice = opt.Engine.AUTO,
    seed: opt.Seed = 0,
    security: opt.Security = None,
    ties: opt.Ties = None,
    budget: opt.Budget = None,
    objective: opt.ObjectiveChoice = opt.Objective.TOPOLOGIES,
    methods: opt.Methods = None,
    existing_ties: opt.ExistingTiesChoice = opt.ExistingTies.KEEP,
) -> None:
    """Plan for every combination of some values. With --out, an interrupted sweep resumes."""
    from planning.cli.printing import print_sweep

    varied = _parse(vary or [])
    given = given_options(context)
    case = load_case(source, buses, branches, overrides, answers, for_results=True)
    logging.getLogger("distributed.client").disabled = True  # it logs a lost link as a traceback
    with stop_on_interrupt() as stop:
        with shown_progress() as show:
            where: dict[str, Any] = {"out": out, "scheduler": scheduler, "workers": workers}
            result = planning.sweep(case, varied, **where, **given, on_progress=show, stop=stop)
        print_sweep(result, case)
    if out is not None:
        tell(f"The results are in {out}")
    if (result.runs["status"] == "failed").all():
        raise PlanningError("Every run failed.")


def _parse(typed: list[str]) -> dict[str, str]:
    """A name that is given twice gets the values of both."""
    varied: dict[str, str] = {}
    for text in typed:
        name, equals, values = (part.strip() for part in text.partition("="))
        if not (name and equals):
            remedy = "Write it like --vary load_scale=1,1.1,1.2."
            raise InputError([Problem(f'--vary "{text}" is not NAME=V1,V2,...', remedy)])
        varied[name] = f"{varied.get(name, '')}\n{values}"
    return varied
