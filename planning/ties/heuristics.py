"""AHC, VND and BVNS, for any objective."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planning.ties.budget import refills, scan_within_budget, shake_within_budget
from planning.ties.objective import MAX_CONTENDERS, NEAR, Scan, TieSet
from planning.ties.search import TieSearch

VND_MAX_SWAP = 3
BVNS_MAX_SWAP = 10


def ahc(search: TieSearch) -> None:
    """The constructive heuristic. It always finishes: a partial set is no answer."""
    search.record()
    if search.budget is not None:
        search.accept(search.best_of((), refills(search, ())))
        return
    for tie in best_first(search):
        search.accept(tuple(sorted((*search.best, tie))))
    search.proven = _is_greedy_exhaustive(search)


def vnd(search: TieSearch) -> None:
    """Variable neighbourhood descent: take the best of N_s, widening s until none is better."""
    _start_from_ahc(search)
    size = 1
    cut_short: list[int] = []
    while not search.proven and size <= min(VND_MAX_SWAP, search.largest_swap):
        if search.should_stop():
            return
        scan = _scan(search, search.best, size)
        winner = search.best_of(search.best, scan.contenders)
        if winner != search.best:
            search.accept(winner)
            size, cut_short = 1, []
            continue
        if not scan.is_complete:
            if search.should_stop():
                return
            cut_short.append(size)
        size += 1
    for size in cut_short:
        search.note(f"The swaps of {size} ties were too many to scan, so that scan was cut short.")
    saw_every_set = not cut_short and search.largest_swap <= VND_MAX_SWAP
    search.proven = saw_every_set and search.budget is None


def bvns(search: TieSearch) -> None:
    """Basic variable neighbourhood search: shake in N_s, descend in N_1, keep it if better."""
    _start_from_ahc(search)
    if search.proven:
        return
    next_step: dict[TieSet, TieSet] = {}
    size = 1
    for _ in range(search.iterations):
        if search.should_stop():
            return
        ties = descend(search, _shake(search, size), next_step)
        if search.is_better(ties, search.best):
            search.accept(ties)
            size = 1
        else:
            size = size % min(BVNS_MAX_SWAP, search.largest_swap) + 1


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


def descend(search: TieSearch, ties: TieSet, next_step: dict[TieSet, TieSet]) -> TieSet:
    """Take the best single swap until none is better. Descents often meet, so steps are kept."""
    while not search.should_stop():
        if ties not in next_step:
            scan = _scan(search, ties, 1)
            next_step[ties] = search.best_of(ties, scan.contenders)
        if next_step[ties] == ties:
            break
        ties = next_step[ties]
    return ties
