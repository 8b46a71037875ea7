"""Which figures a report holds, and how large."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd
import plotly.graph_objects as go

from planning.charts.basemap import add_map_background, has_place_on_earth
from planning.charts.expansion import voltage_profile_figure
from planning.charts.futures import plan_at, spending_figure
from planning.charts.hosting import hosting_figure
from planning.charts.hover import sparing_hovers
from planning.charts.improvement import INDICES, curve_figure, works_figure
from planning.charts.labels import drop_crowded_labels
from planning.charts.mesh import comparison_figure, ties_figure
from planning.charts.methods import by_ties_figure, convergence_figure, distance_figure, runs_figure
from planning.charts.network import case_figure, overview_figure, plan_figure
from planning.charts.reliability import outage_time_figure
from planning.charts.style import cost_title
from planning.charts.sweep import sweep_figure
from planning.charts.tile_server import TileServer
from planning.control import Control
from planning.errors import InputError, Problem
from planning.presentation import comparison, futures
from planning.report.svg import Drawing, drawing_of
from planning.report.svg.traces import MAX_SINGLE_POINTS
from planning.study import Study
from planning.study.security_price import PLANS
from planning.sweeps import Sweep
from planning.ties import Mesh, best_mesh

_WIDTH_PX = 672  # of the text on A4 and on Letter: a chart is printed as it was drawn
_HALF_PAGE_PX, _CHART_PX = 380, 240
_MAX_BUSES_ON_HALF_A_PAGE = 200


def drawings_of(study: Study, tiles: TileServer | None, control: Control) -> dict[str, Drawing]:
    """By the names that the template asks for. With `tiles`, the networks are on a map."""
    drawings, is_mapped = dict[str, Drawing](), False
    with sparing_hovers(MAX_SINGLE_POINTS):
        for name, figure in _figures(study):
            control.report("report", message=f"Drawing {len(drawings) + 1}")
            if tiles and has_place_on_earth(figure):
                add_map_background(figure)
                is_mapped = True
            hold_back = bool(tiles and tiles.needs_referrer)
            drawings[name] = drawing_of(drop_crowded_labels(figure), _WIDTH_PX, hold_back)
    if tiles and not is_mapped:
        message = "A map background needs lat and lon for most buses."
        remedy = "Add those columns, or write the report without a map."
        raise InputError([Problem(message, remedy, "buses.csv")])
    return drawings


def shown_hosting(study: Study) -> pd.DataFrame | None:
    return (
        study.assessment.hosting if study.assessment and futures.has_futures(study.case) else None
    )


def _figures(study: Study) -> Iterator[tuple[str, go.Figure]]:
    tall_px = _HALF_PAGE_PX if len(study.case.buses) <= _MAX_BUSES_ON_HALF_A_PAGE else _WIDTH_PX
    if plan := study.plan:
        yield "plan", plan_figure(plan_at(plan), "works", tall_px + 120 * (not study.meshes))
        for at, stage in enumerate(plan.stages):
            yield f"stage{at}", plan_figure(plan_at(plan, stage), "works", tall_px)
        if plan.stages:
            yield "spending", spending_figure(plan, height_px=180)
        yield "voltages", voltage_profile_figure(plan).update_layout(height=_CHART_PX)
    elif not study.meshes and (study.assessment or study.opening or not study.proposal):
        opened = study.opening.opened["branch"] if study.opening else ()
        yield "network", case_figure(study.network, tall_px + 120, study.flow, opened)
    if study.meshes:
        yield "ties", ties_figure(best_mesh(study.meshes), height_px=tall_px, labels=True)
        yield from _method_figures(study.meshes, tall_px).items()
    if study.proposal:
        yield "proposal", overview_figure(study.proposal.case, study.case, tall_px, labels=True)
    if found := study.improvement:
        if len(found.works):
            yield "improvement", works_figure(found, height_px=tall_px)
        for index in INDICES if len(found.curve) > 1 else ():
            yield f"curve_{index}", curve_figure(found, index, height_px=_CHART_PX + 40)
    if study.security_price:
        _, *networks = study.security_price.networks
        for name, network in zip(PLANS[1:], networks, strict=True):
            yield name, overview_figure(network, study.case, tall_px - 60, like=networks[-1])
    if (hosting := shown_hosting(study)) is not None:
        for what in ("load", "generation"):
            yield f"room_{what}", hosting_figure(study.network, hosting, what, tall_px)
    if study.assessment and (indices := study.assessment.reliability):
        highest_hours = float(indices.buses["saidi_hours"].max())
        yield "outage_time", outage_time_figure(study.network, indices, highest_hours, tall_px - 60)
    if study.sweep and len(study.sweep.plans):
        yield from _sweep_figures(study.sweep).items()


def _method_figures(meshes: Mapping[str, Mesh], tall_px: int) -> dict[str, go.Figure]:
    """Methods that agree need no drawing beyond that of their ties."""
    curves = {}
    if comparison.has_by_ties(meshes):
        differ = comparison.distances(meshes)["distance"].any()
        curves["by_ties"] = distance_figure(meshes) if differ else by_ties_figure(meshes)
    if comparison.has_runs(meshes):
        curves["seeds"] = runs_figure(meshes)
    if comparison.disputed_ties(meshes):
        curves["convergence"] = convergence_figure(meshes)
    for figure in curves.values():
        figure.update_layout(height=_CHART_PX + 40)
    if comparison.disputed_ties(meshes):
        return {"comparison": comparison_figure(meshes, tall_px), **curves}
    return curves


def _sweep_figures(sweep: Sweep) -> dict[str, go.Figure]:
    """The cost against each value that takes more than one."""
    has_ties = any(sweep.plans["topologies"])
    cost, label = ("cost_with_ties", "Cost with ties") if has_ties else ("total_cost", "Total cost")
    title = cost_title(sweep.currency, label)
    figures = {
        f"sweep_{name}": sweep_figure(sweep.runs, sweep.varied, name, cost, title)
        for name in sweep.varied
        if sweep.runs[name].nunique() > 1
    }
    return {name: figure.update_layout(height=_CHART_PX) for name, figure in figures.items()}
