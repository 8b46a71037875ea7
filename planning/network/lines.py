"""The lines as they stand: impedance, rating and charging."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.errors import Problem
from planning.network.per_unit import Bases


class Lines(NamedTuple):
    """In per unit. An unknown impedance is NaN and a missing rating is inf."""

    r: Floats
    x: Floats
    charging: Floats  # the susceptance at each end: half the line's
    rating: Floats

    @classmethod
    def in_per_unit(
        cls, bases: Bases, r_ohm: Floats, x_ohm: Floats, rating_a: Floats, c_nf: Floats
    ) -> Lines:
        ohm = bases.ohm
        return cls(r_ohm / ohm, x_ohm / ohm, 0.5 * c_nf / bases.nanofarad, rating_a / bases.ampere)


def built_lines(case: Case) -> tuple[Floats, Floats, Floats]:
    """r_ohm, x_ohm and max_current_a of each branch as it stands; its own values come first.

    An unknown impedance is NaN and a missing rating is inf.
    """
    r_ohm, x_ohm = _own_or_per_km(case, "r_ohm"), _own_or_per_km(case, "x_ohm")
    blank = np.where(np.isnan(r_ohm) & np.isnan(x_ohm), np.nan, 0.0)
    own_a = case.branches["max_current_a"].to_numpy()
    rating_a = np.where(np.isnan(own_a), _of_conductor(case, "max_current_a"), own_a)
    return (
        np.where(np.isnan(r_ohm), blank, r_ohm),
        np.where(np.isnan(x_ohm), blank, x_ohm),
        np.where(np.isnan(rating_a), np.inf, rating_a),
    )


def built_charging_nf(case: Case) -> Floats:
    return np.nan_to_num(_own_or_per_km(case, "c_nf"))


def _own_or_per_km(case: Case, column: str) -> Floats:
    own, length_km = case.branches[column].to_numpy(), case.branches["length_km"].to_numpy()
    return np.where(np.isnan(own), _of_conductor(case, f"{column}_km") * length_km, own)


def _of_conductor(case: Case, column: str) -> Floats:
    names = pd.Index(case.conductors["conductor"].to_numpy())
    rows = names.get_indexer(pd.Index(case.branches["existing_conductor"]))
    return np.append(case.conductors[column].to_numpy(), np.nan)[rows]


def missing_impedances(case: Case, branches: Flags) -> list[Problem]:
    """One problem that stands for all the marked branches: some cases have no impedance at all."""
    rows = np.flatnonzero(branches).tolist()
    if not rows:
        return []
    names = [f'"{name}"' for name in case.branches["branch"][rows[:5]]]
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return [
        Problem(
            f"No impedance is known for branch {', '.join(names)}{more}.",
            "Give length_km with a conductor, or r_ohm and x_ohm.",
            file=case.branch_file,
            row=case.branch_rows[rows[0]] if case.branch_rows else None,
            column="r_ohm",
        )
    ]
