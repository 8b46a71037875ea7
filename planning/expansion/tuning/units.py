"""The bound by units of load, and the search that goes with it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class UnitsTuning:
    """Where it is chosen, its cuts and its turns."""

    min_loads: int = 12  # with fewer, every feeder is soon listed
    max_buses: int = 250
    min_routes_per_bus: float = 3.0  # new ones
    max_units: int = 64  # on one line
    loose_loads: int = 30  # on a typical conductor
    max_ways: int = 600_000
    # Per bus: a further unit on a line must save this share of load from rounding.
    unit_penalty: float = 3e-5
    first_ways_per_level: int = 2
    entering_per_bus: int = 4
    kept_per_bus: int = 12  # ways that stay in the program from one round to the next
    idle_rounds: int = 2  # after which a cut is dropped
    max_divisor: int = 10  # besides the units on a full line
    guiding_multipliers: int = 6  # of the growth of sets in a round
    max_grown_sets: int = 40_000  # in a round
    least_violation: float = 0.01
    max_cosine: float = 0.85  # between two cuts of a round
    rounds_before_split: int = 3
    stall_rounds: int = 4
    stall_share: float = 0.03  # cuts end once those rounds close less of the gap than this
    # A wider one counts as this, for it says more about the plan than the bound.
    widest_gap: float = 0.02
    first_core_per_bus: int = 6  # ways in the integer program
    core_growth: int = 2
    first_nodes: int = 100
    node_growth: int = 4
    max_effort: int = 12  # times that both grow
    max_lessons: int = 12  # solves that only show the ways to be too hopeful, for one choice
    # Of the best plan: a pick that seems this cheap and is not shows the ways useless.
    far_off_share: float = 0.9
    round_work: int = 40  # in the search's steps per bus
    solve_work: int = 200  # likewise
    max_feeders: int = 100_000
    listing_work: int = 200  # in the search's steps per bus
    # Once only this share is left of the options that gave too many feeders.
    list_again_share: float = 0.7
    most_kept_share: float = 0.7  # of the options; with more, the engine's own proof does as well


@dataclass(frozen=True)
class RegroupingTuning:
    """Taking neighbouring loads out of their feeders, and putting them back."""

    max_loads: int = 40  # on one line
    # First and last, as shares of the price of a short line.
    temperatures: tuple[float, float] = (0.5, 0.02)
    heats: tuple[float, ...] = (0.7, 2.0, 8.0)
    # Tried where a line costs more the more it carries.
    stretches: tuple[float, ...] = (0.0, 0.1, 0.3)
    steps_per_call: int = 1_000
    max_taken: int = 14  # neighbours in a step
    spare_chance: float = 0.15
    whole_feeder_chance: float = 0.05
    overlook_chance: float = 0.03
    near_neighbours: int = 10  # whose feeders a load may join
