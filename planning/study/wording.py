"""Wording that the pages and the command line share."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context

from planning.ties import Mesh


def shortfall_text(mesh: Mesh, is_best_known: bool) -> str:
    """How far a count is below the best possible. Rounded up, so that "at most" stays true."""
    if mesh.bound is None:
        return "unknown"
    percent = Context(3, ROUND_CEILING).divide(100 * (mesh.bound - mesh.topologies), mesh.bound)
    return f"{percent:f}%" if is_best_known else f"at most {percent:f}%"
