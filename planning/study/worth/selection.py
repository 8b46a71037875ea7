"""Choosing ties for any objective."""

from __future__ import annotations

import threading
from collections.abc import Iterable

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, ProgressCallback
from planning.meshing import Mesh
from planning.meshing.candidates import find_candidates
from planning.meshing.heuristics import DEFAULT_ITERATIONS
from planning.meshing.request import Request, method_names
from planning.meshing.selection import choose_ties
from planning.plan import Plan


def mesh(
    network: Case | Plan,
    *,
    ties: int | None = None,
    budget: float | None = None,
    objective: str = "topologies",
    methods: Iterable[str] | None = None,
    seed: int = 0,
    existing_ties: str = "keep",
    iterations: int = DEFAULT_ITERATIONS,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> dict[str, Mesh]:
    """Add open lines to a radial network: `ties` of them, or the best within `budget`, or both.

    `objective` is "topologies" (the most), "energy" (the least energy not supplied) or
    "restoration" (the least load left out over all outages). With a budget, `ties` is a cap.

    Returns a mesh for each of `methods`, in the order given; by default all that the objective
    has, and only "topologies" has "exact". With `existing_ties="keep"` the network's open lines
    are ties already; with `"choose"` they compete with the candidate routes, at no cost. `seed`
    and `iterations` steer BVNS. Each method has `time_limit` seconds; when they run out or `stop`
    is set, it keeps its best ties so far. The bound that `exact` proves or leaves holds for every
    method, so each mesh carries it.

    Raises `InputError` for a bad argument, a network that is not radial, or too few candidates.
    """
    names = method_names(methods, objective)
    request = Request(ties, budget, objective, names, existing_ties, seed, iterations, time_limit)
    case = network.case if isinstance(network, Plan) else network
    candidates = find_candidates(case, keep_existing=existing_ties == "keep")
    return choose_ties(candidates, request, None, on_progress, stop)
