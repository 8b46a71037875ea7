"""What `expand`, `mesh`, `plan`, `open-loops` and `assess` do: run, then write and print."""

from __future__ import annotations

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from planning.cli.inputs import given_options, load_case
from planning.cli.running import shown_progress, stop_on_interrupt
from planning.cli.terminal import is_one_screen, tell, tell_problems
from planning.errors import InfeasibleError, InputError, NoPlanError, Problem

if TYPE_CHECKING:
    from planning import Case, Plan, Study
    from planning.study import Options
    from planning.study.options import Step


def carry_out(context: typer.Context, *steps: Step) -> None:
    """Whatever ends a later step, the earlier steps' results are written."""
    from planning.study import UnfinishedError, run, write_results

    buses, branches, out = (
        None if (typed := context.params[name]) is None else Path(typed)
        for name in ("buses", "branches", "out")
    )
    source, overrides, answers = (context.params[n] for n in ("source", "overrides", "answers"))
    case = load_case(source, buses, branches, overrides, answers, out, for_results=True)
    options, kept = _options(context, steps, case), None

    def keep(study: Study) -> None:
        nonlocal kept
        kept = study
        if out is not None:  # the system may kill a process that runs out of memory
            with suppress(Exception):  # the last write tries again, and says what is wrong
                write_results(study, out)

    with stop_on_interrupt() as stop:
        try:
            with shown_progress(options.objective) as show:
                study = run(case, options, on_progress=show, stop=stop, on_step=keep)
        except UnfinishedError as unfinished:
            _deliver(unfinished.study, out)
            tell(unfinished.what_is_kept, "yellow")
            raise unfinished.error from None
        except (InfeasibleError, NoPlanError) as error:
            if closest := error.closest:
                _deliver_closest(closest, case, out)
            else:
                _tell_assumptions(case)
            raise
        except KeyboardInterrupt:
            if kept is not None:
                _deliver(kept, out)
            raise
        _deliver(study, out)


def _options(context: typer.Context, steps: tuple[Step, ...], case: Case) -> Options:
    """A secure plan has its own ties, so none need be asked for; and it comes with its price."""
    from planning.study import Options

    given = given_options(context)
    is_secure = "expand" in steps and (given["security"] or case.settings.security) != "none"
    if "mesh" in steps and given["ties"] is None and given["budget"] is None:
        if not is_secure or given["each_count"] or given["runs"] or given["parameters"]:
            remedy = "Give --ties, --budget, or both"
            remedy += (
                "; or --security for the ties that outages need."
                if "expand" in steps and not is_secure
                else "."
            )
            raise InputError([Problem("Nothing says how many ties to add.", remedy)])
        steps = tuple(step for step in steps if step != "mesh")
    return Options((*steps, "security_price") if is_secure else steps, **given)


def _tell_assumptions(case: Case) -> None:
    """That there is no plan is a result too."""
    from planning.study.assumptions import behind_no_plan

    told = () if is_one_screen() else case.warnings
    tell_problems(each for each in behind_no_plan(case) if each not in told)


def _deliver_closest(plan: Plan, case: Case, out: Path | None) -> None:
    from planning.presentation.security import ONE_STAGE_NOTE
    from planning.study import Study
    from planning.study.verdicts import is_for_one_stage

    _deliver(Study(plan.original, plan), out)
    words = ["The plan above is not secure: it only comes closest to the rule."]
    words += [ONE_STAGE_NOTE] * is_for_one_stage(plan, case) + ["--out writes it."] * (out is None)
    tell(" ".join(words), "yellow")


def _deliver(study: Study, out: Path | None) -> None:
    """Write before printing, since a pipe may close; print even if writing fails."""
    from planning.cli.printing import print_study

    try:
        if out is not None:
            tell("Writing the results and the report")
            _write(study, out)
    finally:
        print_study(study)
    if out is not None:
        tell(f"The results are in {out}")
        if study.opening:
            tell(f"The other commands take the radial network as {out / 'case'}")


def _write(study: Study, out: Path) -> None:
    from planning.report.files import report_files
    from planning.study.files import replace_results

    try:
        replace_results(study, out, report_files(study))
    except (Exception, KeyboardInterrupt):
        _rescue(study, out)
        raise


def _rescue(study: Study, out: Path) -> None:
    """Neither a report that cannot be made nor a locked file may cost the solve."""
    from planning.study import write_results

    try:
        write_results(study, out)
        tell(f"The results are in {out}, without the report.", "yellow")
    except InputError:
        with suppress(InputError, OSError):
            spare = tempfile.mkdtemp(prefix="feederplan-")
            write_results(study, spare)
            tell(f"The results are in {spare} instead, without the report.", "yellow")
