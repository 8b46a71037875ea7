"""Sharing out the time, and the work before and after a solve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EngineTuning:
    """Running the search beside the proof."""

    solver_work_per_step: int = 3_000  # in the time that the search takes for a step per bus
    plan_share: float = 0.5  # of the time limit, where alternatives are asked for too
    between_reports_s: float = 0.25
    time_to_stop_s: float = 1.0
    patience_factor: float = 2.0  # times the time of its last gain: the search then gives way
    min_patience_s: float = 15.0  # on top of that
    head_start_steps_per_bus: int = 1_000  # of the search, before a solver begins
    general_steps_first: int = 20  # they settle many a smaller network
    # Beyond, the general proof would not catch up with that bound.
    max_options_after_levels: int = 20_000


@dataclass(frozen=True)
class SolversTuning:
    """SCIP and the solvers behind Pyomo."""

    interruption_poll_s: float = 0.1
    process_poll_s: float = 0.05
    late_share: float = 0.9  # of its time limit
    first_round_s: float = 5.0  # a bound is only known when a round ends
    round_growth: float = 4.0
    last_round_share: float = 0.9  # of the time left: Pyomo needs the rest
    handover_s: float = 2.0
    work_per_round: float = 3e7  # as in `new_work`: about a second


@dataclass(frozen=True)
class StartTuning:
    """A plan of the user's own to start from."""

    timing_share: float = 0.25  # of the time limit
    least_timing_s: float = 15.0  # even after Stop
    verdict_s: float = 20.0  # Stop does not end the check, or a valid start could be lost


@dataclass(frozen=True)
class SwitchingsTuning:
    """The fewest switchings among plans of equal cost."""

    few_branches: int = 30  # with so few, solving twice takes no time
    time_share: float = 0.1  # of the time that the plan took
    least_s: float = 1.0
    most_s: float = 10.0
    max_buses_checked: int = 50_000  # over all the exchanges that are tried
    max_work_sets: int = 4


@dataclass(frozen=True)
class OpenPointsTuning:
    """Choosing the open points of a network as it stands."""

    patience_share: float = 1 / 3  # of the time left: without a state by then, more is given up


@dataclass(frozen=True)
class DiagnosisTuning:
    """Why there is no plan."""

    closest_steps_per_bus: int = 500
    closest_max_steps: int = 60_000
    closest_max_s: float = 1.0
    max_conditions: int = 16  # the heaviest; the solve itself finds out about any others


@dataclass(frozen=True)
class OtherwiseTuning:
    """The reasons for a work, and the next cheapest plans."""

    finishing_share: float = 0.15  # of the time limit
    finishing_s: float = 0.5  # at most, for each plan
    breaks_share: float = 0.25  # of the time limit, for the outages
    first_slice_s: float = 1.5
    slice_growth: float = 3.0  # a part that is not settled in its time gets more next time
    spare_neighbours: int = 5  # tried beyond the number of plans wanted


@dataclass(frozen=True)
class OpenModelTuning:
    """Searching under a user's own constraints."""

    least_s: float = 1.0  # for a user's own variables, even after the time limit
    steps_per_bus: int = 400  # between two pricings
    added_share_per_turn: float = 0.1  # of those steps
    first_price_share: float = 0.25  # of a typical line's price
    most_price_share: float = 1e5
    dearer_factor: float = 2.5
    cheaper_factor: float = 0.7
