"""The networks that the Reliability page sets side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from planning.case.model import Case
from planning.presentation.ties import method_name
from planning.study.alternatives import Variant
from planning.ties import Mesh


def networks_to_compare(base: Case, meshes: Mapping[str, Mesh]) -> list[Variant]:
    """No ties; the open lines already built, if any; then each different set of chosen ties."""
    branches = base.branches
    is_tie = (branches["status"] == "open") & (branches["decision"] != "forbid")
    radial = branches.assign(decision=branches["decision"].mask(is_tie, "forbid"))
    networks = [Variant("Radial", replace(base, branches=radial))]
    if is_tie.any():
        networks.append(Variant("Built ties", base))
    agreeing: dict[frozenset[str], list[Mesh]] = {}
    for mesh in meshes.values():
        agreeing.setdefault(frozenset(mesh.ties["branch"]), []).append(mesh)
    for group in agreeing.values():
        methods = tuple(mesh.method for mesh in group)
        name = ", ".join(map(method_name, methods))
        networks.append(Variant(name, group[0].case, methods, group[0].cost))
    return networks
