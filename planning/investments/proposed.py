"""A planner's proposal, the network once their works are done, as works at the case's prices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pandas as pd

from planning.case.cells import quoted, quoted_few
from planning.case.futures import stage_columns, stage_names
from planning.case.model import Case
from planning.case.schema import BRANCHES, BUSES, SETTINGS
from planning.errors import InputError, Problem
from planning.investments import timing
from planning.investments.design import Design
from planning.investments.investment import Investment
from planning.investments.matching import ABSENT, differ, match_branches
from planning.investments.proposed_lines import FIXED_FIGURES, ProposedLines
from planning.investments.substations import SubstationWork, substation_works
from planning.network.graph import graph_of

_READ = {  # the columns that state works, or that a work changes
    "buses": "bus type capacity_kva expansion_kva expansion_cost largest_unit_kva capacitor_kvar",
    "branches": f"branch from_bus to_bus status existing_conductor {' '.join(FIXED_FIGURES)}",
}
_DRAWN = ("x", "y", "lat", "lon")
_OTHER_TABLES = ("conductors", "reconductoring", "scenarios", "stages")


def designs_of(case: Case, proposal: Case) -> list[Design]:
    """For each stage, the works and switching that turn `case` into the network `proposal`.

    Without timing columns everything is done in the first stage. A work that the case forbids has
    its price like any other. Raises `InputError` for whatever has no price in the case.
    """
    rows, problems, _ = match_branches(case, proposal)
    substations = _substation_works(case, proposal, problems)
    lines = ProposedLines(case, proposal, rows, problems)
    designs, built = [], case
    for stage in range(len(stage_names(case))):
        designs.append(
            Design([*substations[stage], *lines.works(stage, built)], lines.closed(stage))
        )
        built = designs[-1].built(built)
    if not problems:  # a line whose work is refused has not the figures that it would get
        lines.check_figures(built)
    if problems:
        raise InputError(problems)
    return designs


def networks_of(case: Case, designs: Sequence[Design]) -> list[Case]:
    """After each stage's works."""
    return list(accumulate(designs, lambda built, design: design.built(built), initial=case))[1:]


def priced_sizes(case: Case) -> list[SubstationWork]:
    """Those that the case forbids too."""
    return substation_works(replace(case, buses=case.buses.assign(decision="")), graph_of(case))


def unused_changes(case: Case, proposal: Case) -> list[str]:
    """Sentences on what else the proposal says that the case does not."""
    rows, _, doubtful = match_branches(case, proposal)
    bus_rows = _bus_rows(case, proposal)
    changed = [
        *_changed_cells(
            case, proposal, "buses", [*BUSES.column_names, *stage_columns(case)], bus_rows
        ),
        *_changed_cells(case, proposal, "branches", BRANCHES.column_names, rows),
    ]
    settings = [
        name
        for name in SETTINGS
        if name in proposal.settings.given
        and getattr(proposal.settings, name) != getattr(case.settings, name)
    ]
    changed += [f"the setting {name}" for name in settings]
    changed += [f"the table of {name}" for name in _OTHER_TABLES if _is_other(case, proposal, name)]
    names, has_demand = case.buses["bus"], graph_of(case).needs_supply
    added = proposal.buses["bus"][graph_of(proposal).needs_supply]
    for what, buses in (
        ("the left-out load of", names[has_demand & (bus_rows == ABSENT)]),
        ("the added load of", added[~added.isin(names)]),
    ):
        changed += [f"{what} {quoted_few(buses.tolist())}"] if len(buses) else []
    notes = []
    if changed:
        notes.append(
            "Demand, prices and rules are those of the case, so these changes in the proposal are "
            f"not used: {'; '.join(changed)}."
        )
    if doubtful:
        notes.append(
            f"The parallel lines {quoted_few(doubtful)} are told apart by their order alone. "
            "Fill the column branch in both tables to be sure of their works."
        )
    if case.stages is None and timing.is_timed(proposal):
        notes.append("The case has no stages, so the proposal's timing is not used.")
    return notes


def _bus_rows(case: Case, proposal: Case) -> np.ndarray:
    return pd.Index(proposal.buses["bus"]).get_indexer(pd.Index(case.buses["bus"]))


