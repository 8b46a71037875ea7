"""The HTML report. Its template escapes every value, so users' text stays text."""

from __future__ import annotations

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

import planning
from planning.case import schema
from planning.case.futures import design_state
from planning.charts.basemap import NO_MAP_FROM_DISK
from planning.charts.tile_server import tile_server
from planning.control import Control, ProgressCallback
from planning.presentation import (
    cases,
    comparison,
    devices,
    flows,
    futures,
    improvement,
    loops,
    outages,
    premises,
    price,
    proposal,
    security,
    studies,
    tie_counts,
    ties,
    why,
    works,
)
from planning.presentation.numbers import money
from planning.presentation.tables import tabulate
from planning.report import basis, findings
from planning.report.drawings import drawings_of, shown_hosting
from planning.report.summary import summaries
from planning.study import Study
from planning.study.assumptions import improvement_price_note, price_note
from planning.study.outdated_ties import has_outdated_ties, with_current_ties
from planning.study.results import tie_differences
from planning.ties import best_mesh

_MAX_ROWS = 15  # of supporting tables; the bill of works is never cut
_MAX_WITNESSES, _MAX_OUTAGES = 300, 2000
_TEMPLATES = Environment(
    loader=PackageLoader("planning.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report_html(
    study: Study, *, map_background: bool = False, on_progress: ProgressCallback | None = None
) -> str:
    """One page that needs no other file and, without `map_background`, no network."""
    control = Control(on_progress=on_progress)
    control.report("report", message="Summing up")
    are_ties_outdated, study = has_outdated_ties(study), with_current_ties(study)
    tiles = tile_server() if map_background else None
    summary, beside = summaries(study, are_ties_outdated)
    case, assessment = study.case, study.assessment
    restoration = assessment.restoration if assessment else None
    charts = drawings_of(study, tiles, control)
    control.report("report", message="Setting the tables")
    return _TEMPLATES.get_template("report.html.jinja").render(
        study=study,
        case=case,
        version=planning.__version__,
        findings=findings,
        basis=basis,
        futures=futures,
        state=design_state(case),
        hosting=shown_hosting(study),
        schema=schema,
        cases=cases,
        devices=devices,
        improvement=improvement,
        improvement_price_note=improvement_price_note(case),
        flows=flows,
        loops=loops,
        outages=outages,
        premises=premises,
        price=price,
        price_note=price_note(case, of_ties=not study.plan),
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
        max_outages=_MAX_OUTAGES,
        max_witnesses=_MAX_WITNESSES,
        studies=studies,
        proposal=proposal,
        why=why,
        summary=summary,
        beside=beside,
        are_ties_outdated=are_ties_outdated,
        charts=charts,
        tiles=tiles,
        no_map=NO_MAP_FROM_DISK,
    )
