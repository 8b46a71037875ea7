"""The indices and the N-1 study, each beside the plain way to do it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import networkx as nx

import planning
from benchmarks.frame import Row, absent, case_folder, isolated, seconds_text
from benchmarks.generator import CONDUCTORS, tie_case
from planning.case.model import Case
from planning.errors import ConvergenceError
from planning.powerflow.solve import power_flow
from planning.reliability import study_outages

BUSES_PER_TIE = 25
MAX_SCALING = 15
SAMPLE_TIES = 6
GRID = ""  # the node that feeds every substation; no bus has this name
# The cheapest plan for sample54 can transfer next to nothing within its normal ratings.
EMERGENCY_LINE_FACTOR, EMERGENCY_SUBSTATION_FACTOR = 1.3, 1.2


class Timed(NamedTuple):
    seconds: float
    ens_mwh: float = 0.0
    unserved_kw: float = 0.0
    proven: int = 0
    outages: int = 0


def rows(quick: bool) -> Iterator[Row]:
    yield _indices_row("munoz1080", 1.0, quick)
    sample = isolated(meshed_sample).value
    yield _restoration_row("sample54", sample, 2.0, must_prove=True)
    if quick:
        return
    settings = replace(
        sample.settings,
        emergency_line_factor=EMERGENCY_LINE_FACTOR,
        emergency_substation_factor=EMERGENCY_SUBSTATION_FACTOR,
    )
    yield _restoration_row("sample54, emergency ratings", replace(sample, settings=settings), 2.0)
    yield _restoration_row("bernal417", _read(case_folder("bernal417")), 30.0)
    yield _scaling_row("every transfer possible", with_limits=False)
    yield _scaling_row("AC limits", with_limits=True)


def _read(folder: Path | None) -> Case | None:
    return None if folder is None else planning.read_case(folder)


def _indices_row(name: str, target_s: float, quick: bool) -> Row:
    work, target = f"indices, {name}", f"{target_s:g} s"
    if (case := _read(case_folder(name))) is None:
        return absent(work, target)
    ours = isolated(time_ours, case).value
    text = f"{seconds_text(ours.seconds)}; {ours.ens_mwh:.3f} MWh"
    if quick:
        return Row(work, target, text, met=ours.seconds <= target_s)
    plain = isolated(time_graph_searches, case).value
    baseline = f"a graph search per fault: {seconds_text(plain.seconds)}; {plain.ens_mwh:.3f} MWh"
    agrees = abs(ours.ens_mwh - plain.ens_mwh) <= 1e-6 * plain.ens_mwh
    return Row(work, target, text, baseline, met=ours.seconds <= target_s and agrees)


def _restoration_row(
    name: str, case: Case | None, target_s: float, must_prove: bool = False
) -> Row:
    work = f"N-1, {name}"
    target = f"all outages proven in {target_s:g} s" if must_prove else f"{target_s:g} s"
    if case is None:
        return absent(work, target)
    ours, plain = isolated(time_ours, case).value, isolated(time_single_ties, case).value
    return Row(
        work,
        target,
        f"{seconds_text(ours.seconds)}; {ours.unserved_kw:,.0f} kW left out; "
        f"{ours.proven} of {ours.outages} proven",
        f"one tie, all or nothing: {seconds_text(plain.seconds)}; {plain.unserved_kw:,.0f} kW",
        met=ours.seconds <= target_s and (ours.proven == ours.outages or not must_prove),
    )


def _scaling_row(name: str, with_limits: bool) -> Row:
    small, large = (isolated(time_town, buses, with_limits).value for buses in (1000, 10_000))
    ratio = large.seconds / small.seconds
    return Row(
        f"indices, 10,000 buses, {name}",
        f"{MAX_SCALING} times the time at 1,000",
        f"{seconds_text(large.seconds)}, {ratio:.1f} times; "
        f"{large.proven:,} of {large.outages:,} proven",
        f"1,000 buses: {seconds_text(small.seconds)}",
        met=ratio <= MAX_SCALING,
    )


def meshed_sample() -> Case:
    plan = planning.expand(planning.read_case("sample54"))
    return planning.mesh(plan, ties=SAMPLE_TIES, methods=["vnd"])["vnd"].case


def time_town(buses: int, with_limits: bool) -> Timed:
    case = tie_case(buses, buses // BUSES_PER_TIE)
    branches = case.branches.copy()
    is_tie = branches["status"] == "candidate"
    branches.loc[is_tie, "status"] = "open"
    branches.loc[is_tie, "existing_conductor"] = CONDUCTORS["conductor"].iloc[-1]
    settings = case.settings if with_limits else replace(case.settings, nominal_kv=None)
    return time_ours(replace(case, branches=branches, settings=settings))


def time_ours(case: Case) -> Timed:
    """Both results, with all their tables."""
    study_outages(planning.read_case("baranwu33"))  # loads the kernels
    started = time.perf_counter()
    reliability, restoration = study_outages(case)
    seconds, proven = time.perf_counter() - started, restoration.outages["proven"]
    return Timed(seconds, reliability.ens_mwh, restoration.unserved_kw, proven.sum(), len(proven))


def time_graph_searches(case: Case) -> Timed:
    """For a case with its own failure data, the default devices and no electrical limits."""
    started = time.perf_counter()
    p_kw = case.buses.set_index("bus")["p_kw"].fillna(0.0).to_dict()
    radial, meshed = _graph(case, ["closed"]), _graph(case, ["closed", "open"])
    sources = set(radial[GRID])
    feeders = nx.connected_components(radial.subgraph(set(p_kw) - sources))
    feeder_of = {bus: feeder for feeder in feeders for bus in feeder}
    kwh = 0.0
    for line in case.branches[case.branches["status"] == "closed"].to_dict("records"):
        one, other = line["from_bus"], line["to_bus"]
        meshed.remove_edge(one, other, line["branch"])
        restored = nx.node_connected_component(meshed, GRID)
        meshed.add_edge(one, other, line["branch"])
        for bus in feeder_of[other if one in sources else one]:
            hours = line["switching_hours" if bus in restored else "repair_hours"]
            kwh += line["failure_rate_per_year"] * hours * p_kw[bus]
    return Timed(time.perf_counter() - started, kwh * case.settings.load_factor / 1000)


def time_single_ties(case: Case) -> Timed:
    """Each area that an outage cuts off gets the first tie that carries all of it, if any does."""
    power_flow(case)
    started = time.perf_counter()
    p_kw = case.buses.set_index("bus")["p_kw"].fillna(0.0)
    radial, ties = _graph(case, ["closed"]), case.branches[case.branches["status"] == "open"]
    outages = [[line] for line in radial.edges(keys=True) if GRID not in line]
    outages += [
        [line for line in radial.edges(bus, keys=True) if GRID not in line] for bus in radial[GRID]
    ]
    unserved_kw = 0.0
    for lines in outages:
        radial.remove_edges_from(lines)
        live = nx.node_connected_component(radial, GRID)
        status = case.branches["status"].mask(
            case.branches["branch"].isin([line[2] for line in lines]), "open"
        )
        for end in sorted({end for line in lines for end in line[:2]} - live):
            area = nx.node_connected_component(radial, end)
            ends = ties[["from_bus", "to_bus"]]
            for tie in ties.index[ends.isin(area).any(axis=1) & ends.isin(live).any(axis=1)]:
                trial = status.mask(status.index == tie, "closed")
                if _holds(replace(case, branches=case.branches.assign(status=trial))):
                    status, live = trial, live | area
                    break
            else:
                unserved_kw += p_kw[list(area)].sum()
        radial.add_edges_from(lines)
    return Timed(time.perf_counter() - started, unserved_kw=unserved_kw)


def _holds(case: Case) -> bool:
    try:
        violations = power_flow(case).violations
    except ConvergenceError:
        return False
    factors = {
        "current": case.settings.emergency_line_factor,
        "capacity": case.settings.emergency_substation_factor,
    }
    return all(
        found.kind == "unfed" or found.value <= found.limit * factors.get(found.kind, 0.0)
        for found in violations
    )


def _graph(case: Case, statuses: list[str]) -> nx.MultiGraph:
    lines = case.branches[case.branches["status"].isin(statuses)]
    graph = nx.MultiGraph()
    graph.add_edges_from(zip(lines["from_bus"], lines["to_bus"], lines["branch"], strict=True))
    substations = case.buses["bus"][case.buses["type"] == "substation"]
    graph.add_edges_from((GRID, bus) for bus in substations)
    return graph
