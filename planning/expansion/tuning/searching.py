"""The search for a plan."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchTuning:
    """Its rounds, regions and routes."""

    first_steps_per_bus: int = 60
    steps_per_bus: int = 120
    restart_share: int = 2  # of a round's steps per bus, spent on short runs from scratch
    regroup_steps_per_step: int = 4  # of a round
    regroup_effort: int = 4  # what one of its steps costs, in annealing steps
    heats: tuple[float, ...] = (0.1, 1.0, 4.0)
    # So cool that the rest of the plan stays as it is.
    mending_heats: tuple[float, float] = (0.002, 0.05)
    max_buses_at_once: int = 1500  # larger networks are only annealed whole until they have a plan
    max_buses_to_restart: int = 500
    region_buses: tuple[int, int] = (80, 400)
    long_feeder_buses: int = 30  # beyond, a step takes longer than an ordinary one
    equipped_effort: float = 4.0  # a step with equipment, in ordinary ones
    # With equipment these count for nothing, or the proof would long lack the first plans.
    head_start_steps: int = 200_000
    exact_region_buses: int = 35
    exact_region_steps: int = 10_000  # what one such solve costs, in annealing steps
    max_works_to_enumerate: int = 8
    many_routes: int = 10  # at a bus; with no more, all are tried
    near_routes: int = 6
    # Of the random factor on each price, so that the runs try different routes.
    price_spread: float = 0.15


@dataclass(frozen=True)
class AnnealingTuning:
    """One run, and its moves."""

    max_exchanges: int = 3  # in one move
    near_cut_chance: float = 0.6  # small transfers are accepted far more often than large ones
    chain_chance: float = 0.3
    memory_slots: int = 1 << 17
    memory_numbers: int = 1 << 23  # caps the slots with many scenarios
    min_levels: int = 40
    max_steps_per_level: int = 10_000
    # Steps times the buses and conditions that each sizes: for Stop.
    max_work_at_once: int = 2_000_000
    temperatures: tuple[float, ...] = (2.0, 0.1, 0.003)  # as shares of the cost of a typical branch
    temperature_at: tuple[float, ...] = (0.0, 0.7, 1.0)  # as shares of a run
    # First and last; a penalty that rises sooner freezes the walk.
    penalty_ceilings: tuple[float, float] = (1.0, 1500.0)
    overall_weight: float = 50.0  # of a shortage over all substations, against one at a single one
    rent_levels: int = 100
    rent_pace: float = 0.02
    rent_margin_loads: float = 0.2  # typical ones
    rent_most_excess_loads: float = 10.0
    # First and last, for what the rent leaves over capacity.
    rent_penalties: tuple[float, float] = (0.1, 300.0)
    restring_chance: float = 0.2
    restring_below_temperature: float = 0.2


@dataclass(frozen=True)
class DivesTuning:
    """Short runs from a relaxed solution."""

    steps_per_bus: int = 150  # this and the next two are for a small network
    heat: float = 0.02
    splits_apart: int = 10
    max_scale: int = 7
    # Of the best cost, for each pass; one often gains 1 %.
    polish_within_shares: tuple[float, ...] = (0.015, 0.008, 0.002)


@dataclass(frozen=True)
class SizingTuning:
    """Choosing the conductors of one feeder."""

    quick_rounds: int = 6
    collapse_factor: float = 4.0  # a lossless estimate understates how bad a collapsed feeder is
    bounding_sweeps: int = 3
    price_steps: int = 12
    exact_nodes: int = 2_000
    # A feeder this close to the lowest voltage is probably sized for it.
    near_limit_u: float = 0.005
    max_region_feeders: int = 3_000
    linear_rounds: int = 6
    linear_nodes: int = 300
    # In squared voltage: added after each round that ends outside the limits.
    margin_step_u: float = 2e-5
