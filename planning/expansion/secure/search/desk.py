"""The work arrays that the steps of settling a design share."""

from __future__ import annotations

from typing import NamedTuple

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel
from planning.expansion.secure.search.grading import Grader
from planning.expansion.secure.search.layout import (
    Layout,
    spoil,
)
from planning.expansion.secure.search.trial import (
    Trial,
)

# What is done to a normal state that is still valid. With PROBE, nothing at all is bought.
KEEP, IMPROVE, SHAKE, PROBE = range(4)
SHIFTED, BOUGHT, AREA, FAILED, HALTED = range(5)


class Side(NamedTuple):
    """The normal state or the emergencies."""

    grader: Grader
    layout: Layout
    trial: Trial


class Desk(NamedTuple):
    closed_price: Floats  # per branch
    open_price: Floats
    is_dormant: Flags
    has_substation_outages: bool
    shifted: Ints  # the branches that the normal state has just switched
    bought: Ints
    hint: Ints
    order: Ints  # the outages, those that cut off most first
    counts: Ints  # two lengths, the area that changed, the outage that a probe fails, and a stop


@inline_kernel
def spoil_both(one: Layout, other: Layout, asset: int) -> None:
    if asset < len(one.closed) and one.closed[asset]:
        for bus in (one.from_bus[asset], one.to_bus[asset]):
            spoil(one, bus)
            spoil(other, bus)
