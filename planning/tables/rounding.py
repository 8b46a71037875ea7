"""Numbers on their way into a file, without the noise of binary arithmetic.

Inputs and saved studies never pass through here: they keep every digit.
"""

from __future__ import annotations

import math
from typing import Any

_DIGITS = 12
_CENTS_IN_DIGITS = 10.0 ** (_DIGITS - 2)
_LEFT_BY_SUBTRACTION = 5e-9  # when two costs in the millions nearly cancel
_LAST_BITS = 1e-14


def tidy(value: float) -> float:
    """Twelve digits, or as many more as the cents need."""
    value = float(value)
    return (
        round(value, 2) if abs(value) >= _CENTS_IN_DIGITS else float(f"{value:.{_DIGITS}g}") + 0.0
    )


def tidied(result: Any) -> Any:
    """A computed figure, or nested lists and dictionaries of them. Counts and text stay."""
    if isinstance(result, float):
        cents = round(float(result), 2) + 0.0
        return cents if abs(result - cents) < _LEFT_BY_SUBTRACTION else tidy(result)
    if isinstance(result, dict):
        return {key: tidied(value) for key, value in result.items()}
    return list(map(tidied, result)) if isinstance(result, list | tuple) else result


def denoised(value: Any) -> Any:
    """For a figure that another tool computes with: a third keeps all its digits."""
    if isinstance(value, float) and math.isclose(short := tidy(value), value, rel_tol=_LAST_BITS):
        return short
    return value
