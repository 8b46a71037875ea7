"""A set of plans that the proof bounds as one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags
from planning.expansion.substations import Substations


@dataclass(frozen=True, eq=False)
class Choice:
    """The plans that build every work in `must`, none outside `may`, and use no barred feed."""

    must: Flags
    may: Flags
    barred: Flags | None = None

    @classmethod
    def of_every_plan(cls, substations: Substations) -> Choice:
        return cls(substations.unavoidable(substations.every), substations.every)

    @property
    def undecided(self) -> Flags:
        return self.may & ~self.must

    def split(self, substations: Substations, work: int) -> tuple[Choice, Choice]:
        """Without this work; and with it, and so without the other sizes at its substation."""
        is_it = np.arange(len(self.may)) == work
        without, is_rival = self.may & ~is_it, (substations.bus == substations.bus[work]) & ~is_it
        return (
            Choice(self.must | substations.unavoidable(without), without),
            Choice(self.must | is_it, self.may & ~is_rival),
        )
