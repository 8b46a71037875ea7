"""The proof for banks takes turns with the general proof, since either may be the one to finish."""

from __future__ import annotations

from collections.abc import Callable

from planning.control import Control
from planning.expansion.devices.banks import scope
from planning.expansion.devices.banks.proof import bank_bounds
from planning.expansion.incumbent import Incumbent
from planning.expansion.tuning import TUNING


class BankTurns:
    """Turns go by work done, not by the clock, so that results repeat. `on_work` is the proof's."""

    def __init__(
        self, best: Incumbent, control: Control, gap: float, on_work: Callable[[float], None]
    ) -> None:
        tuning = TUNING.banks
        self.bound, self.on_work = 0.0, on_work
        self._bounds = bank_bounds(best, gap) if scope.suits(best.problem) else None
        self._flows = best.problem.grid.demand_p.size
        self._head_start = min(
            tuning.head_start_slices, tuning.head_start_slices_per_s * control.time_limit_s
        )
        self._slices, self._unmatched = 0, 0.0  # the second is the general proof's work, in slices

    def note_general(self, work: float) -> None:
        """The general proof is about to do so much work."""
        tuning = TUNING.banks
        self._unmatched += work * tuning.general_cells * self._flows / tuning.slice_cells
        self.on_work(work)

    def take(self, general_bound: float) -> bool:
        """Do one slice, if it is this proof's turn."""
        tuning = TUNING.banks
        is_starting = self.bound == 0.0 and self._slices < tuning.max_slices_without_bound
        share = (
            tuning.ahead_share if is_starting or self.bound > general_bound else tuning.behind_share
        )
        worth = 0.0 if self._slices < self._head_start else 1.0 / share
        if self._bounds is None or self._unmatched < worth:
            return False
        self.on_work(tuning.slice_cells / (tuning.search_cells * self._flows))
        self._slices, self._unmatched = self._slices + 1, self._unmatched - worth
        if (bound := next(self._bounds, None)) is None:
            self._bounds = None
        else:
            self.bound = max(self.bound, bound)
        return True
