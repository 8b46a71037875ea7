"""A network as it stands: each analysis whose data is there, and a note for each other."""

from __future__ import annotations

from dataclasses import dataclass

from planning.case.model import Case
from planning.errors import ConvergenceError, InputError
from planning.meshing import count_topologies
from planning.plan import Plan
from planning.powerflow.result import PowerFlow
from planning.powerflow.solve import power_flow

_MAX_REASONS = 5


@dataclass(frozen=True, eq=False)
class Assessment:
    """`flow` is None when the power flow cannot be run or has no solution; `notes` say why."""

    case: Case
    topologies: int
    flow: PowerFlow | None
    notes: tuple[str, ...]


def assess(network: Case | Plan) -> Assessment:
    """The AC power flow of the closed branches, and the radial topologies of the built ones."""
    case = network.case if isinstance(network, Plan) else network
    flow, notes = None, []
    try:
        flow = power_flow(case)
    except ConvergenceError as error:
        notes.append(f"No power flow: {error}")
    except InputError as error:
        notes += [f"No power flow: {problem}" for problem in error.problems[:_MAX_REASONS]]
        if len(error.problems) > _MAX_REASONS:
            notes.append(f"No power flow: {len(error.problems) - _MAX_REASONS:,} more reasons.")
    return Assessment(case, count_topologies(case), flow, tuple(notes))
