"""A set of plans that the proof bounds as one."""

from __future__ import annotations

from dataclasses import dataclass

from planning.arrays import Flags


@dataclass(frozen=True, eq=False)
class Choice:
    """The plans that build every work in `must`, none outside `may`, and close no barred wire."""

    must: Flags
    may: Flags
    barred: Flags | None = None

    @property
    def undecided(self) -> Flags:
        return self.may & ~self.must
