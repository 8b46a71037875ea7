"""The per-unit system, on 1 MVA and the nominal voltage."""

from __future__ import annotations

import math
from dataclasses import dataclass

from planning.errors import Problem

BASE_KVA = 1000.0

NO_NOMINAL_VOLTAGE = Problem(
    "The nominal voltage is not set, and it is never guessed.",
    "Set nominal_kv, the line-to-line voltage in kV.",
    file="settings.csv",
    column="nominal_kv",
)


@dataclass(frozen=True)
class Bases:
    nominal_kv: float
    frequency_hz: float = 50.0

    @property
    def ohm(self) -> float:
        return self.nominal_kv**2 * 1000.0 / BASE_KVA

    @property
    def ampere(self) -> float:
        return BASE_KVA / (math.sqrt(3.0) * self.nominal_kv)

    @property
    def nanofarad(self) -> float:
        """The capacitance whose susceptance is one per unit."""
        return 1e9 / (2.0 * math.pi * self.frequency_hz * self.ohm)
