"""What goes with a count of topologies: by number of ties, over many runs, and within limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

import pandas as pd

from planning.case.futures import scenario_scales
from planning.case.model import Case
from planning.presentation.numbers import amount, count
from planning.presentation.ties import LOSSES, method_name
from planning.ties import Mesh, WithinLimits, best_mesh, run_statistics
from planning.ties.result import LOSS_COLUMNS


def shown_by_ties(
    meshes: Mapping[str, Mesh], written: Callable[[int], str] = count
) -> pd.DataFrame:
    """A row for each number of ties, with each method's figure as text, and the best's cost."""
    objective = best_mesh(meshes).objective
    column, sign = LOSS_COLUMNS.get(objective, "topologies"), -1 if objective in LOSS_COLUMNS else 1
    found = {
        method: dict(zip(mesh.by_ties["ties"], mesh.by_ties.itertuples(), strict=True))
        for method, mesh in meshes.items()
        if mesh.by_ties is not None
    }
    rows = []
    for ties in sorted({ties for own in found.values() for ties in own}):
        each = {method: own[ties] for method, own in found.items() if ties in own}
        figures = {method: getattr(row, column) for method, row in each.items()}
        best = max(sign * figure for figure in figures.values())
        winners = [each[method] for method in each if sign * figures[method] == best]
        texts = {method: _figure(figure, objective, written) for method, figure in figures.items()}
        rows.append(
            {"ties": ties}
            | {method: texts.get(method, "") for method in found}
            | {"cost": min(float(row.cost) for row in winners)}  # type: ignore[arg-type]
            | {"proven_best": any(row.proven for row in winners)}
        )
    return pd.DataFrame(rows)


def by_ties_note(meshes: Mapping[str, Mesh]) -> str:
    best = best_mesh(meshes)
    text = f"{_what(best.objective)}, with each method run anew for each number of ties"
    text += f", beside the {best.already_open:,} already open" if best.already_open else ""
    return f"{text}. The cost is that of the row's best set."


def shown_runs(meshes: Mapping[str, Mesh], written: Callable[[int], str] = count) -> pd.DataFrame:
    """A row for each method that has runs."""
    rows = [
        {
            "method": method_name(method),
            "runs": found.runs,
            **{
                name: _figure(getattr(found, name), mesh.objective, written)
                for name in ("best", "median", "worst")
            },
            "success_rate_pct": 100 * found.success_rate,
            "time_to_best_seconds": math.nan if (time := found.seconds_to_best) is None else time,
        }
        for method, mesh in meshes.items()
        if (found := run_statistics(mesh))
    ]
    return pd.DataFrame(rows)


def runs_note(meshes: Mapping[str, Mesh]) -> str:
    seeds = [f"seed {m.seed} of {method_name(n)}" for n, m in meshes.items() if m.runs is not None]
    return (
        f"{_what(best_mesh(meshes).objective)}. A run succeeds if it reaches the best of any "
        f"method. A method's result is its best run: {', '.join(seeds)}."
    )


def within_limits_text(found: WithinLimits, case: Case) -> str:
    """To follow a label such as "Topologies within limits"."""
    share = _percent(found.share, ROUND_HALF_EVEN)
    if found.passed < found.tried and share == "100":
        share = _percent(found.share, ROUND_FLOOR)
    text = f"{found.passed:,} of {found.tried:,} ({share} %), each one checked"
    if not found.is_exact:
        low, high = map(_percent, found.interval, (ROUND_FLOOR, ROUND_CEILING))
        text = (
            f"{found.passed:,} of {found.tried:,} drawn at random ({share} %); "
            f"{low} to {high} % of all, with 95 % confidence"
        )
    if found.scenarios < (scenarios := len(scenario_scales(case))):
        return f"{text}, in the {found.scenarios:,} outermost of {scenarios:,} scenarios"
    return f"{text}, in every scenario" if scenarios > 1 else text


def _percent(share: float, rounding: str) -> str:
    return f"{Context(3, rounding).create_decimal(repr(round(100 * share, 9))).normalize():f}"


def _what(objective: str) -> str:
    if objective not in LOSS_COLUMNS:
        return "Radial topologies"
    name, unit = LOSSES[LOSS_COLUMNS[objective]]
    return f"{name} in {unit}, as the search found it before the ties were sized"


def _figure(value: float, objective: str, written: Callable[[int], str]) -> str:
    return amount(value) if objective in LOSS_COLUMNS else written(int(value))
