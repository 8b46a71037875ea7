"""Choosing ties by each method, and the best of the results."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral

import numpy as np

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.errors import InputError, Problem
from planning.meshing.assembly import assemble_mesh, with_shared_bound
from planning.meshing.candidates import check_tie_count, find_candidates
from planning.meshing.exact import exact
from planning.meshing.heuristics import DEFAULT_ITERATIONS, ahc, bvns, vnd
from planning.meshing.result import Mesh
from planning.meshing.search import Search
from planning.meshing.topology_objective import TopologyObjective
from planning.plan import Plan

METHODS = ("ahc", "vnd", "bvns", "exact")


def mesh(
    network: Case | Plan,
    *,
    ties: int,
    methods: Iterable[str] | None = None,
    seed: int = 0,
    existing_ties: str = "keep",
    iterations: int = DEFAULT_ITERATIONS,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> dict[str, Mesh]:
    """Add `ties` open lines to a radial network so that it has the most radial topologies.

    Returns a mesh for each of `methods` (default: all of `METHODS`), in the order given. With
    `existing_ties="keep"` the network's open lines are ties already; with `"choose"` they compete
    with the candidate routes, at no cost. `seed` and `iterations` steer BVNS. Each method has
    `time_limit` seconds; when they run out or `stop` is set, it keeps its best ties so far.
    The bound that `exact` proves or leaves holds for every method, so each mesh carries it.

    Raises `InputError` for a bad argument, a network that is not radial, or too few candidates.
    """
    methods = [methods] if isinstance(methods, str) else methods
    names = list(METHODS if methods is None else dict.fromkeys(methods))
    if problems := list(_argument_problems(names, existing_ties, ties, seed, iterations)):
        raise InputError(problems)
    case = network.case if isinstance(network, Plan) else network
    candidates = find_candidates(case, keep_existing=existing_ties == "keep")
    check_tie_count(candidates, ties)
    overlaps = candidates.overlaps(np.concatenate([candidates.forced, candidates.free]))

    searches: dict[str, Search] = {}
    for name in sorted(names, key=METHODS.index):  # exact comes last, and starts from the others
        control = Control(time_limit, stop, on_progress)
        objective = TopologyObjective(overlaps, candidates.costs(candidates.free))
        search = Search(name, objective, int(ties) - len(candidates.forced), control)
        generator = np.random.default_rng(seed)
        if name == "ahc":
            ahc(search)
        elif name == "vnd":
            vnd(search)
        elif name == "bvns":
            bvns(search, generator, iterations)
        else:
            exact(search, objective, generator, [other.best for other in searches.values()])
        search.record()
        searches[name] = search
    return with_shared_bound({name: assemble_mesh(candidates, searches[name]) for name in names})


def best_mesh(meshes: Mapping[str, Mesh] | Iterable[Mesh]) -> Mesh:
    """The mesh with the most topologies, then the cheapest, then the first in `METHODS`."""
    return min(
        meshes.values() if isinstance(meshes, Mapping) else meshes,
        key=lambda found: (-found.topologies, found.cost, METHODS.index(found.method)),
    )


def _argument_problems(
    methods: list[str], existing_ties: str, ties: int, seed: int, iterations: int
) -> Iterator[Problem]:
    choices = f"Choose from {', '.join(METHODS)}."
    if not methods:
        yield Problem("No tie method was given.", choices)
    for name in methods:
        if name not in METHODS:
            yield Problem(f'"{name}" is not a tie method.', choices)
    if existing_ties not in ("keep", "choose"):
        yield Problem(
            f'"{existing_ties}" is not a way to treat existing ties.', 'Use "keep" or "choose".'
        )
    numbers = {"number of ties": ties, "seed": seed, "number of iterations": iterations}
    for what, number in numbers.items():
        if isinstance(number, bool) or not isinstance(number, Integral) or number < 0:
            yield Problem(f"The {what} is {number!r}.", "Give a whole number, zero or more.")
