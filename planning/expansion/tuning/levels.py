"""The bound on levels of load."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LevelsTuning:
    """Where it is chosen, and how finely it is solved."""

    min_loops: int = 30
    max_loops_per_bus: float = 3.0
    max_options: int = 85_000
    options_per_s: int = 800  # of the time limit
    dive_options_per_s: int = 250
    leads_from_options: int = 2_000
    level_counts: tuple[int, ...] = (28, 56, 112, 224)
    # For each count: the share of the cost lost to the temperature.
    lag_shares: tuple[float, ...] = (0.004, 0.001, 0.0003, 0.0001)
    split_heat: float = 8.0  # at which a side of a split begins
    reheat: float = 1.5  # at which the next count begins
    finer_gains_share: float = 0.011  # of the cost: what the second count adds, as a rule
    work_per_level: float = 0.05  # in the search's steps per bus
    max_points: float = 1e7  # levels times wires
    max_works_to_split: int = 14
    supply_levels_factor: int = 2  # a substation has so many times the levels of a load


@dataclass(frozen=True)
class LevelPricesTuning:
    """Raising the bound while the temperature falls."""

    first_heat: float = 20.0
    cooling_factor: float = 0.6
    steps_per_heat: int = 3
    max_holds: int = 12
    held_above_heat: float = 2.5
    # Of the temperature for each line: a smaller gain lets the cooling go on.
    settled_share: float = 0.03
    momentum: float = 0.97
    sweeps_per_step: int = 6
    stiffness: float = 0.05  # of a squared load; added to each flow's variance
    buses_per_part: int = 350
    max_parts: int = 16
    horizon_temperatures: float = 16.0  # a state this much dearer than the best has no weight


@dataclass(frozen=True)
class LevelRoundingTuning:
    """Making a plan of the relaxed solution."""

    # Kept free, try by try; the first only where splitting can make up for a bad dive.
    capacity_margins: tuple[float, ...] = (0.0, 0.012, 0.03)
    mends_of_best: int = 3  # where it has the works of the weakest bound
    dive_levels: int = 16
    works_heat: float = 3.0
    works_steps: int = 10
    works_rounds: int = 25
    build_from_share: float = 0.5
    left_out_price: float = 5.0
    decided_doubt: float = 0.02  # a work with less counts as decided
    lines_heat: float = 1.0
    lines_steps: int = 50
    lines_pull_temperatures: tuple[float, float] = (1.0, 300.0)  # first and last
    mending_heats: tuple[float, float] = (0.3, 0.6)
    mending_steps_per_bus: int = 300
