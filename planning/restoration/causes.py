"""Why load stays dark: the limit that breaks when the next piece of it is picked up."""

from __future__ import annotations

from collections import deque

import numpy as np

from planning.arrays import Flags, Ints
from planning.restoration.switching import Restored, Restorer
from planning.restoration.switching.restorer import LimitMet
from planning.restoration.switching.state import CURRENT, NO_FAULT, UNDERVOLTAGE
from planning.restoration.zones import Zone


class ExplainingRestorer(Restorer):
    """The search names a limit only where it restored something. This names one everywhere."""

    def pickups(
        self, zone: Zone, restored: Restored, wanted: Flags, ties: Flags
    ) -> list[tuple[LimitMet | None, int]]:
        """For each switch between live and dark load, the limit that closing it breaks, if any,
        and the operations that this takes."""
        wiring, state = self._wiring, self._state
        out = np.unique(self._out(zone))
        operations = np.concatenate([out[self._is_closed[out]], restored.operations])
        is_usable = self._is_closed | ties
        is_usable[out] = False
        self._operate(operations)
        found = []
        switches = np.concatenate([np.flatnonzero(ties & is_usable), restored.opened])
        one, other = wiring.from_bus[switches], wiring.to_bus[switches]
        is_dark = state.head[one] < 0
        leads_in = is_dark != (state.head[other] < 0)
        dark_ends = np.where(is_dark, one, other)[leads_in].tolist()
        with self._weakened(zone):
            for switch, bus in zip(switches[leads_in].tolist(), dark_ends, strict=True):
                pickup = self._smallest_pickup(switch, bus, is_usable, wanted)
                if len(pickup):
                    self._operate(pickup)
                    undone = int((state.is_closed[pickup] == self._is_closed[pickup]).sum())
                    found.append((self._broken_limit(bus), len(pickup) - 2 * undone))
                    self._operate(pickup[::-1])
        self._operate(operations[::-1])
        return found

    def _links(self, bus: int) -> list[tuple[int, int]]:
        wiring = self._wiring
        links = slice(wiring.link_start[bus], wiring.link_start[bus + 1])
        branches, buses = wiring.link_branch[links].tolist(), wiring.link_bus[links].tolist()
        return list(zip(branches, buses, strict=True))

    def _smallest_pickup(self, switch: int, first: int, is_usable: Flags, wanted: Flags) -> Ints:
        """The operations that feed the nearest wanted load through `switch`; none without load."""
        wiring, state = self._wiring, self._state
        piece: dict[int, int] = {}  # each bus, and the branch that is to feed it
        queue, has_load = deque([(switch, first)]), False
        while queue and not (has_load and wiring.is_switchable[queue[0][0]]):
            branch, bus = queue.popleft()
            if bus in piece:
                continue
            piece[bus], has_load = branch, has_load or wanted[bus]
            for link in self._links(bus):
                if is_usable[link[0]] and state.head[link[1]] < 0 and link[1] not in piece:
                    (queue.append if wiring.is_switchable[link[0]] else queue.appendleft)(link)
        around = {branch for bus in piece for branch, _ in self._links(bus)} - {*piece.values()}
        openings = [branch for branch in sorted(around) if state.is_closed[branch]]
        closings = [branch for branch in reversed(piece.values()) if not state.is_closed[branch]]
        return np.array(openings + closings if has_load else [], np.int64)

    def _broken_limit(self, bus: int) -> LimitMet | None:
        state = self._state
        head = state.head[bus]
        fault, place, source = state.fault[head], int(state.fault_bus[head]), state.parent[head]
        if fault == CURRENT:
            return "current", int(state.parent_branch[place])
        if fault != NO_FAULT:
            return "undervoltage" if fault == UNDERVOLTAGE else "overvoltage", place
        if self._is_overloaded()[source]:
            return "capacity", int(source)
        return None
