"""Plans in stages."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StagesTuning:
    """The order of the steps, and the solves of single stages."""

    first_round_share: float = 0.4  # of the time limit, at most
    max_buses_to_search_first: int = 1_500  # in a larger network the baselines give a better start
    solves_per_stage: int = 4  # a first solve gets this share of a stage's part of the time limit
    hurried_share: float = 0.25  # of that, once there is a plan
    least_hurried_s: float = 1.0
    worthwhile: float = 0.2  # the share of its gap that a proof's turn must close to get another
    rounds_per_turn: int = 150  # of the joint proof
    steps_per_turn: int = 12  # of the conflicts
    work_per_round: int = 3_000  # in steps of the search
    work_per_step: int = 300  # likewise, for each bus
    max_sweeps: int = 4  # of a descent
    pricing_rounds: int = 14
    pricing_patience: int = 3  # rounds without a better bound
    first_step: float = 0.6  # of a price, moved in the first round
    shrink: float = 0.78  # of that step, in each round


@dataclass(frozen=True)
class StagedSearchTuning:
    """Annealing all the stages at once."""

    # That a move is made in every stage, cuts near, passes load on, or only sizes anew.
    odds: tuple[float, float, float, float] = (0.5, 0.6, 0.3, 0.03)
    max_rounds: int = 5  # of sizing and power flows in one move
    free_rounds: int = 2  # after these a line is only sized if it must be, or two could alternate
    min_levels: int = 30
    max_steps_per_level: int = 3_000  # keeps Stop prompt
    temperatures: tuple[float, float] = (0.5, 0.005)  # first and last, of a typical line's cost
    last_penalty_ceiling: float = 1500.0
    overall_weight: float = 50.0
    least_room: float = 0.0005  # with less spare capacity, conductors are bought to cut losses
    violation_weight: float = 10.0  # in the promise of a run that finds no valid plan
    probe_steps_per_bus: int = 20
    steps_per_bus: int = 100
    probed_buses: int = 8_000  # in a round, the probes times the buses
    runs_at_once: int = 4  # whatever the number of cores, so that results repeat
    max_timetables: int = 3_000  # beyond, only those near the best are tried
    heats: tuple[float, ...] = (0.3, 1.0, 0.1, 2.0)
    max_buses_to_restart: int = 500  # a larger network sets out from the best plan, and cooler
    lines_share: float = 0.9  # of the cheapest lines met: no timetable is expected to need less
    doubt: float = 0.02  # what each turn in the race adds to a timetable's promise
    patience: int = 16  # rounds without a better plan, at the least
    max_exchanges: int = 3  # in one move, in each stage


@dataclass(frozen=True)
class JointTuning:
    """The proof that joins the stages in one linear programme."""

    max_feeders: int = 200_000  # in a stage
    max_feeders_at_peak: int = 30_000  # the heaviest stage has the fewest, so it fails soonest
    entering: int = 200  # from a stage, at once
    max_pool: int = 800  # feeders in the programme; more make each solve slower
    kept_pool: int = 500
    first_breach_price: float = 3_000.0  # in cost units
    max_breach_price: float = 3e7
    surplus_weight: float = 0.1  # of that price, for feeding a bus twice
    inertia: tuple[float, ...] = (0.8, 0.4, 0.0)  # towards the best duals so far, try by try
    # A set is divided once pricing leaves unproven only this share of what would close it.
    settled: float = 0.2
    settled_for_substations: float = 1.0
    least_stake: float = 1e-4  # of the cost; below, lines are divided before supplies
    rounds_per_step: int = 10
    tolerance: float = 0.2  # of what is unproven of a set: so much may be lost by rough sizing
    first_sizing_nodes: int = 200  # per feeder; more once they are the limit
    max_sizing_nodes: int = 50_000
    nodes_at_once: int = 500_000  # keeps Stop prompt
    max_sizing_depth: int = 200
    priced_paths: int = 3  # to the lowest voltages, one after the other
