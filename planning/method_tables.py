"""The library's tables that compare tie methods. Numbers stay numbers, and counts stay exact."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, Literal

import pandas as pd

from planning.errors import InputError, Problem
from planning.presentation.comparison import distances, percent_below
from planning.study import Study
from planning.ties import Mesh, best_mesh, run_statistics
from planning.ties.count_columns import Count, count_table
from planning.ties.result import LOSS_COLUMNS

Meshes = Mapping[str, Mesh] | Mesh | Study
_ASKED_BY = {"by_ties": "each_count=True", "runs": "runs=30, say, and a random method"}


def method_table(meshes: Meshes) -> pd.DataFrame:
    """A row for each method, of what `mesh` returned or of a study.

    Columns: method, ties (chosen), already_open (in the count beside them), topologies,
    below_best_pct (below the most that these methods found; for another objective, ens_mwh and
    unserved_kw instead), cost, evaluations, seconds, proven.
    """
    found = meshes_of(meshes)
    most = max(mesh.topologies for mesh in found.values())

    def standing(mesh: Mesh) -> dict[str, Any]:
        if mesh.objective in LOSS_COLUMNS:
            return {column: getattr(mesh, column) for column in LOSS_COLUMNS.values()}
        return {"below_best_pct": percent_below(mesh.topologies, most)}

    rows = [
        {"method": method, "ties": len(mesh.ties), "already_open": mesh.already_open}
        | {"topologies": mesh.topologies, **standing(mesh), "cost": float(mesh.cost)}
        | {"evaluations": mesh.evaluations, "seconds": mesh.seconds, "proven": mesh.proven}
        for method, mesh in found.items()
    ]
    return count_table(rows)


def by_ties_table(meshes: Meshes) -> pd.DataFrame:
    """A row for each method and number of ties; `mesh` needs `each_count=True`.

    Columns: method, those of `Mesh.by_ties` and, for the objective "topologies", below_best_pct:
    below the most that these methods found with as many ties.
    """
    found = meshes_of(meshes, "by_ties")
    table = distances(found)
    table.insert(0, "method", table.pop("method"))
    below_pct = table.pop("distance")
    if best_mesh(found).objective not in LOSS_COLUMNS:
        table.insert(list(table).index("cost"), "below_best_pct", below_pct)
    return table


def runs_table(meshes: Meshes) -> pd.DataFrame:
    """A row for each random method; `mesh` needs `runs`. `Mesh.runs` has a row for each run.

    Columns: method, runs; best, median and worst (topologies, or the objective's loss);
    success_rate (the share, 0 to 1, that reach the best of any method) and seconds_to_best (the
    median of those runs; NaN if there is none).
    """
    rows = [
        {"method": method, **asdict(figures)}
        for method, mesh in meshes_of(meshes, "runs").items()
        if (figures := run_statistics(mesh))
    ]
    table = pd.DataFrame(rows, dtype=object).astype({"runs": int, "success_rate": float})
    for column in ("best", "median", "worst"):
        if not isinstance(table[column].iloc[0], Count):
            table[column] = table[column].astype(float)
    return table.assign(seconds_to_best=table["seconds_to_best"].astype(float))


def meshes_of(given: Meshes, needed: Literal["by_ties", "runs"] | None = None) -> dict[str, Mesh]:
    """Raises `InputError` unless there are meshes, of one objective, and one has `needed`."""
    found: object = given.meshes if isinstance(given, Study) else given
    if isinstance(found, Mesh):
        found = {found.method: found}
    meshes = dict(found) if isinstance(found, Mapping) else {}
    if not meshes or not all(isinstance(mesh, Mesh) for mesh in meshes.values()):
        message = f"This {type(given).__name__} holds no chosen ties."
        raise InputError([Problem(message, "Give what mesh returns, or a study with ties.")])
    if len({mesh.objective for mesh in meshes.values()}) > 1:
        message = "These ties were chosen for different objectives."
        raise InputError([Problem(message, "Compare those of one objective at a time.")])
    if needed and all(getattr(mesh, needed) is None for mesh in meshes.values()):
        message = f"No mesh here has the table {needed}."
        raise InputError([Problem(message, f"Call mesh with {_ASKED_BY[needed]}.")])
    return meshes
