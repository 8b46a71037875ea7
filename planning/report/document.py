"""The HTML report. Its template escapes every value, so users' text stays text."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import partial

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

import planning
from planning.case import schema
from planning.case.futures import design_state
from planning.charts.basemap import add_map_background, has_place_on_earth, tile_origin
from planning.charts.expansion import voltage_profile_figure
from planning.charts.futures import plan_at, spending_figure
from planning.charts.hosting import hosting_figure
from planning.charts.mesh import comparison_figure, ties_figure
from planning.charts.methods import by_ties_figure, convergence_figure, distance_figure, runs_figure
from planning.charts.network import case_figure, overview_figure, plan_figure
from planning.charts.reliability import outage_time_figure
from planning.errors import InputError, Problem
from planning.presentation import (
    cases,
    comparison,
    flows,
    futures,
    loops,
    outages,
    premises,
    price,
    security,
    tie_counts,
    ties,
    works,
)
from planning.presentation.numbers import money
from planning.presentation.tables import tabulate
from planning.report import basis, findings
from planning.study import Study
from planning.study.assumptions import price_note
from planning.study.results import tie_differences
from planning.study.security_price import PLANS
from planning.ties import Mesh, best_mesh

_WIDTH_PX = 672  # of the text on A4 and on Letter: a chart is printed as it was drawn
_MAX_ROWS = 15  # of supporting tables; the bill of works is never cut
_MAX_WITNESSES = 300
_LOOK = {
    "template": "none",
    "width": _WIDTH_PX,
    "font": {"family": "system-ui, Arial, sans-serif", "size": 11, "color": "#1c2530"},
}
_TEMPLATES = Environment(
    loader=PackageLoader("planning.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report_html(study: Study, *, map_background: bool = False) -> str:
    """One page that needs no other file and, without `map_background`, no network."""
    charts = _charts(study)
    if map_background:
        _put_on_map(charts)
    case, assessment = study.case, study.assessment
    restoration = assessment.restoration if assessment else None
    return _TEMPLATES.get_template("report.html.jinja").render(
        study=study,
        case=case,
        version=planning.__version__,
        findings=findings,
        basis=basis,
        futures=futures,
        state=design_state(case),
        hosting=_hosting(study),
        schema=schema,
        cases=cases,
        flows=flows,
        loops=loops,
        outages=outages,
        premises=premises,
        price=price,
        price_note=price_note(case),
        security=security,
        ties=ties,
        works=works,
        compared=comparison,
        tie_counts=tie_counts,
        fingerprint=basis.fingerprint(case),
        mesh=best_mesh(study.meshes) if study.meshes else None,
        differences=tie_differences(study.meshes) if len(study.meshes) > 1 else None,
        reliability=assessment.reliability if assessment else None,
        restoration=restoration,
        money=partial(money, currency=case.settings.currency),
        tabulate=partial(tabulate, currency=case.settings.currency),
        max_rows=_MAX_ROWS,
        max_witnesses=_MAX_WITNESSES,
        charts={name: json.loads(figure.to_json()) for name, figure in charts.items()},
        tile_origin=tile_origin() if map_background else "",
        plotly_js=get_plotlyjs(),
    )


def _charts(study: Study) -> dict[str, go.Figure]:
    charts = {}
    if plan := study.plan:
        charts["plan"] = plan_figure(plan_at(plan), "works", height_px=440)
        for at, stage in enumerate(plan.stages):
            charts[f"stage{at}"] = plan_figure(plan_at(plan, stage), "works", height_px=400)
        if plan.stages:
            charts["spending"] = spending_figure(plan, height_px=220)
        charts["voltages"] = voltage_profile_figure(plan).update_layout(height=280)
        charts["voltages"].update_xaxes(title_standoff=8).update_yaxes(title_standoff=12)
    elif not study.meshes:
        opened = study.opening.opened["branch"] if study.opening else ()
        charts["network"] = case_figure(study.case, 500, study.flow, opened)
    if study.meshes:
        charts["ties"] = ties_figure(best_mesh(study.meshes), height_px=370, labels=True)
        charts |= _method_charts(study.meshes)
    if study.security_price:
        for name, network in zip(PLANS[1:], study.security_price.networks[1:], strict=True):
            charts[name] = overview_figure(network, study.case, height_px=320)
    if (hosting := _hosting(study)) is not None:
        for what in ("load", "generation"):
            charts[f"room_{what}"] = hosting_figure(study.network, hosting, what, height_px=380)
    if study.assessment and (indices := study.assessment.reliability):
        highest_hours = float(indices.buses["saidi_hours"].max())
        charts["outage_time"] = outage_time_figure(study.network, indices, highest_hours, 380)
    return {name: figure.update_layout(_LOOK) for name, figure in charts.items()}


def _method_charts(meshes: Mapping[str, Mesh]) -> dict[str, go.Figure]:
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
        figure.update_layout(height=320).update_xaxes(title_standoff=8, zeroline=False)
        figure.update_yaxes(title_standoff=12)
    if comparison.disputed_ties(meshes):
        return {"comparison": comparison_figure(meshes, height_px=460), **curves}
    return curves


def _hosting(study: Study) -> pd.DataFrame | None:
    return (
        study.assessment.hosting if study.assessment and futures.has_futures(study.case) else None
    )


def _put_on_map(charts: dict[str, go.Figure]) -> None:
    networks = [figure for figure in charts.values() if has_place_on_earth(figure)]
    if not networks:
        message = "A map background needs lat and lon for most buses."
        remedy = "Add those columns, or write the report without a map."
        raise InputError([Problem(message, remedy, "buses.csv")])
    for figure in networks:
        add_map_background(figure)
