"""The `convert` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

import planning
from planning.cli import options as opt
from planning.cli.inputs import load_case
from planning.cli.running import shown_progress
from planning.cli.terminal import say, tell_problems
from planning.control import Progress
from planning.errors import InputError, Problem

KINDS = "a folder, .zip, .xlsx, .json (pandapower), .m (MATPOWER), .geojson or .dss (OpenDSS)"
MODELS = ".lp or .mps for the cone model"


def convert(
    source: Annotated[str, Argument(metavar="IN", help=f"A sample, {KINDS}.")],
    target: Annotated[Path, Argument(metavar="OUT", help=f"Any of the same kinds, or {MODELS}.")],
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
) -> None:
    """Convert a case between formats, by extension, and list what is dropped or approximated."""
    from planning.formats.exchange import MODEL_FORMATS

    is_model = target.suffix.lower() in MODEL_FORMATS
    if not is_model:
        check_target(source, target)
    case = load_case(source, None, None, overrides, answers)
    if is_model:
        from planning.expansion.open_model.export import model_file
        from planning.tables.disk.put import write_file

        with shown_progress() as show:
            show(Progress("expansion", 0.0, message="Building the cone model"))
            write_file(model_file(case, target.suffix), target)
        say(f"Wrote {target}. A solution of it is only a plan once it has passed an AC power flow.")
        return
    tell_problems(planning.write_case(case, target))
    say(f"Wrote {target}: {len(case.buses):,} buses and {len(case.branches):,} branches.")


def check_target(source: str, target: Path) -> None:
    from planning.formats import FORMATS
    from planning.tables.read import locate

    if locate(source).resolve() == target.resolve():
        raise InputError([Problem("This is the input itself.", "Give another name.", str(target))])
    known = ("", ".zip", ".xlsx", *(each.suffix for each in FORMATS))
    if target.suffix.lower() not in known and not target.is_dir():
        raise InputError(
            [Problem("This extension is not known.", f"Give {KINDS}; or {MODELS}.", str(target))]
        )
