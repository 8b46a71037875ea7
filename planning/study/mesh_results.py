"""The meshes of a study as plain data and as tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from planning.study.cells import json_number
from planning.study.stages import stacked
from planning.ties import Mesh, WithinLimits, digits, run_statistics
from planning.ties.count_columns import Digits, with_counts


def mesh_section(mesh: Mesh) -> dict[str, Any]:
    """Of summary.json."""
    section: dict[str, Any] = _figures(mesh) | {
        "parameters": dict(mesh.parameters),
        "seed": mesh.seed,
    }
    if found := run_statistics(mesh):
        section["runs"] = asdict(found)
        if mesh.objective == "topologies":
            counts = ("best", "median", "worst")
            section["runs"] |= {name: digits(getattr(found, name)) for name in counts}
    return section


def within_limits_section(found: WithinLimits | None) -> dict[str, Any] | None:
    if found is None:
        return None
    return {
        "passed": found.passed,
        "tried": found.tried,
        "exact": found.is_exact,
        "share": found.share,
        "interval": list(found.interval),
        "scenarios": found.scenarios,
    }


def mesh_tables(meshes: Mapping[str, Mesh]) -> dict[str, pd.DataFrame]:
    """Those that hold every method, by name. Counts are text, which a workbook keeps whole."""
    compared = [
        {"method": method, **_figures(mesh), "ties": len(mesh.ties)}
        for method, mesh in meshes.items()
    ]
    tables = {"mesh_comparison": pd.DataFrame(compared)}
    parts = {"convergence": "trace", "growth": "growth", "by_ties": "by_ties", "runs": "runs"}
    for title, part in parts.items():
        each = {name: t for name, mesh in meshes.items() if (t := getattr(mesh, part)) is not None}
        if each:
            tables[f"mesh_{title}"] = stacked(each, "method")
    if (by_ties := tables.get("mesh_by_ties")) is not None:
        first = ["method", "ties", "topologies", "cost"]
        by_ties = by_ties[[*first, *by_ties.columns.drop(first)]]
        tables["mesh_by_ties"] = by_ties.assign(branches=by_ties["branches"].map(", ".join))
    return {name: with_counts(t, Digits) if "topologies" in t else t for name, t in tables.items()}


def _figures(mesh: Mesh) -> dict[str, Any]:
    optional = {name: getattr(mesh, name) for name in ("budget", "ens_mwh", "unserved_kw")}
    return {
        "topologies": digits(mesh.topologies),
        "cost": json_number(mesh.cost),
        "ties": mesh.ties[["from_bus", "to_bus"]].to_numpy().tolist(),
        "evaluations": int(mesh.evaluations),
        "seconds": json_number(mesh.seconds),
        "proven": bool(mesh.proven),
        "bound": None if mesh.bound is None else digits(mesh.bound),
        "gap": mesh.gap,
        "objective": mesh.objective,
        **{name: json_number(figure) for name, figure in optional.items()},
        "already_open": mesh.already_open,
        "ties_in_all": sum(mesh.tie_counts),
    }
