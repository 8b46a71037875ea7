"""A case with proposed routes added, as ordinary candidate rows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from planning.arrays import Ints
from planning.case.build import build_case
from planning.case.cells import quoted_few
from planning.case.model import Case
from planning.case.plane import Plane, plane_of
from planning.case.text import case_tables
from planning.errors import InputError, Problem
from planning.formats.exchange import Notes, citing
from planning.formats.json_data import parse_json
from planning.formats.streets_read import read_streets
from planning.routing.feeders import Feeders, add_new_feeders, add_second_circuits, tie_feeders
from planning.routing.neighbours import (
    add_short_cuts,
    connect_sites,
    neighbour_routes,
    reach_new_loads,
)
from planning.routing.second_ways import Spurs, add_second_ways
from planning.routing.sketch import Measure, Route, Sketch, is_proposed
from planning.routing.streets import FAR_KM, Streets
from planning.tables.encoding import decode
from planning.tables.limits import check_size, read_bytes

_SURVEY = "Survey a route before you build it."


class StreetFile(NamedTuple):
    name: str
    data: bytes


def routes(case: Case, *, max_km: float | None = None, streets: str | Path | None = None) -> Case:
    """The case with proposed routes added: `candidate` rows whose `proposed_route` is yes.

    None is longer than `max_km`. With `streets`, a GeoJSON file, they follow its lines. The case's
    `warnings` gain what the lengths rest on, and what could not be proposed. Raises `InputError`
    without coordinates, or if a load stays out of reach.
    """
    file = None if streets is None else StreetFile(Path(streets).name, read_bytes(Path(streets)))
    extended, notes = propose(case, max_km, file)
    return replace(extended, warnings=tuple(dict.fromkeys((*case.warnings, *notes))))


def propose(
    case: Case, max_km: float | None, streets: StreetFile | None
) -> tuple[Case, list[Problem]]:
    """As `routes`, with the notes apart."""
    _check(case, max_km)
    plane = plane_of(case.buses, case.branches, case.settings)
    measure, notes = (
        _as_the_crow_flies(case, plane) if streets is None else _along(streets, case, plane)
    )
    sketch = Sketch(case, plane, measure, max_km or math.inf)
    near = neighbour_routes(sketch)
    reach_new_loads(sketch, near)
    connect_sites(sketch, near)
    add_short_cuts(sketch, near)
    feeders = Feeders(sketch)
    tie_feeders(sketch, feeders, near)
    add_second_ways(sketch, near)
    add_new_feeders(sketch, feeders)
    add_second_circuits(sketch, feeders)
    _check_reach(sketch, max_km, streets)
    notes = [replace(note, severity="warning") for note in (*notes, *_gaps(sketch))]
    return _with_rows(case, list(_not_yet_listed(sketch))), notes


def _as_the_crow_flies(case: Case, plane: Plane) -> tuple[Measure, list[Problem]]:
    detour = case.settings.detour_factor
    basis = f"Proposed lengths are {detour:g} times the straight distance, from {plane.basis}."
    return lambda pairs: plane.straight_km(pairs) * detour, [Problem(basis, _SURVEY)]


def _along(file: StreetFile, case: Case, plane: Plane) -> tuple[Measure, list[Problem]]:
    notes = Notes()
    with citing(file.name):
        document = parse_json(decode(check_size(file.data, file.name))[0])
        segments = read_streets(document, plane.is_in_degrees, notes)
        streets = Streets(segments, plane, case.settings.detour_factor)
    if far := case.buses["bus"][streets.access_km > FAR_KM].tolist():
        notes.add(f"Buses over {FAR_KM:g} km from a street are reached across country", *far)
    basis = f"Proposed lengths follow these streets, from {plane.basis}."
    return streets.lengths_km, [Problem(basis, _SURVEY, file.name), *notes.problems(file.name)]


def _check(case: Case, max_km: float | None) -> None:
    if max_km is not None and not max_km > 0:
        message = f"The longest route is {max_km:g} km."
        raise InputError([Problem(message, "Give a number above zero.")])
    if case.conductors["cost_per_km"].isna().all():
        message = "No conductor has a price, so no new line can be built."
        remedy = "Give the price of at least one."
        raise InputError([Problem(message, remedy, "conductors.csv", column="cost_per_km")])


def _check_reach(sketch: Sketch, max_km: float | None, streets: StreetFile | None) -> None:
    is_cut_off = sketch.peak_kva > 0
    for buses in map(list, nx.connected_components(sketch.links)):
        is_cut_off[buses] &= not sketch.can_supply[buses].any()
    if not is_cut_off.any():
        return
    remedy = "Allow a forbidden route, or add a branch by hand."
    if not (sketch.is_placed[is_cut_off].all() and sketch.is_placed[~is_cut_off].any()):
        remedy = "Give coordinates to these buses and to the network, or add a branch by hand."
    elif max_km is not None:
        remedy = f"Allow routes longer than {max_km:g} km, or add a branch by hand."
    elif streets is not None:
        remedy = f"Add the street that leads there to {streets.name}, or add a branch by hand."
    message = f"No route can be proposed that reaches {_listed(sketch, is_cut_off.nonzero()[0])}."
    raise InputError([Problem(message, remedy)])


def _gaps(sketch: Sketch) -> Iterator[Problem]:
    if len(unplaced := np.flatnonzero(np.isnan(sketch.plane.points_km[:, 0]))):
        message = f"Without coordinates, no new way leads to {_listed(sketch, unplaced)}."
        yield Problem(message, "Give them, and propose again.")
    if alone := list(Spurs(sketch, sketch.can_supply).lines):
        message = f"No second way in was found for {_listed(sketch, np.array(alone))}."
        yield Problem(message, "Allow longer routes, or add one by hand.")


def _listed(sketch: Sketch, buses: Ints) -> str:
    return quoted_few(sketch.case.buses["bus"][buses].tolist())


def _not_yet_listed(sketch: Sketch) -> Iterator[tuple[Route, str]]:
    graph = sketch.graph
    ends = np.column_stack([graph.from_bus, graph.to_bus])
    present = Counter(map(tuple, np.sort(ends[is_proposed(sketch.case)]).tolist()))
    for route, purpose in sketch.added:
        present[route.pair] -= 1
        if present[route.pair] < 0:
            yield route, purpose


def _with_rows(case: Case, added: list[tuple[Route, str]]) -> Case:
    if not added:
        return case
    names, tables = case.buses["bus"].tolist(), case_tables(case)
    rows = pd.DataFrame(
        [(names[route.one], names[route.other], route.km, purpose) for route, purpose in added],
        columns=["from_bus", "to_bus", "length_km", "description"],
        dtype=object,
    ).assign(status="candidate", proposed_route="yes")
    tables["branches"] = pd.concat([tables["branches"], rows], ignore_index=True)
    branch_rows = (*case.branch_rows, *[None] * len(rows)) if case.branch_rows else ()
    return replace(case, branches=build_case(tables).branches, branch_rows=branch_rows)
