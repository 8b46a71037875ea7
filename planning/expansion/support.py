"""What a problem can hold beyond plain lines and loads. Each bound declares what it supports."""

from __future__ import annotations

from enum import Flag, auto

import numpy as np

from planning.expansion.problem import ExpansionProblem


class Feature(Flag):
    """A bound supports a feature if it holds for every valid plan of a problem that has it.

    A bound's `SUPPORTS` names its features one by one, so a new one turns it off until it is added.
    """

    SCENARIOS = auto()
    EXPORT = auto()  # a bus gives active or reactive power in some scenario
    EQUIPMENT = auto()  # banks, line charging, taps or regulators that stand
    SERIES_CAPACITORS = auto()
    NEW_DEVICES = auto()
    FORCED_LINES = auto()
    SWITCHING_PRICES = auto()  # closing a line can earn money, even where it feeds nothing


def features_of(problem: ExpansionProblem) -> Feature:
    grid = problem.grid
    has = {
        Feature.SCENARIOS: len(grid.loss_price) > 1,
        Feature.EXPORT: np.any((grid.demand_p < 0) | (grid.demand_q < 0)),
        Feature.EQUIPMENT: not grid.equipment.is_plain,
        Feature.SERIES_CAPACITORS: np.any(grid.x < 0),
        Feature.NEW_DEVICES: len(problem.sites) > 0,
        Feature.FORCED_LINES: np.any(grid.is_forced),
        Feature.SWITCHING_PRICES: np.any(grid.price < 0),
    }
    return Feature(sum(feature.value for feature in Feature if has[feature]))


def is_supported(problem: ExpansionProblem, supports: Feature) -> bool:
    return features_of(problem) in supports
