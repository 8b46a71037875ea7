"""Results about other networks than the study's final one: other ties, fewer, or none."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from planning.case.model import Case
from planning.study.assessment import Assessment
from planning.ties import TieSurvey


@dataclass(frozen=True, eq=False)
class Variant:
    """The network with one set of ties. Methods that chose the same ties share one."""

    name: str
    case: Case
    methods: tuple[str, ...] = ()
    cost: float = 0.0  # of the added ties


@dataclass(frozen=True, eq=False)
class Assessed:
    network: Variant
    assessment: Assessment


@dataclass(frozen=True, eq=False)
class TieWorth:
    """What was stopped before it began is missing."""

    benefit: pd.DataFrame
    sizes: pd.DataFrame | None  # of the best method's ties
    sized_method: str
    survey: TieSurvey | None
    currency: str
