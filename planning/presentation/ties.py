"""The ties that the methods chose, and how they compare."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, Context

import pandas as pd

from planning.case.model import Case
from planning.presentation.numbers import amount, count, counted, money
from planning.ties import Mesh, best_mesh
from planning.ties.methods import method_name as method_name
from planning.ties.result import LOSS_COLUMNS

AIMS = {
    "topologies": "Most topologies",
    "energy": "Least energy not supplied",
    "restoration": "Least load left out",
}
LOSSES = {  # by column: the name and the unit
    "ens_mwh": ("Energy not supplied", "MWh/year"),
    "unserved_kw": ("Load left out", "kW"),
}
OUTDATED = (
    "The ties are out of date: they were chosen under other failure data than this study holds, "
    "and others may now do better. Their figures here are for this study's data, and the methods "
    "are not compared. Choose the ties again."
)


def ties_phrase(added: int, already_open: int) -> str:
    """The ties behind a count of topologies, where a heading has said that they are ties."""
    return f"{added:,} added" + (f" and {already_open:,} already open" if already_open else "")


def counted_ties_phrase(mesh: Mesh) -> str:
    return ties_in_words(*mesh.tie_counts)


def ties_in_words(added: int, already_open: int) -> str:
    """For a sentence: "6 added ties", or "8 ties (6 added and 2 already open)"."""
    if not already_open:
        return counted(added, "added tie")
    if not added:
        return f"{counted(already_open, 'tie')} already open"
    return f"{counted(added + already_open, 'tie')} ({ties_phrase(added, already_open)})"


def gain_phrase(mesh: Mesh) -> str:
    ties = counted_ties_phrase(mesh)
    if mesh.objective in LOSS_COLUMNS:
        name, unit = LOSSES[LOSS_COLUMNS[mesh.objective]]
        return f"With {ties}, {name.lower()} is {amount(-mesh.score, unit)}"
    verb = "gives" if sum(mesh.tie_counts) == 1 else "give"
    noun = "topology" if mesh.topologies == 1 else "topologies"
    return f"{ties} {verb} {count(mesh.topologies)} radial {noun}"


def price_phrase(mesh: Mesh) -> str:
    currency = mesh.case.settings.currency
    return f"at a cost of {money(mesh.cost, currency)}" if mesh.cost else "at no cost"


def price_and_budget(mesh: Mesh) -> str:
    if mesh.budget is None:
        return price_phrase(mesh)
    return f"{price_phrase(mesh)} (budget {money(mesh.budget, mesh.case.settings.currency)})"


def price_and_proof(meshes: Mapping[str, Mesh]) -> str:
    """Goes on from the best method's `gain_phrase`."""
    best = best_mesh(meshes)
    equals = ", ".join(method_name(m.method) for m in meshes.values() if m.score == best.score)
    proof = "This is the best found, not a proven best."
    if best.proven:
        proof = "No other allowed set does better."
    elif best.bound is not None:
        proof += f" No allowed set gives more than {count(best.bound, is_limit=True)}."
    return f"{price_and_budget(best)}, found by {equals}. {proof}"


def ties_sentence(meshes: Mapping[str, Mesh]) -> str:
    return f"{gain_phrase(best_mesh(meshes))} {price_and_proof(meshes)}"


def idle_sentence(sizes: pd.DataFrame, case: Case) -> str:
    """For `Study.tie_sizes`; "" unless no outage's switching closes any of the added ties."""
    if sizes.empty or sizes["outages"].any():
        return ""
    text = "The added ties restore nothing: no outage's switching closes any of them."
    if case.settings.security != "none":
        return text
    return f"{text} A plan made with security chooses lines, substations and ties together."


def method_notes(meshes: Mapping[str, Mesh]) -> list[str]:
    methods: dict[str, list[str]] = {}
    for method, mesh in meshes.items():
        for note in mesh.notes:
            methods.setdefault(note, []).append(method_name(method))
    return [f"{', '.join(names)}: {note}" for note, names in methods.items()]


def method_comparison(
    meshes: Mapping[str, Mesh], written: Callable[[int], str] = count
) -> pd.DataFrame:
    best, rows = best_mesh(meshes), []
    for method, mesh in meshes.items():
        row: dict[str, object] = {
            "method": method_name(method) + (" (adopted)" if mesh is best else ""),
            "ties": len(mesh.ties),
            **({"already_open": mesh.already_open} if best.already_open else {}),
            "topologies": written(mesh.topologies),
        }
        if mesh.objective == "topologies":
            row["below_best"] = shortfall_text(mesh, best.proven)
        else:
            row |= {"ens_mwh": mesh.ens_mwh, "unserved_kw": mesh.unserved_kw}
        row |= {"cost": float(mesh.cost), "evaluations": mesh.evaluations}
        rows.append(row | {"seconds": float(mesh.seconds), "proven_best": mesh.proven})
    return pd.DataFrame(rows)


def shortfall_text(mesh: Mesh, is_best_known: bool) -> str:
    """How far a count is below the best possible. Rounded up, so that "at most" stays true."""
    if mesh.bound is None:
        return "unknown"
    percent = Context(3, ROUND_CEILING).divide(100 * (mesh.bound - mesh.topologies), mesh.bound)
    return f"{percent:f}%" if is_best_known else f"at most {percent:f}%"
