"""The commands."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import planning
from planning.cli import options as opt
from planning.cli.convert import convert
from planning.cli.inputs import load_case
from planning.cli.launch import open_dashboard
from planning.cli.questions import price, why
from planning.cli.report import report
from planning.cli.routes import routes
from planning.cli.steps import carry_out
from planning.cli.sweep import sweep
from planning.cli.terminal import outlive_the_terminal, say, tell, tell_problems
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S
from planning.errors import InfeasibleError, InputError, NoPlanError, PlanningError, UnexpectedError
from planning.own_process import collect_garbage_seldom

FAILED, BAD_INPUT, INFEASIBLE, NO_PLAN = 1, 2, 3, 4

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 proven infeasible, 4 no plan in time.",
)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more threads only wait
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    collect_garbage_seldom()
    outlive_the_terminal()
    app(prog_name="feederplan")


@contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        tell_problems(error.problems)
        raise typer.Exit(BAD_INPUT) from None
    except PlanningError as error:
        for line in str(error).splitlines():
            tell(line, "red")
        statuses = {InfeasibleError: INFEASIBLE, NoPlanError: NO_PLAN}
        status = next((code for kind, code in statuses.items() if isinstance(error, kind)), FAILED)
        raise typer.Exit(status) from None
    except (typer.Exit, typer.Abort, BrokenPipeError):
        raise
    except Exception as error:
        tell(str(UnexpectedError.of(error)), "red")
        raise typer.Exit(FAILED) from None


@app.callback(invoke_without_command=True)
@_exit_statuses()
def dashboard(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="Address that the dashboard listens on.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Its port. Default: 8501, or the next free."),
    ] = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Plan the expansion of a distribution network. Without a command, open the dashboard."""
    if version:
        say(f"feederplan {planning.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        open_dashboard(host, port)


@app.command()
@_exit_statuses()
def check(
    source: opt.Source = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
) -> None:
    """Report every problem of a case at once, or print a summary."""
    from planning.cli.printing_case import print_case
    from planning.investments.readiness import obstacles

    case = load_case(source, buses, branches, overrides, answers)
    warnings = obstacles(case)
    tell_problems(warnings)
    print_case(case)
    say()
    has_warnings = case.warnings or warnings
    say("No errors; see the warnings." if has_warnings else "No problems found.", "green")


@app.command()
@_exit_statuses()
def expand(
    context: typer.Context,
    source: opt.Source = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.Gap = DEFAULT_GAP,
    engine: opt.EngineChoice = opt.Engine.AUTO,
    solver: opt.Solver = None,
    start: opt.Start = None,
    alternatives: opt.Alternatives = 0,
    seed: opt.Seed = 0,
    security: opt.Security = None,
) -> None:
    """Find the cheapest radial plan; with --security, the cheapest that survives any outage."""
    carry_out(context, "expand", "assess")


@app.command()
@_exit_statuses()
def mesh(
    context: typer.Context,
    source: opt.Source = None,
    ties: opt.Ties = None,
    budget: opt.Budget = None,
    objective: opt.ObjectiveChoice = opt.Objective.TOPOLOGIES,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    methods: opt.Methods = None,
    existing_ties: opt.ExistingTiesChoice = opt.ExistingTies.KEEP,
    each_count: opt.EachCount = False,
    runs: opt.Runs = None,
    parameters: opt.Parameters = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    seed: opt.Seed = 0,
) -> None:
    """Choose ties for the case's closed branches."""
    carry_out(context, "mesh", "assess")


@app.command()
@_exit_statuses()
def plan(
    context: typer.Context,
    source: opt.Source = None,
    ties: opt.Ties = None,
    budget: opt.Budget = None,
    objective: opt.ObjectiveChoice = opt.Objective.TOPOLOGIES,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    methods: opt.Methods = None,
    existing_ties: opt.ExistingTiesChoice = opt.ExistingTies.KEEP,
    each_count: opt.EachCount = False,
    runs: opt.Runs = None,
    parameters: opt.Parameters = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.Gap = DEFAULT_GAP,
    engine: opt.EngineChoice = opt.Engine.AUTO,
    solver: opt.Solver = None,
    start: opt.Start = None,
    alternatives: opt.Alternatives = 0,
    seed: opt.Seed = 0,
    security: opt.Security = None,
) -> None:
    """Find the cheapest radial plan, choose its ties, and assess the result."""
    carry_out(context, "expand", "mesh", "assess")


@app.command()
@_exit_statuses()
def assess(
    context: typer.Context,
    source: opt.Source = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    security: opt.Security = None,
) -> None:
    """Assess the case as it stands: power flow, topologies, reliability, restoration, security."""
    carry_out(context, "assess")


@app.command()
@_exit_statuses()
def improve(
    context: typer.Context,
    source: opt.Source = None,
    improvement_budget: opt.ImprovementBudget = None,
    target_saidi: opt.TargetSaidi = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.ImprovementGap = DEFAULT_GAP,
) -> None:
    """Choose reclosers, disconnectors, remote control and ties for reliability.

    With neither a budget nor a target, it weighs their cost against value_of_lost_load.
    """
    carry_out(context, "improve", "assess")


@app.command()
@_exit_statuses()
def open_loops(
    context: typer.Context,
    source: opt.Source = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.Gap = DEFAULT_GAP,
    seed: opt.Seed = 0,
) -> None:
    """Open the closed loops at least loss, building nothing, and assess the radial network."""
    carry_out(context, "open_loops", "assess")


app.command()(_exit_statuses()(price))
app.command()(_exit_statuses()(why))
app.command()(_exit_statuses()(sweep))
app.command()(_exit_statuses()(convert))
app.command()(_exit_statuses()(routes))


@app.command()
@_exit_statuses()
def show(study: opt.SavedStudy) -> None:
    """Print a saved study, without solving."""
    from planning.cli.printing import print_study
    from planning.presentation.ties import OUTDATED
    from planning.study.outdated_ties import has_outdated_ties, with_current_ties

    saved = planning.read_study(study)
    print_study(with_current_ties(saved))
    if has_outdated_ties(saved):
        say(OUTDATED, "yellow")


@app.command()
@_exit_statuses()
def compare(
    first: Annotated[Path, typer.Argument(metavar="FIRST", help=opt.SAVED_STUDY_HELP)],
    second: Annotated[Path, typer.Argument(metavar="SECOND", help="Another.")],
) -> None:
    """Compare two saved studies: costs, indices, and the works and inputs that differ."""
    from planning.cli.printing import print_comparison

    print_comparison(planning.read_study(first), planning.read_study(second), (first, second))


app.command()(_exit_statuses()(report))
