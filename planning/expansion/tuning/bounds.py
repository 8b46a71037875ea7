"""The general proof and its two relaxations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConeTuning:
    """Solving the cone relaxation, and branching on it."""

    finest_tolerance: float = 1e-8  # the solver's; the bound holds at any
    coarsest_tolerance: float = 3e-5
    tolerance_share: float = 0.001  # of the gap
    missed_share: float = 0.1  # of the gap: what the wires left out may take off the bound
    in_use_share: float = 0.01  # a wire closed by more joins the next solve
    device_weight: float = 4.0  # in branching, against wires
    cost_unit: float = 100.0  # times the mean cost; the solver takes more steps with a smaller one
    refine_below_tolerance: float = 1e-6
    rows_to_watch: int = 20_000  # smaller solves end within a second anyway
    price_steps: int = 30
    voltage_steps: int = 8
    # Each reaches one line further; if they do not settle, the worst is assumed.
    max_backflow_passes: int = 500
    untried_bonus: float = 1.5
    many_devices: int = 4  # a stretch's last count stands for so many devices or more
    options_per_s: int = 400  # conductor options, times conditions, for each second allowed
    always_built_options: int = 3_000  # likewise, whatever the time limit
    mostly_built_share: float = 0.8  # of the usable branches: from here, sure flows are worked out


@dataclass(frozen=True)
class PartitionTuning:
    """Listing the feeders, and dividing the loads among them."""

    steps_per_call: int = 20_000
    steps_per_feeder: int = 100  # on average; more means that the list will not end
    counted_from_feeders: int = 50_000
    found_per_kept: int = 5  # most that are counted break a limit
    large_buses: int = 300  # beyond, fewer steps are allowed, as each takes longer
    max_sizings: int = 2_000
    max_sizing_nodes: int = 100_000
    long_feeder_buses: int = 30  # beyond, each node takes longer and the search is unlikely to end
    entering_per_round: int = 150
    first_core_feeders: int = 400
    first_nodes: int = 500
    growth_per_turn: int = 3  # of both


@dataclass(frozen=True)
class ProofTuning:
    """Which relaxation gets a set of plans."""

    few_feeders: int = 5_000  # so many are listed at once
    many_feeders: int = 300_000  # and so many once the cone relaxation proves weak
    max_buses_to_list: int = 300
    # With so few left, splitting them all is cheaper than one more solve.
    max_works_to_recall: int = 12
    narrow_gap: float = 0.03  # of lines and losses; a cone relaxation this close needs few branches
    # Of a gap, which a turn of the partition must close to get another.
    worthwhile_share: float = 0.25
