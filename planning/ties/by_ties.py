"""Every method anew for each number of ties."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from planning.control import Control, Progress
from planning.ties.count_columns import count_table
from planning.ties.objective import TieSet
from planning.ties.own import NoSetError
from planning.ties.runs import Runs
from planning.ties.search import TieSearch
from planning.ties.searcher import Searcher, shortfall_notes, time_shares


def search_each_count(
    searcher: Searcher, finished: Mapping[str, Runs], new_clock: Callable[[], Control]
) -> dict[str, tuple[pd.DataFrame, tuple[str, ...]]]:
    """`Mesh.by_ties` and its notes. The `finished` searches, of the most ties, are the last rows.

    Each method keeps its seed, and has one clock for all the smaller numbers.
    """
    forced, most = len(searcher.candidates.forced), int(searcher.request.ties or 0)
    numbers = range(max(forced, 1), most)
    known: dict[int, list[TieSet]] = defaultdict(list)
    rows: dict[str, list[dict[str, Any]]] = {}
    notes = {}

    def labelled(place: int, progress: Progress) -> Progress:
        words = f"each number of ties: {numbers[place]:,} of {most:,}"
        return replace(progress, best=None, bound=None, message=words)

    for name, last in finished.items():
        whole, rows[name] = new_clock(), []
        for ties, control in zip(
            numbers, time_shares(name, whole, len(numbers), labelled), strict=False
        ):
            if whole.stop.is_set():
                break
            try:
                search = searcher.run(
                    name, ties - forced, None, last.seed, control, (*known[ties],)
                )
            except NoSetError:
                if not control.should_stop():
                    raise
                continue
            known[ties].append(search.best)
            rows[name].append(_row(searcher, search))
        rows[name].append(_row(searcher, last.search))
        stopped = [row["stopped"] for row in rows[name]]
        notes[name] = (*shortfall_notes(stopped, len(numbers) + 1, "numbers of ties", whole),)
    if searcher.loss is None:
        _share_proofs([row for own in rows.values() for row in own])
    return {name: (count_table(rows[name]), notes[name]) for name in finished}


def _row(searcher: Searcher, search: TieSearch) -> dict[str, Any]:
    names = searcher.candidates.names(searcher.rows(search.best))
    return {
        "ties": len(names),
        **searcher.figures(search),
        "proven": search.proven,
        "stopped": search.was_stopped,
        "branches": names,
    }


def _share_proofs(rows: list[dict[str, Any]]) -> None:
    """A count that one method proved the best is so whoever found it."""
    best = {row["ties"]: row["topologies"] for row in rows if row["proven"]}
    for row in rows:
        row["proven"] = row["topologies"] == best.get(row["ties"])
