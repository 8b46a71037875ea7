"""Summaries of chosen ties, and of what they are worth."""

from __future__ import annotations

from dataclasses import replace

from planning.presentation import ties
from planning.presentation.numbers import amount, counted, duration, listed, money
from planning.presentation.problems import sentences
from planning.presentation.summaries.layout import Summaries, Summary
from planning.presentation.summaries.networks import of_assessment
from planning.study.assumptions import behind_ties
from planning.study.variants import Assessed, TieWorth, Variant
from planning.ties import Mesh, TieSurvey


def of_mesh(mesh: Mesh) -> Summary:
    currency = mesh.case.settings.currency
    standing = "proven best" if mesh.proven else "not proven best"
    if mesh.gap:  # alone, a mesh does not know whether its bound was reached
        standing = f"{ties.shortfall_text(mesh, is_best_known=False)} below the best"
    figures = [("Evaluations", f"{mesh.evaluations:,}"), ("Time", duration(mesh.seconds))]
    figures += [(name, f"{value:,}") for name, value in mesh.parameters.items()]
    if mesh.seed is not None:
        figures.append(("Seed", str(mesh.seed)))
    if mesh.runs is not None:
        reached = f"{mesh.runs['reaches_best'].sum():,} of {len(mesh.runs):,}"
        figures.append(("Runs that reach the best", reached))
    if mesh.budget is not None:
        figures.insert(0, ("Budget", money(mesh.budget, currency)))
    return Summary(
        f"{ties.method_name(mesh.method)}: {ties.gain_phrase(mesh)} "
        f"{ties.price_phrase(mesh)}; {standing}",
        figures=figures,
        notes=[*mesh.notes, *sentences(behind_ties(mesh))],
        table=mesh.ties,
        currency=currency,
        is_one_line=True,
    )


def of_variant(variant: Variant) -> Summary:
    figures = [("Cost of the added ties", money(variant.cost, variant.case.settings.currency))]
    if variant.methods:
        figures.append(("Chosen by", listed(map(ties.method_name, variant.methods))))
    return Summary(f"Variant of {variant.case.name}: {variant.name}", figures=figures)


def of_assessed(found: Assessed) -> Summary:
    summary = of_assessment(found.assessment)
    return replace(summary, heading=f"{found.network.name}. {summary.heading}")


def of_survey(survey: TieSurvey) -> Summary:
    drawn = "all there are" if survey.is_complete else "drawn at random"
    return Summary(
        f"Survey of {counted(len(survey.sets), 'set')} of ties, {drawn}",
        figures=[_correlation(survey)],
    )


def of_worth(worth: TieWorth) -> Summary:
    name, unit = ties.LOSSES["ens_mwh"]
    figures = [
        (
            f"{name}, {ties.method_name(str(method))}",
            f"{amount(rows['ens_mwh'].iloc[0])} without added ties, "
            f"{amount(rows['ens_mwh'].iloc[-1], unit)} with {rows['ties'].iloc[-1]:,}",
        )
        for method, rows in worth.benefit.groupby("method", sort=False)
    ]
    if worth.survey:
        figures.append(_correlation(worth.survey))
    return Summary("What the ties buy", figures=figures, table=worth.sizes, currency=worth.currency)


def _correlation(survey: TieSurvey) -> tuple[str, str]:
    value = "n/a" if survey.rank_correlation is None else f"{survey.rank_correlation:+.2f}"
    return "Rank correlation, topologies to ENS", value


SUMMARIES: Summaries = {
    Mesh: of_mesh,
    Variant: of_variant,
    Assessed: of_assessed,
    TieSurvey: of_survey,
    TieWorth: of_worth,
}
