"""The figures that are too large to hand to a solver."""

from __future__ import annotations

import numpy as np

from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.expansion.problem import ExpansionProblem

_LARGEST_FIGURE = 1e7  # in per unit. Its square must stay well below SCIP's infinity, 1e20
_LARGEST_PRICE = 1e15
MAX_OPTIONS = 200_000  # times the scenarios. It then takes minutes and gigabytes to build


def check_magnitudes(case: Case, problem: ExpansionProblem) -> None:
    """Raise `InputError` for a model too large to build, or figures that SCIP cannot hold."""
    grid, substations = problem.grid, problem.substations
    if (size := len(grid.price) * len(grid.loss_price)) > MAX_OPTIONS:
        message = (
            f"The cone model would have {size:,} conductor options over all scenarios, and the "
            f"limit is {MAX_OPTIONS:,}."
        )
        raise InputError([Problem(message, "Keep fewer scenarios, or use the auto engine.")])
    lines = np.abs([grid.r, grid.x, grid.charging]).max(axis=0) > _LARGEST_FIGURE
    branches = np.unique(grid.option_branch[lines | (np.abs(grid.price) > _LARGEST_PRICE)])
    powers = [*grid.demand_p, *grid.demand_q, grid.equipment.banks]
    powers.append(np.nan_to_num(substations.capacity_with(substations.every), posinf=0.0))
    buses = np.flatnonzero(np.abs(powers).max(axis=0) > _LARGEST_FIGURE)
    remedy = "Check its figures and their units, or use the auto engine."
    problems = [
        Problem(
            f'Branch "{case.branches["branch"][branch]}" has an impedance or a price too large '
            "for the misocp engine.",
            remedy,
            case.branch_file,
            case.branch_rows[branch] if case.branch_rows else None,
        )
        for branch in branches.tolist()
    ] + [
        Problem(f'Bus "{name}" has a power too large for the misocp engine.', remedy)
        for name in case.buses["bus"][buses]
    ]
    if problems:
        raise InputError(problems)
