"""The proof by a shortlist of feeders."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ShortlistTuning:
    """Where it is chosen, how the list is widened, and the search through it."""

    max_buses: int = 300
    max_loops: int = 40
    max_rows: int = 2_000
    first_allowance_share: float = 2e-3  # of the cost
    widenings: tuple[float, float] = (1.7, 1.35)  # after a quick search, and after another
    quick_rounds: int = 25
    patient_rounds: int = 1_000  # past these, the end must be near
    max_rounds: int = 20_000
    wide_allowance_factor: float = 4.0  # in a search for a better plan alone
    wide_rounds: int = 80
    pricing_work: float = 200.0  # in the search's steps per bus
    work_per_round: float = 2.0  # likewise
    max_feeders: int = 300_000
    max_listing_work: float = 1e8
    work_at_once: int = 2_000_000
    feeders_at_once: int = 3_000
    # The other rents at which a feeder is sized, as powers of two.
    rent_doublings: tuple[float, ...] = (-4, -3, -2, -1, -0.5, -0.2, 0.2, 0.5, 1, 2, 4)
    shared_at_depth: int = 4  # where searches side by side divide their work
    # Of the widest.
    window_shares: tuple[float, ...] = (1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)
    max_sizings: int = 5_000
    max_combinations: int = 2_000_000


@dataclass(frozen=True)
class ShortlistPricesTuning:
    """Pricing the buses, and listing and sizing the feeders at those prices."""

    first_box: float = 20.0  # in cost units
    box_growth: float = 2.0
    widest_box: float = 1e6
    max_rounds: int = 300
    max_sure_rounds: int = 20
    far_off_share: float = 0.02  # sure bounds so far below the estimate: the tables are too weak
    max_misses: int = 2
    close_enough_share: float = 5e-4  # of the cost: what better prices could still add to the bound
    rough_levels: int = 160
    sure_levels: int = 768
    work_at_once: int = 30_000
    rough_work: int = 30_000
    sure_work: int = 3_000_000
    max_found_feeders: int = 400
    max_sizing_nodes: int = 20_000
    voltage_price_steps: int = 12
    first_voltage_price: float = 5_000.0  # cost units for a drop of 1 in the squared voltage
