"""The current that each tie carries in restoration, and the conductor that this calls for."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from planning.case.futures import design_case
from planning.case.model import Case
from planning.control import Control
from planning.investments.design import Design
from planning.investments.lines import LineOption, line_options
from planning.investments.ties import UNDERRATED, Tie, cheapest_fit
from planning.network.lines import built_lines
from planning.reliability import TieEvaluator, study_outages
from planning.restoration import Restoration
from planning.ties.assembly import running_costs, tie_table
from planning.ties.offers import branch_rows, ties_in_use
from planning.ties.result import Mesh

_LIMIT_WORDS = {
    "current": "line {}",
    "capacity": "substation {}",
    "undervoltage": "low voltage at {}",
    "overvoltage": "high voltage at {}",
}
_MAX_LIMITS = 3


def tie_sizes(
    mesh: Mesh, restoration: Restoration | None = None, control: Control | None = None
) -> pd.DataFrame:
    """A row for each of the mesh's ties. Pass the `restoration` of its case if that is at hand.

    Columns: branch, conductor, rating_a, current_a (the highest in any restoration; NaN without
    electrical data), outages (that close it), held_back_by (text: the lines, substations and
    voltages that bind where it is closed and load stays dark, by the load left out; for a tie
    that is never closed, those that bind when it is tried alone).
    """
    restoration = restoration or study_outages(mesh.case, control)[1]
    names, steps = mesh.ties["branch"].tolist(), restoration.steps
    duties = restoration.ties.set_index("branch").reindex(names)
    outages = _limits_behind_ties(restoration, names, control)
    limited = outages[outages["limit"].isin(_LIMIT_WORDS)]
    closings = steps[steps["action"] == "close"].merge(limited, on=["kind", "element"])
    limits = {name: closings[closings["branch"] == name] for name in names}
    if restoration.limits_checked:
        idle = duties.index[duties["outages"] == 0].tolist()
        limits |= _limits_alone(mesh.case, idle, control or Control())
    return mesh.ties[["branch", "conductor"]].assign(
        rating_a=built_lines(mesh.case)[2][branch_rows(mesh.case, names)],
        current_a=duties["peak_current_a"].to_numpy(),
        outages=duties["outages"].fillna(0).astype(int).to_numpy(),
        held_back_by=[_limits_text(limits[name], name) for name in names],
    )


def _limits_behind_ties(
    restoration: Restoration, ties: list[str], control: Control | None
) -> pd.DataFrame:
    """A tie's rating is only to blame where lifting it restores more; else name what binds then."""
    outages, case = restoration.outages.copy(), restoration.case
    at_a_tie = (outages["limit"] == "current") & outages["limit_at"].isin(ties)
    if at_a_tie.any():
        branches = case.branches.copy()
        branches.loc[branch_rows(case, ties), "max_current_a"] = math.inf
        lifted = study_outages(replace(case, branches=branches), control)[1].outages
        masked = at_a_tie & (lifted["unserved_kw"] >= outages["unserved_kw"] - 1e-6)
        outages.loc[masked, ["limit", "limit_at"]] = lifted.loc[masked, ["limit", "limit_at"]]
    return outages


def _limits_alone(case: Case, ties: list[str], control: Control) -> dict[str, pd.DataFrame]:
    limits: dict[str, pd.DataFrame] = {}
    if not ties or control.should_stop():
        return limits
    evaluator, p_kw = TieEvaluator(case), design_case(case).buses["p_kw"].fillna(0.0).to_numpy()
    branches, buses = case.branches["branch"].tolist(), case.buses["bus"].tolist()
    for name, row in zip(ties, branch_rows(case, ties), strict=True):
        if control.should_stop():
            break
        rows = []
        for restored in evaluator.restorations([row]):
            if restored.limit_met:
                kind, place = restored.limit_met
                where = (branches if kind == "current" else buses)[place]
                rows.append((kind, where, p_kw[restored.dark].sum()))
            if control.should_stop():
                break
        limits[name] = pd.DataFrame(rows, columns=["limit", "limit_at", "unserved_kw"])
    return limits


def _limits_text(outages: pd.DataFrame, tie: str) -> str:
    left_out = outages.groupby(["limit", "limit_at"])["unserved_kw"].sum()
    words = [
        "its own rating" if (kind, place) == ("current", tie) else _LIMIT_WORDS[kind].format(place)
        for kind, place in left_out.sort_values(ascending=False, kind="stable").index.tolist()
    ]
    hidden = len(words) - _MAX_LIMITS
    return ", ".join(words[:_MAX_LIMITS]) + (f" and {hidden} more" if hidden > 0 else "")


def resized(mesh: Mesh, original: Case) -> Mesh:
    """The mesh with each new tie on the cheapest conductor that carries its restoration current.

    The currents are found on the strongest conductors, so that no tie holds itself back. Where
    those sizes pass the budget or drop too much voltage, the next best sizes that do not are used.
    """
    rows, every = branch_rows(original, mesh.ties["branch"].tolist()), line_options(original)
    options = {
        row: every[row]
        for row, existing in zip(rows, mesh.ties["existing"], strict=True)
        if not existing and len(every[row]) > 1
    }
    if not options:
        return mesh
    names = mesh.case.branches["existing_conductor"].tolist()
    own = {
        row: next(option for option in offered if option.conductor == names[row])
        for row, offered in options.items()
    }

    def strung(sizes: dict[int, LineOption]) -> Mesh:
        return _restrung(mesh, original, rows, sizes)

    def fitted(case: Case) -> dict[int, LineOption]:
        peak_a = _peak_currents_a(case)
        return {row: cheapest_fit(options[row], peak_a.get(row, 0.0)) for row in options}

    strongest = {row: cheapest_fit(options[row], math.inf) for row in options}
    trials = [fitted(strung(strongest).case), fitted(mesh.case)]
    money = math.inf if mesh.budget is None else max(mesh.budget, mesh.cost)
    rivals = [_with_figures(strung(sizes)) for sizes in trials if sizes != own]
    best = min(
        [mesh, *(rival for rival in rivals if rival.cost <= money)],
        key=lambda found: (-found.score, found.cost),
    )
    return replace(best, proven=mesh.proven and best.score == mesh.score)


def _with_figures(mesh: Mesh) -> Mesh:
    worth = TieEvaluator(mesh.case).evaluate(ties_in_use(mesh.case))
    return replace(mesh, ens_mwh=worth.ens_mwh, unserved_kw=worth.unserved_kw)


def _peak_currents_a(case: Case) -> dict[int, float]:
    peak_a: dict[int, float] = {}
    for restored in TieEvaluator(case).restorations(ties_in_use(case)):
        for tie, current_a in zip(restored.closed.tolist(), restored.tie_current_a, strict=True):
            peak_a[tie] = max(peak_a.get(tie, 0.0), float(current_a))
    return peak_a


def _restrung(mesh: Mesh, original: Case, rows: list[int], sizes: dict[int, LineOption]) -> Mesh:
    resized = {row: Tie.strung(original, row, size) for row, size in sizes.items()}
    before = map(Tie, rows, mesh.ties["cost"], mesh.ties["conductor"])
    ties = tie_table(original, Design([resized.get(tie.row, tie) for tie in before]))
    return replace(
        mesh,
        case=Design([*resized.values()]).built(mesh.case),
        cost=math.fsum(ties["cost"]),
        ties=ties,
        growth=mesh.growth.assign(cost=running_costs(ties)),
        notes=tuple(note for note in mesh.notes if not note.startswith(UNDERRATED)),
    )
