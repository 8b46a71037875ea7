"""The radial topologies themselves: all of them, or some drawn evenly.

A topology is known by the lines that it leaves open. Lines in series form a chain, which is closed
throughout or open in one place, so the work is done on the far smaller network of chains.
"""

from __future__ import annotations

import itertools
import random
from bisect import bisect
from collections.abc import Iterator

import numpy as np

from planning.arrays import Flags, Ints
from planning.network.gates import ROOT, gates_of
from planning.network.graph import Graph

_ROOT = -1  # all the sources


class Topologies:
    """Of these `lines`, which must all be connected to a source."""

    def __init__(self, graph: Graph, lines: Flags) -> None:
        self._chains: list[list[int]] = []
        links = _without_spurs(graph, lines)
        # By junction: each chain that leaves it, and its other end.
        self._exits: dict[int, list[tuple[int, int]]] = {
            bus: [] for bus, own in links.items() if len(own) > 2 or bus == _ROOT
        }
        walked: set[int] = set()
        for start in self._exits:
            for line, end in links[start].items():
                if line in walked:
                    continue
                chain, bus = [line], end
                while bus not in self._exits:
                    onward, bus = next(way for way in links[bus].items() if way[0] != chain[-1])
                    chain.append(onward)
                walked.update(chain)
                if bus != start:
                    self._exits[start].append((len(self._chains), bus))
                    self._exits[bus].append((len(self._chains), start))
                self._chains.append(chain)
        self.open_count = len(self._chains) - len(self._exits) + 1

    def every(self) -> Ints:
        """A row for each topology, with its open lines."""
        found = [
            lines
            for closed in self._trees({_ROOT}, ())
            for lines in itertools.product(*self._open_chains(set(closed)))
        ]
        return np.array(found, dtype=np.int64).reshape(len(found), self.open_count)

    def drawn(self, seed: int) -> Iterator[list[int]]:
        """Without end, each as likely as any other: Wilson's loop-erased walks.

        A chain of n lines can be open in n ways, so a walk takes it with the weight 1/n.
        """
        draw = random.Random(seed).random
        exits = self._exits_towards_root()
        odds = {
            bus: list(itertools.accumulate(1 / len(self._chains[chain]) for chain, _ in own))
            for bus, own in exits.items()
        }
        while True:
            fed, taken = {_ROOT}, {}
            for start in exits:
                bus = start
                while bus not in fed:  # a later exit from a bus erases the loop since the earlier
                    taken[bus] = exits[bus][bisect(odds[bus], draw() * odds[bus][-1])]
                    bus = taken[bus][1]
                bus = start
                while bus not in fed:
                    fed.add(bus)
                    bus = taken[bus][1]
            chains = self._open_chains({chain for chain, _ in taken.values()})
            yield [chain[int(draw() * len(chain))] for chain in chains]

    def _exits_towards_root(self) -> dict[int, list[tuple[int, int]]]:
        """Each junction after its gate, without the chains to those whose gate it is.

        A walk that took one could only come back; along one long feeder, after a very long time.
        """
        place = {bus: at for at, bus in enumerate(self._exits)}
        arcs = [(place[bus], place[end]) for bus, own in self._exits.items() for _, end in own]
        tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
        gate = gates_of(tails, heads, np.array(list(place)) == _ROOT)
        depth = {ROOT: 0}
        for at, before in gate.items():
            depth[at] = depth[before] + 1
        return {
            bus: [way for way in self._exits[bus] if gate[place[way[1]]] != place[bus]]
            for bus in sorted(place, key=lambda bus: depth[place[bus]])
        }

    def _open_chains(self, closed: set[int]) -> list[list[int]]:
        return [chain for number, chain in enumerate(self._chains) if number not in closed]

    def _trees(
        self, fed: set[int], closed: tuple[int, ...], path: tuple[int, ...] = ()
    ) -> Iterator[tuple[int, ...]]:
        """Each once, as its closed chains: by every path from the first unfed junction to a fed."""
        path = path or tuple(itertools.islice((bus for bus in self._exits if bus not in fed), 1))
        if not path:
            yield closed
            return
        for chain, bus in self._exits[path[-1]]:
            if bus in fed:
                yield from self._trees({*fed, *path}, (*closed, chain))
            elif bus not in path:
                yield from self._trees(fed, (*closed, chain), (*path, bus))


def _without_spurs(graph: Graph, lines: Flags) -> dict[int, dict[int, int]]:
    """By bus, the other end of each of its lines. A line to a dead end is never open."""
    node = np.where(graph.is_source, _ROOT, np.arange(graph.bus_count))
    links: dict[int, dict[int, int]] = {_ROOT: {}}
    ends = (np.flatnonzero(lines), node[graph.from_bus[lines]], node[graph.to_bus[lines]])
    for line, here, there in zip(*(part.tolist() for part in ends), strict=True):
        links.setdefault(here, {})[line] = there
        links.setdefault(there, {})[line] = here
    for start in list(links):
        bus = start
        while bus != _ROOT and len(links.get(bus, ())) == 1:
            line, bus = links.pop(bus).popitem()
            del links[bus][line]
    return links
