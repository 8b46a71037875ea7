"""`feederplan price` and `feederplan why`."""

from __future__ import annotations

from typing import Annotated

import typer

import planning
from planning.cli import options as opt
from planning.cli.inputs import given_options
from planning.cli.steps import carry_out, see_through
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S


def price(
    context: typer.Context,
    source: opt.GivenSource,
    proposal: Annotated[
        str,
        typer.Argument(
            metavar="PROPOSAL",
            help="The case once your works are done, as in the case/ folder of any results.",
        ),
    ],
    optimum: Annotated[
        bool, typer.Option(help="Find the cheapest plan too, to set beside the proposal.")
    ] = True,
    buses: opt.Buses = None,
    branches: opt.Branches = None,
    overrides: opt.Overrides = None,
    answers: opt.Answers = None,
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.Gap = DEFAULT_GAP,
    seed: opt.Seed = 0,
    security: opt.Security = None,
) -> None:
    """Price and check a plan of your own, beside the optimum. An invalid one is a result too."""
    if optimum:
        carry_out(context, "price", "expand", "assess")
    else:
        carry_out(context, "price")


def why(
    context: typer.Context,
    study: opt.SavedStudy,
    work: Annotated[
        str,
        typer.Argument(
            metavar="WORK",
            help="A branch, a substation, or a bus for its capacitor. If the name could mean two: "
            "branch:NAME, substation:NAME or bus:NAME.",
        ),
    ],
    out: opt.Out = None,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT_S,
    threads: opt.Threads = None,
    gap: opt.Gap = DEFAULT_GAP,
    seed: opt.Seed = 0,
) -> None:
    """What breaks without a work and what doing without it costs; or what forcing one costs."""
    from planning.cli.printing_questions import print_why
    from planning.study import Options, check_output_folder

    options, saved = Options(("why",), **given_options(context)), planning.read_study(study)
    if out is not None:  # it may be the study's own folder: the study only gains the answer
        check_output_folder(out)
    see_through(saved, options, out, lambda found: print_why(found.whys[-1], out))
