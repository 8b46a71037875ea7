"""Reliability and restoration in words and tables."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from planning.cli.terminal import say, say_figures, say_heading, say_table

if TYPE_CHECKING:
    import pandas as pd

    from planning import Study
    from planning.reliability import Reliability, Restoration

_WORST_LISTED = 5


def print_outages(study: Study) -> None:
    assessment = study.assessment
    if assessment and assessment.reliability:
        _print_reliability(assessment.reliability)
    if assessment and assessment.restoration:
        _print_restoration(assessment.restoration)
    if study.tie_sizes is not None:
        _print_tie_sizes(study.tie_sizes)


def _print_reliability(indices: Reliability) -> None:
    say_heading("Reliability")
    minutes = 60 * indices.saidi_hours
    say_figures(
        [
            ("SAIFI", _figure(indices.saifi, "{:,.4f} interruptions per customer a year")),
            ("SAIDI", _figure(indices.saidi_hours, f"{{:,.4f}} h a year ({minutes:,.1f} minutes)")),
            ("CAIDI", _figure(indices.caidi_hours, "{:,.4f} h per interruption")),
            ("ASAI", _figure(indices.asai, "{:.4%}")),
            ("Energy not supplied", _figure(indices.ens_mwh, "{:,.3f} MWh a year")),
        ]
    )
    for assumption in indices.assumptions:
        say(f"  {assumption}", "yellow")


def _print_restoration(restoration: Restoration) -> None:
    outages = restoration.outages
    proven = int(outages["proven"].sum())
    proof = f"proven best for {proven:,} outages, the best found for {len(outages) - proven:,}"
    left_out = f"{restoration.unserved_kw:,.0f} kW over all outages"
    say_heading("Restoration after each single outage")
    say_figures(
        [
            ("Fully restored", f"{restoration.fully_restored:,} of {len(outages):,} outages"),
            ("Left out", f"{left_out}, {restoration.worst_unserved_kw:,.0f} kW in the worst"),
            ("Switching", "proven best" if restoration.proven else proof),
        ]
    )
    for note in restoration.notes:
        say(f"  {note}", "yellow")
    worst = outages[outages["unserved_kw"] > 0].nlargest(_WORST_LISTED, "unserved_kw")
    if worst.empty:
        return
    say_heading("Worst outages")
    rows = [
        (
            f"{outage['kind']} {outage['element']}",
            " at ".join(filter(None, (outage["limit"], outage["limit_at"]))),
            *(f"{outage[column]:,.0f}" for column in ("restored_kw", "unserved_kw", "operations")),
        )
        for outage in worst.to_dict("records")
    ]
    header = ("Outage", "Limit", "Restored, kW", "Left out, kW", "Operations")
    say_table(header, rows, text_columns=2)


def _print_tie_sizes(sizes: pd.DataFrame) -> None:
    say_heading("The ties in restoration")
    rows = [
        (
            tie["branch"],
            tie["held_back_by"],
            f"{tie['outages']:,}",
            _figure(tie["current_a"], "{:,.0f}", ""),
            _figure(tie["rating_a"], "{:,.0f}", ""),
        )
        for tie in sizes.to_dict("records")
    ]
    header = ("Branch", "Held back by", "Outages served", "Peak, A", "Rating, A")
    say_table(header, rows, text_columns=2)


def _figure(value: float, pattern: str, otherwise: str = "not defined") -> str:
    return pattern.format(value) if math.isfinite(value) else otherwise
