"""What the lines make of the prices, at a temperature: the shares of their uses, and flows."""

from __future__ import annotations

import math

from planning.arrays import Floats, Ints
from planning.compiled import long_kernel
from planning.expansion.levels.messages import HORIZON, Work, at_point, value_line
from planning.expansion.levels.states import States

# A line's soft least value; then, of the power that it draws at its two ends, the means, the mean
# squares and the mean product.
VALUE, MEANS, SQUARES, PRODUCT, MOMENTS = 0, 1, 3, 5, 6


@long_kernel
def weigh_lines(
    states: States,
    prices: Floats,
    lines: Ints,
    work: Work,
    heat: float,
    moments: Floats,
    shares: Floats,
) -> None:
    """Set these lines' moments, and add to the share of each use."""
    for line in lines:
        least, mass = value_line(states, prices, line, work.values), 0.0
        points = states.points[states.point_start[line] : states.point_start[line + 1]]
        own = moments[line]
        for k in range(MOMENTS):
            own[k] = 0.0
        for i in range(len(points)):
            excess = work.values[i] - least
            work.values[i] = weight = math.exp(-excess / heat) if excess < HORIZON * heat else 0.0
            if weight:
                one = at_point(states.power, points[i], 0)
                other = at_point(states.power, points[i], 1)
                mass += weight
                for k, value in enumerate((one, other, one * one, other * other, one * other)):
                    own[MEANS + k] += weight * value
        for k in range(MEANS, MOMENTS if mass else 0):
            own[k] /= mass
        own[VALUE] = least - heat * math.log(mass) if mass else math.inf
        for i in range(len(points) if len(shares) and mass else 0):
            shares[points[i]["use"]] += work.values[i] / mass
