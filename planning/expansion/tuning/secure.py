"""Secure plans."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SecureTuning:
    """Sharing out the time, and explaining the result."""

    # The least-cost plan comes first: it is the start, a bound, and what security is priced
    # against.
    least_cost_share: float = 0.1
    least_cost_s: float = 10.0
    least_cost_gap: float = 1e-3
    # To tidy the witnesses, which hold in any case, and to explain the works.
    verdict_s: float = 20.0
    diagnosis_share: float = 0.25  # beyond the time limit, for the stages that fail
    diagnosis_s: float = 10.0
    # Of what is left of that, while there are earlier stages to try.
    failed_stage_share: float = 0.7
    steps_for_the_closest: int = 400  # once it is proven that no plan is secure
    head_start_steps: int = 100  # of the search, before the misocp engine's solver begins
    # Cores beyond two each get a search with another seed. More would queue for the interpreter.
    max_scouts: int = 3
    scouts_after_s: float = 0.5
    cause_nodes: int = 2000  # of each search for a witness
    max_buses_to_ease: int = 500  # a larger network takes too long to search again for each setting
    reason_moves: int = 20_000  # for all works together
    reason_moves_per_work: tuple[int, int] = (40, 500)  # least and most
    works_between_reports: int = 100


@dataclass(frozen=True)
class SecureDevicesTuning:
    """Trying placements of devices."""

    first_share: float = 0.04  # of the time limit, for each solve
    round_growth: float = 1.5
    polish_share: float = 0.3  # of a solve's time, for a placement that was made for a known plan
    # Likewise, in a round, for the placements in the order of their price.
    listing_share: float = 1.5
    easings: tuple[float, ...] = (1.0, 2.0, 0.5)
    steps_per_site: int = 60
    rough_gap: float = 0.02  # for the parts of a bound


@dataclass(frozen=True)
class SecureSearchTuning:
    """Ruining a design and mending it."""

    steps_per_work: int = 4  # of the shortest anneal
    least_steps: int = 60
    steps_between_offers: int = 20
    heats: tuple[float, ...] = (0.15, 0.4, 0.8)  # in typical prices, at the start of an anneal
    last_heat_share: float = 0.08  # of the first
    # Of a switching search. Each step draws its own.
    patience_moves: tuple[int, int] = (20, 300)
    patience_moves_per_branch: int = 6  # a few branches need no more than a few
    ruin_sizes: tuple[int, ...] = (1, 1, 1, 2, 2, 3, 4, 6, 10, 20)
    shun_chance: float = 0.5
    neighbourhood_assets: int = 150
    # Typical prices that a step may overspend, in the hope of trimming it off.
    trim_allowance_prices: float = 1.0
    shunned_factor: float = 8.0
    max_settling_passes: int = 5


@dataclass(frozen=True)
class WitnessesTuning:
    """Searching for the switching after one outage. Prices are in those of a typical line."""

    penalty_prices: float = 1.2  # at first, for breaking a limit by a typical load
    heat_prices: float = 0.2
    reluctance_prices: float = 0.14  # per operation: else idle moves pile up in a large network
    any_feeder_chance: float = 0.06
    max_chain_moves: int = 3
    max_path_lines: int = 10  # through junctions without supply
    near_cut_chance: float = 0.5  # small transfers are accepted far more often than large ones
    unbuilt_weight: float = 0.4
    memory_floats: int = 1 << 20
    # In typical loads: so that no broken limit is too slight to matter.
    least_breach_loads: float = 0.15
    spread_share: float = 0.05  # what a limit counts for at other places than its worst


@dataclass(frozen=True)
class SecureProofTuning:
    """Branch and cut. Work is counted in steps of the search."""

    max_wires: int = 3000  # times the conditions: with more, SCIP gets nowhere on the cone model
    # Where the normal state has a price, which the works alone never reach.
    works_time_share: float = 0.4
    iterations_per_step: int = 60_000
    cut_rounds_per_step: float = 2.0
    max_undecided: int = 10  # outages of one design
    max_cone_solves: int = 8
    searches_per_step: float = 3.0
    wires_per_step: float = 60.0
    witness_nodes: int = 1500  # of each search for a witness
    max_searches: int = 60
    max_cuts: int = 200
    max_grown_buses: int = 30
    max_wires_for_cuts: int = 6000
    least_shortfall_prices: float = 0.05  # typical ones; a smaller shortfall is not worth a cut
    # Of the shortfall: smaller coefficients are taken as if those choices were made.
    least_share: float = 1e-4
