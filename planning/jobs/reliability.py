"""The Reliability page's two jobs."""

from __future__ import annotations

from typing import Any

from planning.study import Options, Study, run
from planning.study.variants import Assessed, TieWorth


def assess_each(study: Study, options: Options, **controls: Any) -> list[Assessed]:
    return list(run(study, options, **controls).alternatives)


def weigh_ties(study: Study, options: Options, **controls: Any) -> TieWorth | None:
    return run(study, options, **controls).tie_worth
