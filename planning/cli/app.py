"""The commands."""

from __future__ import annotations

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import planning
from planning.cli import options as opt
from planning.cli.convert import convert
from planning.cli.inputs import load_case, tie_methods
from planning.cli.launch import open_dashboard
from planning.cli.report import report
from planning.cli.running import ProgressLines, stop_on_interrupt
from planning.cli.studies import write_everything
from planning.cli.sweep import sweep
from planning.cli.terminal import say, tell, tell_problems
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S
from planning.errors import InfeasibleError, InputError, NoPlanError, PlanningError

if TYPE_CHECKING:
    from planning import Study
    from planning.study.record import Options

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
) -> None:
    """Report every problem of a case at once, or print a summary."""
    from planning.cli.printing import print_case
    from planning.study import obstacles

    case = load_case(source, buses, branches, overrides)
    warnings = obstacles(case)
    tell_problems(warnings)
    print_case(case)
    say()
    has_warnings = case.warnings or warnings
    say("No errors; see the warnings." if has_warnings else "No problems found.", "green")


@app.command()
@_exit_statuses()
def expand(
    source: opt.Source = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    gap: opt.Gap = DEFAULT_GAP,
    engine: opt.EngineChoice = opt.Engine.AUTO,
    seed: opt.Seed = 0,
) -> None:
    """Find the cheapest radial plan."""
    case = load_case(source, buses, branches, overrides, out)
    with stop_on_interrupt() as stop:
        radial = planning.expand(
            case,
            time_limit=time_limit,
            gap=gap,
            engine=engine.value,
            seed=seed,
            on_progress=ProgressLines(),
            stop=stop,
        )
        asked = _expansion_options(time_limit, gap, engine, seed)
        _deliver(planning.Study(case, radial, options=asked), out, time_limit, stop)


@app.command()
@_exit_statuses()
def mesh(
    source: opt.Source = None,
    ties: opt.Ties = None,
    budget: opt.Budget = None,
    objective: opt.ObjectiveChoice = opt.Objective.TOPOLOGIES,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    out: opt.Out = None,
    methods: opt.Methods = None,
    existing_ties: opt.ExistingTiesChoice = opt.ExistingTies.KEEP,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    seed: opt.Seed = 0,
) -> None:
    """Choose ties for the case's closed branches."""
    names = tie_methods(methods, ties, budget, objective.value)
    case = load_case(source, buses, branches, overrides, out)
    with stop_on_interrupt() as stop:
        meshes = planning.mesh(
            case,
            ties=ties,
            budget=budget,
            objective=objective.value,
            methods=names,
            seed=seed,
            existing_ties=existing_ties.value,
            time_limit=time_limit,
            on_progress=ProgressLines(),
            stop=stop,
        )
        asked = _tie_options(ties, existing_ties, time_limit, seed)
        _deliver(planning.Study(case, meshes=meshes, options=asked), out, time_limit, stop)


@app.command()
@_exit_statuses()
def plan(
    source: opt.Source = None,
    ties: opt.Ties = None,
    budget: opt.Budget = None,
    objective: opt.ObjectiveChoice = opt.Objective.TOPOLOGIES,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    out: opt.Out = None,
    methods: opt.Methods = None,
    existing_ties: opt.ExistingTiesChoice = opt.ExistingTies.KEEP,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    gap: opt.Gap = DEFAULT_GAP,
    engine: opt.EngineChoice = opt.Engine.AUTO,
    seed: opt.Seed = 0,
) -> None:
    """Find the cheapest radial plan, choose its ties, and assess the result."""
    names = tie_methods(methods, ties, budget, objective.value)
    case = load_case(source, buses, branches, overrides, out)
    progress = ProgressLines()
    with stop_on_interrupt() as stop:
        radial = planning.expand(
            case,
            time_limit=time_limit,
            gap=gap,
            engine=engine.value,
            seed=seed,
            on_progress=progress,
            stop=stop,
        )
        asked = _expansion_options(time_limit, gap, engine, seed)
        try:
            meshes = planning.mesh(
                radial,
                ties=ties,
                budget=budget,
                objective=objective.value,
                methods=names,
                seed=seed,
                existing_ties=existing_ties.value,
                time_limit=time_limit,
                on_progress=progress,
                stop=stop,
            )
        except (InputError, KeyboardInterrupt):
            _deliver(planning.Study(case, radial, options=asked), out, time_limit, stop)
            tell("The radial plan is kept, but no ties were chosen.", "yellow")
            raise
        asked = {**asked, **_tie_options(ties, existing_ties, time_limit, seed)}
        _deliver(planning.Study(case, radial, meshes, options=asked), out, time_limit, stop)


@app.command()
@_exit_statuses()
def assess(
    source: opt.Source = None,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
) -> None:
    """Assess the case as it stands: power flow, topologies, reliability and restoration."""
    case = load_case(source, buses, branches, overrides, out)
    with stop_on_interrupt() as stop:
        _deliver(planning.Study(case), out, time_limit, stop)


app.command()(_exit_statuses()(sweep))
app.command()(_exit_statuses()(convert))


@app.command()
@_exit_statuses()
def show(study: opt.SavedStudy) -> None:
    """Print a saved study, without solving."""
    from planning.cli.printing import print_study

    print_study(planning.read_study(study))


@app.command()
@_exit_statuses()
def compare(
    first: Annotated[Path, typer.Argument(metavar="FIRST", help=opt.SAVED_STUDY_HELP)],
    second: Annotated[Path, typer.Argument(metavar="SECOND", help="Another.")],
) -> None:
    """Compare two saved studies: costs, indices, and the works and inputs that differ."""
    from planning.cli.printing import print_comparison

    comparison = planning.compare(planning.read_study(first), planning.read_study(second))
    print_comparison(comparison, first, second)


app.command()(_exit_statuses()(report))


def _expansion_options(time_limit: float, gap: float, engine: opt.Engine, seed: int) -> Options:
    return {"time_limit": time_limit, "gap": gap, "engine": engine.value, "seed": seed}


def _tie_options(
    ties: int | None, existing_ties: opt.ExistingTies, time_limit: float, seed: int
) -> Options:
    return {
        "ties": ties,
        "existing_ties": existing_ties.value,
        "tie_seed": seed,
        "tie_time_limit": time_limit,
    }


def _deliver(study: Study, out: Path | None, time_limit: float, stop: threading.Event) -> None:
    """Assess, then write before printing, since a pipe may close; print even if writing fails."""
    from planning.cli.printing import print_study

    study = study.assessed(time_limit=time_limit, stop=stop, on_progress=ProgressLines())
    try:
        if out is not None:
            write_everything(study, out)
    finally:
        print_study(study)
    if out is not None:
        tell(f"The results are in {out}")
