"""A network as it stands: each analysis whose data is there, and a note for each other."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from planning.case.futures import last_stage, scenario_scales
from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import InputError
from planning.network.loops import OPEN_THEM, Loop, has_loops, loops_of
from planning.network.unsupplied import unsupplied_buses
from planning.plan import Plan
from planning.powerflow.flows import Flows
from planning.powerflow.hosting import hosting_capacity, hosting_caveat
from planning.powerflow.result import PowerFlow
from planning.powerflow.state import NO_SOLUTION
from planning.reliability import Reliability, study_outages, study_security
from planning.restoration import Restoration
from planning.security.result import Security
from planning.security.rule import with_security
from planning.security.verdict import check_security, hints_from
from planning.study.scenarios import MAX_SCENARIOS_IN_FULL, scenario_figures, violations_by_scenario
from planning.summarised import Summarised
from planning.ties import WithinLimits, count_topologies, within_limits

_MAX_REASONS = 5
_SECONDS_BETWEEN_REPORTS = 0.5
_UNSOLVED = "The power flow has no solution."
_NOT_RADIAL = (
    "No reliability, restoration or hosting capacity: they need a radial network, and this one "
    f"has closed loops. {OPEN_THEM}"
)


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Summarised):
    """A result is None when its analysis cannot be run or has no solution; `notes` say why.

    Everything is for the last stage. `flow`, `reliability` and `restoration` are for its peak
    scenario, and `hosting` (see `hosting_capacity` for the columns) holds in every scenario.
    """

    case: Case
    topologies: int
    flow: PowerFlow | None
    notes: tuple[str, ...]
    reliability: Reliability | None = None
    restoration: Restoration | None = None
    flows: Mapping[str, PowerFlow] = field(default_factory=dict)  # by scenario, if it has any
    hosting: pd.DataFrame | None = None
    security: Security | None = None  # None unless asked for
    within_limits: WithinLimits | None = None  # of the topologies, if there are several

    @cached_property
    def loops(self) -> tuple[Loop, ...]:
        """Of closed lines with supply; none in a radial network."""
        return loops_of(self.case)

    @cached_property
    def unsupplied(self) -> pd.DataFrame:
        """bus, p_kw, generation_kw, and an open_branch that would bring it supply, if any."""
        return unsupplied_buses(self.case)

    @property
    def violations(self) -> list[str]:
        """In words, of every scenario."""
        return self._in_words(every=True)

    @property
    def listed_violations(self) -> list[str]:
        """As `violations`; but of too many to list, those of the critical scenarios."""
        return self._in_words(every=False)

    @property
    def violation_count(self) -> int:
        """The length of `violations`, without listing them."""
        if not self.flows:
            return len(self.violations)
        unsolved = len(scenario_scales(self.case)) - len(self.flows)
        return unsolved + int(scenario_figures(self.flows)["violations"].sum())

    def _in_words(self, every: bool) -> list[str]:
        if not self.flows:
            return list(map(str, self.flow.violations)) if self.flow else []
        found = violations_by_scenario(self.flows, every=every)
        return [
            f'Scenario "{name}": {violation}'
            for name in scenario_scales(self.case)
            for violation in (found.get(name, ()) if name in self.flows else [_UNSOLVED])
        ]


@keeps_to_threads
def assess(
    network: Case | Plan,
    *,
    security: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    stop: threading.Event | None = None,
    on_progress: ProgressCallback | None = None,
    threads: int | None = None,
) -> Assessment:
    """The power flows, hosting capacity, topologies, reliability and restoration of a network.

    With closed loops there are the power flows and the topologies; `open_loops` leads to the rest.

    `security` (none, lines or all) takes the place of the setting. With a level, the result has
    the verdict, and a plan's own witnesses are tried first.

    `time_limit`, in seconds, and `stop` end the search for switching. Each outage then keeps the
    best switching found so far, and `restoration.notes` says so. The hosting capacity has as
    long again, and so has the check of the topologies.
    """
    case, known = (network.case, network.security) if isinstance(network, Plan) else (network, None)
    return assess_case(with_security(case, security), Control(time_limit, stop, on_progress), known)


def assess_case(case: Case, control: Control, known: Security | None = None) -> Assessment:
    """`known` is a verdict on the same network, perhaps with fewer ties: none of it is lost."""
    limits = control.time_limit_s, control.stop, control.on_progress
    hints, security = None if known is None else hints_from(known, case), None
    has_level = case.settings.security != "none"
    last = last_stage(case)
    reliability, restoration, hosting, outage_notes = None, None, None, []
    is_looped = has_loops(case)
    with _solving(last, control) as solved:  # on the other core: each takes seconds on a year
        try:
            if is_looped:
                security = check_security(case, control) if has_level else None
                outage_notes.append(_NOT_RADIAL)
            elif has_level:
                reliability, restoration, security = study_security(case, control, hints)
            else:
                reliability, restoration = study_outages(case, control)
        except InputError as error:
            security = check_security(case, control) if has_level else None
            outage_notes.append(f"No reliability or restoration: {error.problems[0]}")
        flows, flow_notes = solved()
    notes = flow_notes + outage_notes
    if not (flow_notes or is_looped):
        if (hosting := hosting_capacity(last, Control(*limits))) is None:
            notes.append("No hosting capacity: it was stopped, or the time ran out.")
        elif caveat := hosting_caveat(last):
            notes.insert(0, caveat)
    topologies, checked = count_topologies(case), None
    if topologies > 1 and flows is not None:
        try:
            checked = within_limits(case, Control(*limits))
        except InputError as error:
            notes.append(f"The topologies are not checked against the limits: {error.problems[0]}")
    return Assessment(
        case,
        topologies,
        flows.get(flows.peak) if flows else None,
        tuple(notes),
        reliability,
        restoration,
        flows if flows and case.scenarios is not None else {},
        hosting,
        security,
        checked,
    )


def power_flows(case: Case, control: Control) -> Flows | None:
    """Solved in every scenario, with progress; None if the case has no power flow."""
    with _solving(case, control) as solved:
        return solved()[0]


@contextmanager
def _solving(
    case: Case, control: Control
) -> Iterator[Callable[[], tuple[Flows | None, list[str]]]]:
    """Gives a function that waits for the flows, and says why any is missing."""
    try:
        flows = Flows(case)
    except InputError as error:
        reasons = list(map(str, error.problems[:_MAX_REASONS]))
        if (more := len(error.problems) - _MAX_REASONS) > 0:
            reasons.append(f"{more:,} more reasons.")
        yield lambda: (None, [f"No power flow: {reason}" for reason in reasons])
        return
    count = len(flows.solver.conditions)

    def solved() -> tuple[Flows, list[str]]:
        while not wait([unsolved], _SECONDS_BETWEEN_REPORTS).done:
            control.report("power flow", message=f"Power flow {flows.tried:,} of {count:,}")
        places = [f' in scenario "{name}"' if name else "" for name in unsolved.result()]
        if count > MAX_SCENARIOS_IN_FULL and len(places) > _MAX_REASONS:
            places[_MAX_REASONS - 1 :] = [f" in {len(places) - _MAX_REASONS + 1:,} more scenarios"]
        why = looped.no_solution if (looped := flows.solver.looped) else NO_SOLUTION
        return flows, [f"No power flow{where}: {why}" for where in places]

    if case.scenarios is not None:
        control.report("power flow", message=f"Power flow in {count:,} scenarios")
    with ThreadPoolExecutor(1) as other_core:
        unsolved = other_core.submit(lambda: flows.unsolved)
        if control.threads == 1:
            solved()
        yield solved
