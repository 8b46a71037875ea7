"""Numbers on their way into a file, without the noise of binary arithmetic.

Inputs and saved studies never pass through here: they keep every digit.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from planning.arrays import Floats
from planning.case.cells import as_text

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


def number_texts(values: Floats, are_results: bool) -> list[str]:
    """`as_text` of a whole column, `tidied` if it holds results. Each figure is spelled once."""
    bits, places = np.unique(np.ascontiguousarray(values).view(np.int64), return_inverse=True)
    distinct = bits.view(float)  # by their bits, since 0.0 equals -0.0
    texts, is_usual = np.empty(len(distinct), object), np.zeros(len(distinct), bool)
    if are_results:
        usual = distinct[is_usual := np.abs(distinct) < _CENTS_IN_DIGITS]
        cents = usual.round(2) + 0.0
        usual = np.where(np.abs(usual - cents) < _LEFT_BY_SUBTRACTION, cents, usual)
        texts[is_usual] = list(map(f"%.{_DIGITS}g".__mod__, usual.tolist()))
    others = distinct[~is_usual].tolist()
    texts[~is_usual] = list(map(as_text, tidied(others) if are_results else others))
    return list(texts[places].tolist())


def denoised(value: Any) -> Any:
    """For a figure that another tool computes with: a third keeps all its digits."""
    if isinstance(value, float) and math.isclose(short := tidy(value), value, rel_tol=_LAST_BITS):
        return short
    return value
