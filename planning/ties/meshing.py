"""Choosing ties for any objective."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from planning.case.futures import design_state
from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import InputError, Problem
from planning.network.lines import built_lines
from planning.plan import Plan
from planning.reliability import study_outages
from planning.restoration.outages import COLLAPSE_NOTE
from planning.ties.candidates import find_candidates
from planning.ties.offers import Offers, branch_rows
from planning.ties.own import OwnMethod
from planning.ties.request import Parameters, TieRequest, asked_methods, asked_parameters
from planning.ties.result import LOSS_COLUMNS, Mesh
from planning.ties.selection import choose_ties
from planning.ties.sizing import resized

_UNBOUND_NOTE = (
    "The constraints added to the plan's model do not bind the ties: to bar a route as a tie, set "
    "its decision to forbid."
)


@keeps_to_threads
def mesh(
    network: Case | Plan,
    *,
    ties: int | None = None,
    budget: float | None = None,
    objective: str = "topologies",
    methods: Iterable[str | OwnMethod] | None = None,
    seed: int = 0,
    existing_ties: str = "keep",
    iterations: int | None = None,
    runs: int | None = None,
    each_count: bool = False,
    parameters: Parameters | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> dict[str, Mesh]:
    """Add open lines to a radial network: `ties` of them, or the best within `budget`, or both.

    `objective` is "topologies" (the most), "energy" (the least energy not supplied) or
    "restoration" (the least load left out over all outages). With a budget, `ties` is a cap.

    Returns a mesh for each of `methods`, in the order given; by default all that the objective
    has, and only "topologies" has "exact". With `existing_ties="keep"` the network's open lines
    are ties already; with `"choose"` they compete with the candidate routes, at no cost. The
    bound that `exact` proves or leaves holds for every method, so each mesh carries it.

    A method may be a function of a `TieTask`; its mesh goes by the function's name. `parameters`
    are those of methods that are run, such as {"bvns.s_max": 4}; `iterations` is short for
    "bvns.iterations". `runs` runs each random method with so many seeds, from `seed` on, fills
    `Mesh.runs`, and makes the best run its mesh. `each_count` fills `Mesh.by_ties`.

    Each method has `time_limit` seconds for all its runs, and as long again for `each_count`. When
    they run out or `stop` is set, it keeps its best ties so far. One that had not begun by then
    gives a quick choice, and `Mesh.has_run` is false.

    Raises `InputError` for a bad argument, a network that is not radial, too few candidates, or
    a function that fails or gives no allowed set.
    """
    request = TieRequest(
        ties,
        budget,
        objective,
        asked_methods(methods, objective),
        existing_ties,
        seed,
        iterations,
        time_limit,
        runs,
        each_count,
        asked_parameters(parameters),
    )
    if not isinstance(network, Plan):
        return _meshes(network, request, on_progress, stop)
    notes = (_UNBOUND_NOTE,) if network.added_constraints else ()
    meshes = _meshes(network.case, request, on_progress, stop)
    return {name: replace(found, notes=(*found.notes, *notes)) for name, found in meshes.items()}


def _meshes(
    case: Case,
    request: TieRequest,
    on_progress: ProgressCallback | None,
    stop: threading.Event | None,
) -> dict[str, Mesh]:
    check_existing_ties(case, request.existing_ties)
    objective = request.objective
    candidates = find_candidates(case, keep_existing=request.existing_ties == "keep")
    if objective not in LOSS_COLUMNS:
        return choose_ties(candidates, request, None, on_progress, stop)

    offers = Offers(candidates)
    loss = partial(offers.loss, LOSS_COLUMNS[objective])
    meshes = choose_ties(candidates, request, loss, on_progress, stop)
    finished: dict[frozenset[str], tuple[float, float]] = {}
    for name in meshes:
        control = Control(request.time_limit, stop, on_progress)
        found = _sized(meshes[name], offers, case, control)
        key = frozenset(found.ties["branch"])
        if key not in finished:
            finished[key] = _assessed_figures(found, control)
        found = replace(found, ens_mwh=finished[key][0], unserved_kw=finished[key][1])
        column = LOSS_COLUMNS[objective]
        losses = [*found.growth[column].iloc[:-1], getattr(found, column)]  # as the ties are sized
        meshes[name] = replace(found, growth=found.growth.assign(**{column: losses}))
    return meshes


def check_existing_ties(case: Case, existing_ties: str) -> None:
    """Open lines that lose to others go out of use, and their witnesses with them."""
    if existing_ties == "choose" and case.settings.security != "none":
        message = "The case asks for security, which may need any of its open lines."
        raise InputError([Problem(message, "Keep the existing ties, or set security to none.")])


def _sized(found: Mesh, offers: Offers, case: Case, control: Control) -> Mesh:
    rows = branch_rows(case, found.ties["branch"].tolist())
    worth = offers.worth(np.array(rows, dtype=np.int64))
    found = replace(
        found,
        ens_mwh=worth.ens_mwh,
        unserved_kw=worth.unserved_kw,
        proven=found.proven and offers.all_proven,
        notes=(*found.notes, *_caveats(offers, rows)),
    )
    if found.by_ties is not None and not offers.all_proven:
        found = replace(found, by_ties=found.by_ties.assign(proven=False))
    can_size = offers.evaluator.limits_checked and not control.should_stop()
    return resized(found, case) if can_size else found


def _assessed_figures(found: Mesh, control: Control) -> tuple[float, float]:
    """The assessment searches longer for switching than the tie search can afford to."""
    reliability, restoration = study_outages(found.case, control)
    return (
        min(reliability.ens_mwh, found.ens_mwh or 0.0),
        min(restoration.unserved_kw, found.unserved_kw or 0.0),
    )


def _caveats(offers: Offers, rows: list[int]) -> Iterator[str]:
    if state := design_state(offers.case):
        yield f"The ties are chosen for {state}."
    if not offers.evaluator.limits_checked:
        yield "Without a power flow, every transfer of load is taken as possible."
    elif offers.evaluator.has_collapsed:
        yield COLLAPSE_NOTE
    elif np.isnan(built_lines(offers.case)[0][rows]).any():
        yield "A tie without an impedance restores nothing: give it length_km, or r_ohm and x_ohm."