def _changed_cells(
    case: Case, proposal: Case, table: str, columns: list[str], rows: np.ndarray
) -> Iterator[str]:
    ours, theirs = getattr(case, table)[rows != ABSENT], getattr(proposal, table)
    for column in columns:
        if column in (*_READ[table].split(), *_DRAWN) or column not in theirs:
            continue
        given, own = theirs[column].to_numpy()[rows[rows != ABSENT]], ours[column].to_numpy()
        is_number = given.dtype.kind == own.dtype.kind == "f"
        if (
            is_changed := differ(own, given) if is_number else (given != own) & (given != "")
        ).any():
            yield f"{column} of {quoted_few(ours[columns[0]][is_changed].tolist())}"


def _is_other(case: Case, proposal: Case, table: str) -> bool:
    ours, theirs = getattr(case, table), getattr(proposal, table)
    if theirs is None or (table == "conductors" and proposal.builtin_conductors):
        return False
    return ours is None or {*map(str, ours.to_numpy().tolist())} != {
        *map(str, theirs.to_numpy().tolist())
    }


def _substation_works(
    case: Case, proposal: Case, problems: list[Problem]
) -> dict[int, list[Investment]]:
    """By stage. A blank capacity leaves the substation as it is."""
    graph, stages = graph_of(case), stage_names(case)
    sizes, works = defaultdict(list), defaultdict(list)
    for size in priced_sizes(case):
        sizes[size.row].append(size)
    rows = {name: row for row, name in enumerate(case.buses["bus"].tolist())}
    header = timing.header_in(proposal.buses, timing.WORK_STAGE)

    def refuse(column: str, message: str, remedy: str) -> None:
        problems.append(Problem(message, remedy, BUSES.file, column=column))

    banks = case.buses["capacitor_kvar"].fillna(0.0).tolist()
    for bus in proposal.buses.to_dict("records"):
        row, name, given_kva = rows.get(bus["bus"]), quoted(bus["bus"]), bus["capacity_kva"]
        is_substation = bus["type"] == "substation"
        if is_substation and (row is None or not graph.is_substation[row]):
            message = f"The proposal has a substation at {name}, and the case offers no site there."
            refuse("type", message, "In the case, give it that type, an expansion_kva and a price.")
            continue
        if row is None:
            continue
        if differ(banks[row], bus["capacitor_kvar"]):
            message = f"The proposal changes the capacitor at {name}, and that has no price."
            refuse("capacitor_kvar", message, "Make the change in the case too.")
        if not is_substation and graph.is_source[row]:
            message = f"The proposal makes a load of the substation {name}."
            refuse("type", message, "No substation is taken down: open its lines instead.")
        if not is_substation or not differ(graph.capacity_kva[row], given_kva):
            continue
        fitting = [size for size in sizes[row] if not differ(size.capacity_kva, given_kva)]
        when = timing.cell_text(bus.get(header, "")) if case.stages is not None else ""
        if not fitting:
            refuse(
                "capacity_kva", *_no_such_size(name, given_kva, graph.capacity_kva[row], sizes[row])
            )
        elif when and when not in stages:
            refuse(timing.WORK_STAGE, *timing.unknown_stage(when, stages))
        else:
            nearest = min(fitting, key=lambda size: (abs(size.capacity_kva - given_kva), size.cost))
            works[stages.index(when) if when else 0].append(nearest)
    return defaultdict(list, {n: sorted(each, key=lambda w: w.row) for n, each in works.items()})


def _no_such_size(
    name: str, given_kva: float, today_kva: float, sizes: list[SubstationWork]
) -> tuple[str, str]:
    message = f"The proposal has {given_kva:,.10g} kVA at {name}, a size that is not on offer."
    totals = [f"{kva:,.10g}" for kva in dict.fromkeys(size.capacity_kva for size in sizes)]
    today = "unlimited" if math.isinf(today_kva) else f"{today_kva:,.10g} kVA"
    offer = f"with a work, {' or '.join(totals)} kVA" if totals else "no work is on offer"
    remedy = f"Today it is {today}; {offer}. Other sizes go in the case's substation_options.csv."
    return message, remedy
