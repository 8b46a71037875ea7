"""The buses that every supply must pass: dominators, by Georgiadis's semi-NCA algorithm."""

from __future__ import annotations

from planning.arrays import Flags, Ints

ROOT = -1


def gates_of(tails: Ints, heads: Ints, is_source: Flags) -> dict[int, int]:
    """For each bus that these arcs reach from a source, the last bus that every way there passes.

    `ROOT` stands for none. Each bus comes after its gate.
    """
    buses, parent, sources = _depth_first(tails, heads, is_source)
    # From here on a bus is its place in that order.
    semi, ancestor, least = list(range(len(buses))), parent.copy(), list(range(len(buses)))
    for bus in range(len(buses) - 1, 0, -1):
        for source in sources[bus]:
            if source > bus:
                path = []
                while ancestor[source] > bus:
                    path.append(source)
                    source = ancestor[source]
                for below in reversed(path):
                    least[below] = min(least[below], least[source])
                    ancestor[below], source = ancestor[source], below
                source = least[source]
            semi[bus] = min(semi[bus], source)
        least[bus] = semi[bus]
    gate = parent
    for bus in range(1, len(buses)):
        while gate[bus] > semi[bus]:
            gate[bus] = gate[gate[bus]]
    return {buses[bus]: buses[gate[bus]] for bus in range(1, len(buses))}


def _depth_first(
    tails: Ints, heads: Ints, is_source: Flags
) -> tuple[list[int], list[int], list[list[int]]]:
    """The buses as they are met, from `ROOT`; and by place, each one's parent and arcs' tails."""
    onward: list[list[int]] = [[] for _ in is_source]
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        onward[tail].append(head)
    buses, parent, place = [ROOT], [0], [0] * len(onward)
    sources: list[list[int]] = [[]]
    waiting = [(0, bus) for bus in is_source.nonzero()[0].tolist()]
    while waiting:
        tail, bus = waiting.pop()
        if place[bus]:
            sources[place[bus]].append(tail)
            continue
        own = place[bus] = len(buses)
        buses.append(bus)
        parent.append(tail)
        sources.append([tail])
        waiting += [(own, head) for head in onward[bus]]
    return buses, parent, sources
