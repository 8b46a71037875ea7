"""A network as it stands: each analysis whose data is there, and a note for each other."""

from __future__ import annotations

import threading
from dataclasses import dataclass

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.errors import ConvergenceError, InputError
from planning.meshing import count_topologies
from planning.plan import Plan
from planning.powerflow.result import PowerFlow
from planning.powerflow.solve import power_flow
from planning.reliability import Reliability, Restoration, study_outages

_MAX_REASONS = 5


@dataclass(frozen=True, eq=False)
class Assessment:
    """A result is None when its analysis cannot be run or has no solution; `notes` say why."""

    case: Case
    topologies: int
    flow: PowerFlow | None
    notes: tuple[str, ...]
    reliability: Reliability | None = None
    restoration: Restoration | None = None


def assess(
    network: Case | Plan,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    stop: threading.Event | None = None,
    on_progress: ProgressCallback | None = None,
) -> Assessment:
    """The power flow, radial topologies, reliability and restoration of a network as it stands.

    `time_limit`, in seconds, and `stop` end the search for switching. Each outage then keeps the
    best switching found so far, and `restoration.notes` says so.
    """
    control = Control(time_limit, stop, on_progress)
    case = network.case if isinstance(network, Plan) else network
    flow, reliability, restoration, notes = None, None, None, []
    try:
        flow = power_flow(case)
    except ConvergenceError as error:
        notes.append(f"No power flow: {error}")
    except InputError as error:
        notes += [f"No power flow: {problem}" for problem in error.problems[:_MAX_REASONS]]
        if len(error.problems) > _MAX_REASONS:
            notes.append(f"No power flow: {len(error.problems) - _MAX_REASONS:,} more reasons.")
    try:
        reliability, restoration = study_outages(case, control)
    except InputError as error:
        notes.append(f"No reliability or restoration: {error.problems[0]}")
    return Assessment(case, count_topologies(case), flow, tuple(notes), reliability, restoration)
