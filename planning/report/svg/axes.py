"""From data to pixels, and the ticks of an axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from planning.arrays import Floats
from planning.report.svg.markup import Spec

_LEAST_TICK_GAP_PX = {"x": 70, "y": 32}
_MOST_IN_FULL = 1e12


class Axis:
    """Its units are the data's, their logarithms, or the places of its categories."""

    def __init__(self, spec: Spec, data: Sequence[Any]) -> None:
        self.spec, self.is_log = spec, spec.get("type") == "log"
        is_named = spec.get("type") == "category" or any(isinstance(v, str) for v in data)
        self.categories = list(dict.fromkeys(map(str, data))) if is_named else []

    def units(self, values: Sequence[Any]) -> Floats:
        """NaN for what cannot be drawn."""
        if self.categories:
            values = [self.categories.index(v) if isinstance(v, str) else v for v in values]
        numbers = np.array(values, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            numbers = np.log10(numbers) if self.is_log else numbers
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def ticks(self, scale: Scale, direction: str) -> list[tuple[float, str]]:
        """In pixels, each with its Plotly text."""
        low, high = sorted((scale.start, scale.end))
        most = max(2, abs(scale.end_px - scale.start_px) / _LEAST_TICK_GAP_PX[direction])
        if "tickvals" in self.spec:
            values = list(self.spec["tickvals"])
            texts = self.spec.get("ticktext") or [_number(value) for value in values]
        elif self.categories:
            values = texts = self.categories
        else:
            values = _powers(low, high, most) if self.is_log else self._steps(low, high, most)
            texts = [
                f"{v:.0f}" if self.spec.get("tickformat") == "d" else _number(v) for v in values
            ]
        slack = 1e-9 * (high - low)
        return [
            (float(scale(at)), str(text))
            for at, text in zip(self.units(values), texts, strict=True)
            if low - slack <= at <= high + slack
        ]

    def _steps(self, low: float, high: float, most: float) -> list[float]:
        step = self.spec.get("dtick")
        return round_steps(low, high, most, step if isinstance(step, int | float) else None)


@dataclass(frozen=True)
class Scale:
    start: float
    end: float
    start_px: float
    end_px: float

    def __call__(self, units: Any) -> Any:
        share = (units - self.start) / (self.end - self.start)
        return self.start_px + share * (self.end_px - self.start_px)


@dataclass(frozen=True)
class Extent:
    """What an axis must show: places, and the pixels that each needs below and above it."""

    units: Floats
    below_px: Floats
    above_px: Floats

    def length_px(self, px_per_unit: float) -> float:
        low, high = self._ends_px(px_per_unit)
        return high - low

    def fit(self, length_px: float) -> float:
        """The most pixels per unit at which all of it fits; infinite if it is one place."""
        if not (spread := float(np.ptp(self.units))):
            return math.inf
        fits, too_large = 0.4 * length_px / spread, length_px / spread  # a long text is cut instead
        for _ in range(16):
            middle = (fits + too_large) / 2
            if self.length_px(middle) <= length_px:
                fits = middle
            else:
                too_large = middle
        return fits

    def range(self, px_per_unit: float, length_px: float) -> tuple[float, float]:
        """Centred in that length."""
        if math.isinf(px_per_unit):
            px_per_unit = length_px / (0.2 * abs(self.units[0]) or 2)
        middle_px = sum(self._ends_px(px_per_unit)) / 2
        return (middle_px - length_px / 2) / px_per_unit, (middle_px + length_px / 2) / px_per_unit

    def _ends_px(self, px_per_unit: float) -> tuple[float, float]:
        at_px = self.units * px_per_unit
        return float((at_px - self.below_px).min()), float((at_px + self.above_px).max())


def round_steps(low: float, high: float, most: float, step: float | None = None) -> list[float]:
    """The multiples of 1, 2 or 5 times a power of ten, or of `step`, between the two."""
    if not step:
        least = (high - low) / most
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * times for times in (1, 2, 5, 10) if power * times >= least)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [step * times for times in range(first, last + 1)]


def _powers(low: float, high: float, most: float) -> list[float]:
    if high - low < 0.7:
        return round_steps(10**low, 10**high, most)
    times = (1, 2, 5) if 3 * (high - low) <= most else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / most))
    return [each * 10.0**power for power in powers for each in times]


def _number(value: float) -> str:
    if abs(value) >= _MOST_IN_FULL:
        digits, power = f"{value:.11e}".split("e")
        return f"{float(digits):.12g}\N{MULTIPLICATION SIGN}10<sup>{int(power)}</sup>"
    return f"{round(value, 12):z,.12g}".replace("-", "\N{MINUS SIGN}")
