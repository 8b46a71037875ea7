"""What the parts of the cone model are indexed by: numbers, or the case's own names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from planning.case.futures import scenario_scales
from planning.case.model import Case
from planning.expansion.cone.arcs import Arcs
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem

NO_SCENARIO = ()  # it adds nothing to an index


class Labels(NamedTuple):
    condition: Sequence[Any]
    bus: Sequence[Any]
    branch: Sequence[Any]
    arc: Sequence[Any]
    wire: Sequence[Any]
    work: Sequence[Any]


Labeller = Callable[[ExpansionProblem, Arcs], Labels]


def by_number(problem: ExpansionProblem, arcs: Arcs) -> Labels:
    grid, works = problem.grid, problem.substations.bus
    parts = (grid.loss_price, grid.is_substation, grid.from_bus, arcs.head, arcs.wire_arc, works)
    return Labels(*(range(len(part)) for part in parts))


def by_name(case: Case, offer: Offer, problem: ExpansionProblem, arcs: Arcs) -> Labels:
    """An arc is a branch and the bus that it feeds, and a work a bus and the kVA that it adds."""
    buses, branches = case.buses["bus"].tolist(), case.branches["branch"].tolist()
    ways = [(branches[row], buses[head]) for row, head in zip(arcs.branch, arcs.head, strict=True)]
    wires = zip(arcs.wire_arc.tolist(), arcs.wire_option.tolist(), strict=True)
    sizes = [work.added_kva for work in offer.works]
    return Labels(
        condition=[NO_SCENARIO] if case.scenarios is None else list(scenario_scales(case)),
        bus=buses,
        branch=branches,
        arc=ways,
        wire=[(*ways[arc], problem.options[option].conductor) for arc, option in wires],
        work=[
            (buses[work.row], int(kva) if kva.is_integer() else kva)
            for work, kva in zip(offer.works, sizes, strict=True)
        ],
    )


def line_labels(labels: Labels, problem: ExpansionProblem) -> list[tuple[Any, str]]:
    """Per option: its branch and its conductor.

    A later stage may offer a line's own conductor twice: as it stands, and strung anew.
    """
    found: dict[tuple[Any, str], None] = {}
    for branch, option in zip(problem.grid.option_branch.tolist(), problem.options, strict=True):
        label = labels.branch[branch], option.conductor
        while label in found:
            label = label[0], f"{label[1]} anew"
        found[label] = None
    return list(found)
