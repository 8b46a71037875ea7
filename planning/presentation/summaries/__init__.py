"""The short summary of a case or a result, which `planning.summarised` prints.

A summary reads only what the result holds: it solves nothing, and lists nothing in full.
"""

from __future__ import annotations

from planning.presentation.summaries import networks, plans, studies, ties
from planning.presentation.summaries.layout import Summary

SUMMARIES = networks.SUMMARIES | plans.SUMMARIES | ties.SUMMARIES | studies.SUMMARIES


def as_text(result: object) -> str:
    return _summary(result).text()


def as_html(result: object) -> str:
    return _summary(result).html()


def _summary(result: object) -> Summary:
    kind = next(kind for kind in type(result).__mro__ if kind in SUMMARIES)
    return SUMMARIES[kind](result)
