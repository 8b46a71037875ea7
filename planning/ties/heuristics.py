"""AHC, VND and BVNS, for any objective."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planning.ties.budget import refills, scan_within_budget, shake_within_budget
from planning.ties.objective import MAX_CONTENDERS, NEAR, Scan, TieSet
from planning.ties.search import Move, TieSearch


def ahc(search: TieSearch) -> None:
    """The constructive heuristic. It always finishes: a partial set is no answer."""
    search.record()
    if search.budget is not None:
        search.accept(search.best_of((), refills(search, ())), "add")
        return
    for tie in best_first(search):
        search.accept(tuple(sorted((*search.best, tie))), "add")
    search.proven = _is_greedy_exhaustive(search)


def vnd(search: TieSearch) -> None:
    """Variable neighbourhood descent: take the best of N_s, widening s until none is better."""
    _start_from_ahc(search)
    size, s_max = 1, search.parameters["s_max"]
    cut_short: list[int] = []
    while not search.proven and size <= min(s_max, search.largest_swap):
        if search.should_stop():
            return
        scan = _scan(search, search.best, size)
        winner = search.best_of(search.best, scan.contenders)
        if winner != search.best:
            search.accept(winner, "swap", size)
            size, cut_short = 1, []
            continue
        if not scan.is_complete:
            if search.should_stop():
                return
            cut_short.append(size)
        size += 1
    for size in cut_short:
        search.note(f"The swaps of {size} ties were too many to scan, so that scan was cut short.")
    saw_every_set = not cut_short and search.largest_swap <= s_max
    search.proven = saw_every_set and search.budget is None


def bvns(search: TieSearch) -> None:
    """Basic variable neighbourhood search: shake in N_s, descend in N_1, keep it if better."""
    shake_and_descend(search, search.parameters["iterations"], search.parameters["s_max"])


def shake_and_descend(search: TieSearch, iterations: int, s_max: int) -> None:
    _start_from_ahc(search)
    if search.proven:
        return
    next_step: dict[TieSet, TieSet] = {}
    size = 1
    for _ in range(iterations):
        if search.should_stop():
            return
        path = descend(search, _shake(search, size), next_step)
        if search.is_better(path[-1], search.best):
            accept_descent(search, path, "shake", size)
            size = 1
        else:
            size = size % min(s_max, search.largest_swap) + 1


def best_first(search: TieSearch) -> Iterator[int]:
    """Candidates one by one, each the best addition to those before it."""
    objective = search.objective
    order: list[int] = []
    for _ in range(search.tie_count):
        values = objective.addition_values(order)
        near = np.flatnonzero(values >= values.max() - NEAR)
        near = near[np.argsort(objective.costs[near], kind="stable")[:MAX_CONTENDERS]]
        added = {tuple(sorted((*order, tie))): tie for tie in near.tolist()}
        first, *others = added
        order.append(added[search.best_of(first, others)])
        yield order[-1]


def _start_from_ahc(search: TieSearch) -> None:
    ahc(search)
    del search.trace[:-1]  # the trace starts where AHC's ends


def _is_greedy_exhaustive(search: TieSearch) -> bool:
    return search.tie_count == 1 or search.largest_swap == 0


def _scan(search: TieSearch, ties: TieSet, size: int) -> Scan:
    if search.budget is not None:
        return scan_within_budget(search, ties, size)
    return search.objective.scan(ties, size, search.control)


def _shake(search: TieSearch, size: int) -> TieSet:
    """A random member of N_size."""
    if search.budget is not None:
        return shake_within_budget(search, size)
    chosen = np.array(search.best)
    others = np.delete(np.arange(len(search.objective.costs)), chosen)
    shuffled = search.generator.permutation
    kept, added = shuffled(chosen)[size:], shuffled(others)[:size]
    return tuple(sorted([*kept.tolist(), *added.tolist()]))


def descend(search: TieSearch, ties: TieSet, next_step: dict[TieSet, TieSet]) -> list[TieSet]:
    """The sets from this one on, by the best single swap until none is better.

    Descents often meet, so steps are kept.
    """
    path = [ties]
    while not search.should_stop():
        if ties not in next_step:
            scan = _scan(search, ties, 1)
            next_step[ties] = search.best_of(ties, scan.contenders)
        if next_step[ties] == ties:
            break
        path.append(ties := next_step[ties])
    return path


def accept_descent(search: TieSearch, path: list[TieSet], kind: str, size: int = 0) -> None:
    """`kind` and `size` are those of the move that led to the path's first set."""
    search.moves += [Move(kind, size, path[0]), *(Move("descent", 1, ties) for ties in path[1:])]
    search.accept(path[-1], kind)
