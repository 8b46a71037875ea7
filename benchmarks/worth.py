"""Ties by worth: the search's speed, and how much of the gain the topology count captures."""

from __future__ import annotations

import time
from collections.abc import Iterator

import planning
from benchmarks.frame import Row, absent, case_folder, isolated, seconds_text
from planning.case.model import Case
from planning.reliability import TieEvaluator
from planning.ties import Mesh, best_mesh, survey_ties
from planning.ties.offers import ties_in_use

# Each case with its number of ties. Those with open lines choose among them.
_CAPTURE_CASES = {
    "sample54": 6,
    "baranwu33": 3,
    "baranwu69": 3,
    "tpc84": 6,
    "mantovani136": 10,
    "rbts4": 2,
}
_SURVEYED_SETS = 100


def rows(quick: bool) -> Iterator[Row]:
    yield isolated(_speed_row).value
    for name, ties in list(_CAPTURE_CASES.items())[: 2 if quick else None]:
        yield isolated(_capture_row, name, ties).value


def _sample_plan() -> Case:
    return planning.expand(planning.read_case("sample54"), time_limit=20).case


def _speed_row() -> Row:
    case = _sample_plan()
    planning.mesh(case, ties=1, objective="energy", methods="ahc")  # loads the compiled kernels
    started = time.perf_counter()
    meshes = planning.mesh(case, ties=6, objective="energy")
    seconds = time.perf_counter() - started
    best, sets = best_mesh(meshes), sum(mesh.evaluations for mesh in meshes.values())
    started = time.perf_counter()
    for _ in range(5):
        TieEvaluator(best.case).evaluate(ties_in_use(best.case))
    afresh_s = (time.perf_counter() - started) / 5
    return Row(
        "6 ties by energy on the sample54 plan",
        "AHC, VND and BVNS in 3 s",
        f"{seconds_text(seconds)} for {sets:,} sets, {best.ens_mwh:.2f} MWh a year",
        f"each set afresh: {seconds_text(afresh_s * sets)}, at {seconds_text(afresh_s)} a set",
        seconds <= 3,
    )


def _capture_row(name: str, ties: int) -> Row:
    work = f"gain in energy from {ties} ties chosen by topologies on {name}"
    if (folder := case_folder(name)) is None:
        return absent(work, "")
    is_plan = name == "sample54"
    case = _sample_plan() if is_plan else planning.read_case(folder)
    existing = "keep" if is_plan else "choose"

    def best(count: int, objective: str, method: str) -> Mesh:
        found = planning.mesh(
            case, ties=count, objective=objective, methods=method, existing_ties=existing
        )
        return found[method]

    meshes = best(0, "topologies", "ahc"), best(ties, "topologies", "exact")
    without, by_count, by_energy = map(_ens_mwh, (*meshes, best(ties, "energy", "vnd")))
    survey = survey_ties(case, ties=ties, existing_ties=existing, sets=_SURVEYED_SETS)
    by_chance = float(survey.sets["ens_mwh"].mean())
    gain = without - min(by_energy, by_count, float(survey.sets["ens_mwh"].min()))
    if gain <= 0:
        return Row(work, "", "no tie gains anything")
    rank = "none" if survey.rank_correlation is None else f"{survey.rank_correlation:+.2f}"
    return Row(
        work,
        "",
        f"{(without - by_count) / gain:.0%} of the best gain found; rank correlation {rank}",
        f"random ties {(without - by_chance) / gain:.0%}; MWh a year: {without:.2f} without, "
        f"{by_count:.2f} by topologies, {by_energy:.2f} by energy",
    )


def _ens_mwh(mesh: Mesh) -> float:
    """With the survey's effort on each outage, so that all the figures compare."""
    return TieEvaluator(mesh.case).evaluate(ties_in_use(mesh.case)).ens_mwh
