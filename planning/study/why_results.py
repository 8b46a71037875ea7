"""The answers of `why`, as a section of summary.json and as tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from planning.case.model import Case
from planning.study.cells import json_number
from planning.study.stated import as_proposal
from planning.study.why import Why

WHY_FOLDER = "why_case"  # in a folder of results, beside case/
_FIGURES = ("cost_otherwise", "extra_cost", "bound")


def why_section(why: Why) -> dict[str, Any]:
    return {
        **_answer(why),
        "violations": [cause.message for cause in why.violations],
        "causes": [cause.message for cause in why.causes],
        "notes": list(why.notes),
        "seconds": json_number(why.seconds),
    }


def other_network(why: Why) -> Case | None:
    """The other plan as a proposal, without the decision that the question forced on it."""
    if why.otherwise is None:
        return None
    network, decisions = as_proposal(why.otherwise), why.plan.original.branches["decision"]
    return replace(network, branches=network.branches.assign(decision=decisions))


def why_tables(whys: Sequence[Why]) -> dict[str, pd.DataFrame]:
    if not whys:
        return {}
    answers = pd.DataFrame([_answer(why) | {"violations": len(why.violations)} for why in whys])
    broken = [
        (why.work, why.place, cause.kind, ", ".join(cause.buses + cause.branches), cause.message)
        for why in whys
        for cause in why.violations
    ]
    changes = pd.concat([why.changes for why in whys], keys=[(w.work, w.place) for w in whys])
    changes = changes.rename_axis(["work", "place", None]).reset_index(["work", "place"])
    return {
        "why": answers.astype(dict.fromkeys(_FIGURES, float)),
        "why_violations": pd.DataFrame(
            broken, columns=["work", "place", "kind", "element", "violation"]
        ),
        "why_changes": changes.reset_index(drop=True),
    }


def _answer(why: Why) -> dict[str, Any]:
    return {
        "work": why.work,
        "place": why.place,
        "built": why.built,
        "decision": why.decision,
        "plan_cost": json_number(why.plan.total_cost),
        **{name: json_number(getattr(why, name)) for name in _FIGURES},
        "proven": why.proven,
    }
