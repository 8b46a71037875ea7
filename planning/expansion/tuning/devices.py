"""Choosing capacitors and regulators."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DevicesTuning:
    """The search that alternates lines and devices, and the proofs by area and by placement."""

    easings: tuple[float, ...] = (0.0, 1.0, 0.5, 2.0)
    pieces: int = 6  # of the lines' search, in a round
    steps_per_site: int = 40  # of the placing, in a round
    max_round_length: int = 8  # times both
    placing_effort: float = 3.0  # a step of the placing, in those of the lines' annealing
    promising_share: float = 0.05  # a plan this close to the best gets its lines searched again
    max_turns: int = 3
    splits_apart: int = 40
    dive_steps_per_site: int = 15
    bank_lift: float = 0.02  # of the voltage, by banks that give more than the loads draw
    # Of the gap: a line of this price is worth ruling out, if that parts two areas.
    dear_share: float = 0.5
    max_divisions: int = 8
    head_start_steps: int = 150  # of the general proof, before placements are proven one by one
    max_placements: int = 1_000


@dataclass(frozen=True)
class PlacingTuning:
    """Annealing the devices on given lines."""

    min_levels: int = 25
    max_steps_per_level: int = 2_000  # keeps Stop prompt
    # First and last, as shares of what a device is typically worth.
    temperatures: tuple[float, float] = (0.4, 0.002)
    penalties: tuple[float, float] = (5.0, 3000.0)  # likewise
    free_device_share: float = 0.03  # of its feeder's cost: that worth, where devices are free
    voltage_weight: float = 5.0  # of the excess in squared voltage, against that in per-unit power
    # The moves' shares, summed; the rest relocate.
    add_below: float = 0.2
    remove_below: float = 0.35
    resize_below: float = 0.55
    shift_below: float = 0.85
    max_shift_sites: int = 3


@dataclass(frozen=True)
class BanksTuning:
    """The proof for capacitor banks and open points."""

    max_flows: int = 20_000  # buses times conditions
    max_layouts: int = 5_000_000  # they are kept and sorted
    max_screened: int = 500_000_000  # layouts times flows: some ten seconds
    max_steps: int = 8_000  # in the total of the new banks
    max_cells: int = 5_000_000  # in the tables of one box, and in its costs over all conditions
    slice_cells: int = 1_000_000  # visited between two bounds: a hundredth of a second or two
    check_cells: int = 30_000  # take as long as the AC check of one condition
    gap_share: float = 0.5  # of the gap asked for, plans within so much of the best are passed over
    max_optional_groups: int = 8
    batch_cells: int = 1 << 20
    max_depth: int = 4_000
    max_stacked_flows: int = 8_000_000
    # A box is split once a round leaves more than this share of its width.
    worth_a_round_share: float = 0.7
    max_passes: int = 30
    worth_a_pass_share: float = 0.7  # another follows while the ranges shrink to this share
    head_start_slices: int = 60
    head_start_slices_per_s: int = 5  # of the time limit
    ahead_share: float = 1.0  # its time over the general proof's, while its bound is the higher
    behind_share: float = 0.1  # and while it is not
    max_slices_without_bound: int = 3_000  # until then it counts as ahead
    # Per bus and condition, the cells that take as long as a unit of the general proof's work.
    general_cells: int = 7_500
    search_cells: int = 400  # likewise, of the search's
