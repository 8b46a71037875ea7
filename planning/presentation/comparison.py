"""The tie methods side by side: the answer, who chose which tie, and how far each is behind."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context

import pandas as pd

from planning.presentation.numbers import amount, count, counted
from planning.presentation.ties import (
    LOSSES,
    gain_phrase,
    method_name,
    price_and_budget,
    shortfall_text,
)
from planning.ties import METHODS, Mesh, best_mesh
from planning.ties.result import LOSS_COLUMNS
from planning.words import in_a_row

GROWTH_NOTE = (
    "Each method's final ties, taken one at a time with the most useful first. These are parts "
    "of one set, not the best for each number: fewer ties, chosen anew, may do better."
)


def choosers(meshes: Mapping[str, Mesh]) -> dict[str, list[str]]:
    """For each tie that any method chose, those that did."""
    found: dict[str, list[str]] = {}
    for method, mesh in meshes.items():
        for branch in mesh.ties["branch"]:
            found.setdefault(branch, []).append(method)
    return found


def disputed_ties(meshes: Mapping[str, Mesh]) -> dict[str, list[str]]:
    """The `choosers` of the ties that not every method chose."""
    return {tie: who for tie, who in choosers(meshes).items() if len(who) < len(meshes)}


def answer(meshes: Mapping[str, Mesh]) -> tuple[str, str]:
    """One sentence in two parts: how the methods compare, and what the best ties give."""
    best = best_mesh(meshes)
    gain = gain_phrase(best)
    text = f"{gain[0].lower()}{gain[1:]} {price_and_budget(best)}"
    if best.already_open and best.case.settings.security != "none":
        text += ", with the added ties chosen beyond those that security needs"
    return f"{_verdict(meshes, best)}:", f"{text}."


def answer_notes(best: Mesh) -> list[str]:
    notes = []
    if best.bound is not None and not best.proven:
        notes.append(f"No allowed set gives more than {count(best.bound, is_limit=True)}.")
    if best.objective == "topologies" and (alone := int(best.growth["topologies"].iloc[0])) > 1:
        notes.append(f"With no tie added there are {count(alone)} topologies.")
    return notes


def standing(mesh: Mesh, best: Mesh) -> str:
    """A few words to stand under a method's figure."""
    if mesh.proven:
        return "proven best"
    if mesh.objective in LOSS_COLUMNS:
        is_least = mesh.score == best.score
        return "least found" if is_least else f"{_behind(mesh, best)} above the least found"
    if mesh.bound is not None:
        return f"{shortfall_text(mesh, is_best_known=best.proven)} below the best"
    is_most = mesh.score == best.score
    return "most found" if is_most else f"{_behind(mesh, best)} below the most found"


def method_summary(method: str) -> str:
    return METHODS[method].summary if method in METHODS else "A method of your own"


def parameters_sentence(meshes: Mapping[str, Mesh]) -> str:
    """As they would be typed; "" if no method has any."""
    used = [
        f"{method}.{name} = {value}"
        for method, mesh in meshes.items()
        for name, value in mesh.parameters.items()
    ]
    return f"Parameters: {', '.join(used)}." if used else ""


def has_by_ties(meshes: Mapping[str, Mesh]) -> bool:
    return any(mesh.by_ties is not None for mesh in meshes.values())


def has_runs(meshes: Mapping[str, Mesh]) -> bool:
    return any(mesh.runs is not None for mesh in meshes.values())


def distances(meshes: Mapping[str, Mesh]) -> pd.DataFrame:
    """Every `Mesh.by_ties`, with `method` and the `distance` from the best for as many ties.

    The distance is in per cent of the topologies, or in the unit of the objective's loss.
    """
    each = [m.by_ties.assign(method=name) for name, m in meshes.items() if m.by_ties is not None]
    table = pd.concat(each, ignore_index=True)
    if loss := LOSS_COLUMNS.get(best_mesh(meshes).objective):
        least = table.groupby("ties")[loss].transform("min")
        return table.assign(distance=(table[loss] - least).round(9))
    rows = list(zip(table["ties"], table["topologies"], strict=True))
    most = dict(sorted(rows))
    return table.assign(distance=[percent_below(found, most[ties]) for ties, found in rows])


def distance_sentence(meshes: Mapping[str, Mesh]) -> str:
    table = distances(meshes)
    numbers, parts = table["ties"].nunique(), []
    for method, rows in table[table["distance"] > 0].groupby("method", sort=False):
        worst = rows.sort_values("distance").iloc[-1]
        gap = distance_text(worst["distance"], best_mesh(meshes).objective)
        parts.append(
            f"{method_name(str(method))} is behind for {len(rows):,} of the {numbers:,} numbers, "
            f"most with {counted(worst['ties'], 'tie')} ({gap})."
        )
    if not parts and table["method"].nunique() > 1:
        parts.append("The methods do equally well for every number.")
    if is_cut_short(meshes):
        parts.append("Some searches were cut short, by Stop or by the time limit.")
    proven = table.loc[table["proven"], "ties"].nunique()
    proof = f"The best is proven for {proven:,} of the {numbers:,} numbers of ties."
    if proven in (0, numbers):
        proof = "The best is proven for each." if proven else "The best found is proven for none."
    return " ".join([*parts, proof])


def is_cut_short(meshes: Mapping[str, Mesh]) -> bool:
    """Stop or the time limit ended a search behind `distances`, or left one out."""
    table = distances(meshes)
    return bool(table["stopped"].any() or table.groupby("method").size().nunique() > 1)


def _verdict(meshes: Mapping[str, Mesh], best: Mesh) -> str:
    proof = "proven best" if best.proven else "not proven best"
    if len(meshes) == 1:
        return f"{method_name(best.method)} found these ties, which are {proof}"
    everyone = "Both methods" if len(meshes) == 2 else f"All {len(meshes)} methods"
    if not choosers(meshes):
        return f"{everyone} chose no tie"
    if not disputed_ties(meshes):
        return f"{everyone} chose the same ties, which are {proof}"
    leaders = [method_name(name) for name, mesh in meshes.items() if mesh.score == best.score]
    if len(leaders) == len(meshes):
        return f"{everyone} reach the same result with different ties, and it is {proof}"
    gaps = [
        f"{method_name(name)} {'' if place else 'is '}{_behind(mesh, best)}"
        for place, (name, mesh) in enumerate(
            each for each in meshes.items() if each[1].score != best.score
        )
    ]
    behind = f"{in_a_row(gaps)} behind {in_a_row(leaders)}"
    return f"The methods differ, and {behind}, whose ties are {proof}"


def _behind(mesh: Mesh, best: Mesh) -> str:
    if mesh.objective in LOSS_COLUMNS:
        return distance_text(best.score - mesh.score, mesh.objective)
    return distance_text(percent_below(mesh.topologies, best.topologies), mesh.objective)


def distance_text(distance: float, objective: str) -> str:
    """Per cent are rounded up, as in `shortfall_text`."""
    if objective in LOSS_COLUMNS:
        return amount(distance, LOSSES[LOSS_COLUMNS[objective]][1])
    if distance > 99.9:
        return "over 99.9%"
    return f"{Context(3, ROUND_CEILING).create_decimal(f'{distance:.12g}'):f}%"


def percent_below(topologies: int, most: int) -> float:
    return 100 * (most - topologies) / most
