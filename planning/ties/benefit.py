"""What each further tie buys."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from planning.arrays import Flags, Floats
from planning.control import Control, ProgressCallback
from planning.reliability import TieEvaluator
from planning.ties.count_columns import Digits, count_table
from planning.ties.offers import branch_rows, ties_in_use
from planning.ties.result import LOSS_COLUMNS, Mesh

_COLUMNS = [
    "method",
    "ties",
    "branch",
    "cost",
    "topologies",
    "log10_topologies",
    "ens_mwh",
    "unserved_kw",
]


def tie_benefit(
    meshes: Mapping[str, Mesh],
    *,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """A row for the first 0, 1, 2, ... ties of each mesh; after `stop`, the rows done so far.

    Columns: method, ties, branch (the last added), cost, topologies (digits), log10_topologies,
    ens_mwh, unserved_kw, efficient_energy, efficient_restoration. A row is efficient when no
    other, of any method, gives a lower figure for as little or the same figure for less.
    """
    control, rows = Control(math.inf, stop, on_progress), []
    total = sum(len(mesh.growth) for mesh in meshes.values())
    for row in (row for name, mesh in meshes.items() for row in _rows(name, mesh)):
        rows.append(row)
        control.report("benefit", message=f"{len(rows):,} of {total:,} sets of ties")
        if control.should_stop():
            break
    table = count_table(rows, Digits)[_COLUMNS].copy()
    for objective, column in LOSS_COLUMNS.items():
        costs, losses = table[["cost", column]].to_numpy(float).round(6).T
        table[f"efficient_{objective}"] = efficient(costs, losses)
    return table


def efficient(costs: Floats, losses: Floats) -> Flags:
    no_worse = (costs <= costs[:, None]) & (losses <= losses[:, None])
    return np.asarray(~(no_worse & ~no_worse.T).any(axis=1))


def _rows(method: str, mesh: Mesh) -> Iterator[dict[Any, Any]]:
    names = mesh.ties["branch"].tolist()
    added, evaluator = branch_rows(mesh.case, names), TieEvaluator(mesh.case)
    kept = [tie for tie in ties_in_use(mesh.case) if tie not in added]
    least = dict.fromkeys(LOSS_COLUMNS.values(), math.inf)
    for count, step in enumerate(mesh.growth.to_dict("records")):
        # A switching found with fewer ties, or by the mesh's longer search, holds here too.
        worth = evaluator.evaluate([*kept, *added[:count]])
        known = [worth, mesh] if count == len(added) else [worth]
        for column, before in least.items():
            figures = (getattr(source, column) for source in known)
            least[column] = min(before, *(figure for figure in figures if figure is not None))
        yield {"method": method, "branch": names[count - 1] if count else "", **step, **least}
