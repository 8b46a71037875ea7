"""Cuts that take a plan out of the model once the AC check has judged it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Ints
from planning.expansion.cone.arcs import Arcs
from planning.expansion.problem import ExpansionProblem
from planning.expansion.verify import feeders_of, flows_within_limits, forest_of


class Cut(NamedTuple):
    """Not every wire in `closed` is closed, or one in `others` is."""

    closed: Ints
    others: Ints


def cuts_against(problem: ExpansionProblem, arcs: Arcs, wires: Ints) -> list[Cut]:
    """The `feeder_cuts`, or failing those the very plan."""
    others = np.setdiff1d(np.arange(len(arcs.wire_tail)), wires)
    return feeder_cuts(problem, arcs, wires) or [Cut(wires, others)]


def feeder_cuts(problem: ExpansionProblem, arcs: Arcs, wires: Ints) -> list[Cut]:
    """Forbid each feeder of the plan that breaks a limit.

    More load can cure an overvoltage, so a feeder is only forbidden exactly as it is.
    """
    options = arcs.wire_option[wires]
    tails, heads = arcs.wire_tail, arcs.wire_head
    cuts = []
    for feeder in feeders_of(problem, options):
        if flows_within_limits(problem, forest_of(problem, feeder), feeder) is None:
            closed = wires[np.isin(options, feeder)]
            leaving = np.flatnonzero(np.isin(tails, heads[closed]))
            cuts.append(Cut(closed, np.setdiff1d(leaving, closed)))
    return cuts
