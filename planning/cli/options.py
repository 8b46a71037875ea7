"""The arguments and options that several commands share."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Engine(StrEnum):
    AUTO = "auto"
    MISOCP = "misocp"


class ExistingTies(StrEnum):
    KEEP = "keep"
    CHOOSE = "choose"


class Objective(StrEnum):
    TOPOLOGIES = "topologies"
    ENERGY = "energy"
    RESTORATION = "restoration"


class Level(StrEnum):
    NONE = "none"
    LINES = "lines"
    ALL = "all"


SAVED_STUDY_HELP = "A .feederplan file, or a folder that --out wrote."
_INPUT, _SEARCH, _TIES, _GOAL = "Input and output", "Search", "Ties", "Goal"

_CASE_HELP = (
    "A folder, a zip, a file of tables, another tool's file, or a sample: teaching, sample54, "
    "town, rural, solar or baranwu33."
)

Source = Annotated[str | None, Argument(metavar="CASE", help=_CASE_HELP)]
GivenSource = Annotated[str, Argument(metavar="CASE", help=_CASE_HELP)]
SavedStudy = Annotated[Path, Argument(metavar="STUDY", help=SAVED_STUDY_HELP)]
Buses = Annotated[
    Path | None, Option(metavar="FILE", help="Use this bus table or layer.", rich_help_panel=_INPUT)
]
Branches = Annotated[
    Path | None,
    Option(metavar="FILE", help="Use this branch table or layer.", rich_help_panel=_INPUT),
]
Overrides = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="Override a setting; may be repeated.",
        rich_help_panel=_INPUT,
    ),
]
Answers = Annotated[
    list[str] | None,
    Option(
        "--answer",
        metavar="KEY=VALUE",
        help="Settle what the files leave open, as a message asks; may be repeated.",
        rich_help_panel=_INPUT,
    ),
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write the results here.", rich_help_panel=_INPUT)
]
TimeLimit = Annotated[
    float, Option(metavar="S", help="Seconds for each optimisation.", rich_help_panel=_SEARCH)
]
Gap = Annotated[
    float,
    Option(
        metavar="G",
        help="Stop once the cost is proven within this fraction of the least possible.",
        rich_help_panel=_SEARCH,
    ),
]
EngineChoice = Annotated[
    Engine,
    Option(
        help="misocp gives the cone model to a solver, with the search's plan to start from; "
        "auto proves its plan faster.",
        rich_help_panel=_SEARCH,
    ),
]
Solver = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Solve the cone model with this solver, by Pyomo's name for it, such as gurobi. "
        "Implies --engine misocp. Default: scip.",
        rich_help_panel=_SEARCH,
    ),
]
Start = Annotated[
    str | None,
    Option(
        metavar="PROPOSAL",
        help="Start from this plan of your own, given as for price. If it is valid, the result "
        "is never dearer.",
        rich_help_panel=_SEARCH,
    ),
]
Alternatives = Annotated[
    int,
    Option(
        metavar="K",
        help="Also find the next K cheapest plans that have other works.",
        rich_help_panel=_SEARCH,
    ),
]
Security = Annotated[
    Level | None,
    Option(
        help="The single outages to survive: of lines, or of all lines and substations. "
        "Default: the setting security, else none.",
    ),
]
Seed = Annotated[
    int, Option(metavar="N", min=0, help="Seed of the random choices.", rich_help_panel=_SEARCH)
]
Threads = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Use at most this many cores. Default: all that the process may use.",
        rich_help_panel=_SEARCH,
    ),
]
Ties = Annotated[
    int | None,
    Option(
        metavar="P",
        min=0,
        help="Ties to add, beyond those that security needs; with --budget, at most.",
        rich_help_panel=_TIES,
    ),
]
Budget = Annotated[
    float | None,
    Option(
        metavar="COST",
        help="The most that the ties may cost, instead of or with --ties.",
        rich_help_panel=_TIES,
    ),
]
ObjectiveChoice = Annotated[
    Objective,
    Option(
        help="topologies: the most radial topologies. energy: the least energy not supplied. "
        "restoration: the least load left out over all outages.",
        rich_help_panel=_TIES,
    ),
]
Methods = Annotated[
    str | None,
    Option(
        "--method",
        metavar="LIST",
        help="Any of ahc,vnd,bvns,exact, with commas between. Default: all; exact is for "
        "topologies only.",
        rich_help_panel=_TIES,
    ),
]
EachCount = Annotated[
    bool,
    Option(
        "--each-count",
        help="Also run every method anew for each number of ties up to P.",
        rich_help_panel=_TIES,
    ),
]
Runs = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Run each random method with N seeds, from --seed on; its best run counts.",
        rich_help_panel=_TIES,
    ),
]
Parameters = Annotated[
    list[str] | None,
    Option(
        "--param",
        metavar="METHOD.NAME=VALUE",
        help="Set vnd.s_max, bvns.s_max or bvns.iterations; may be repeated.",
        rich_help_panel=_TIES,
    ),
]
ExistingTiesChoice = Annotated[
    ExistingTies,
    Option(
        help="keep: open lines are ties, and P more are added. "
        "choose: P ties in all; open lines compete with the candidates, at no line cost.",
        rich_help_panel=_TIES,
    ),
]


ImprovementBudget = Annotated[
    float | None,
    Option(
        "--budget",
        metavar="COST",
        help="The least energy not supplied for at most this cost.",
        rich_help_panel=_GOAL,
    ),
]
TargetSaidi = Annotated[
    float | None,
    Option(
        metavar="HOURS",
        help="The least cost that brings SAIDI down to this many hours a year, within any budget.",
        rich_help_panel=_GOAL,
    ),
]
ImprovementGap = Annotated[
    float,
    Option(
        metavar="G",
        help="An answer within this fraction of its bound is good enough.",
        rich_help_panel=_SEARCH,
    ),
]
