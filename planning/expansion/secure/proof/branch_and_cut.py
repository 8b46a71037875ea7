"""The proof: first over the works alone, then, if that leaves a gap, over the normal states too."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planning.arrays import Flags, Floats
from planning.control import Control
from planning.expansion.cone import scope as cone_scope
from planning.expansion.cone.arcs import Arcs
from planning.expansion.cone.cuts import cuts_against
from planning.expansion.search.start import starting_forest
from planning.expansion.secure.gate import SecureIncumbent
from planning.expansion.secure.problem import UNBUILT, Scheme
from planning.expansion.secure.proof.examiner import Examiner
from planning.expansion.secure.proof.inequalities import empty_cuts
from planning.expansion.secure.proof.starved_sets import empty_flow, find_cuts
from planning.expansion.secure.proof.states import States, master_of_works, states_of
from planning.expansion.secure.proof.transport import transport_of
from planning.expansion.secure.search.rounds import SecureSearch
from planning.expansion.secure.stock import stock_of
from planning.expansion.solvers.choice import SCIP, master_for
from planning.expansion.solvers.master import Master, Row, other_than
from planning.expansion.support import Feature, is_supported
from planning.expansion.tuning import TUNING
from planning.expansion.verify import verify

# Each placement of devices is proven as a problem of its own.
SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.SERIES_CAPACITORS
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)
WHOLE = 1e-6
TRY_AT_SIGHTINGS = frozenset(2 * 3**power for power in range(12))  # of one set of substation works


class SecureProof:
    def __init__(
        self,
        best: SecureIncumbent,
        control: Control,
        gap: float,
        seed: int,
        catch_up: Callable[[float], None],
        on_bound: Callable[[float], None],
    ) -> None:
        self._best, self._control, self._gap, self._problem = best, control, gap, best.problem
        self._catch_up, self._on_bound = catch_up, on_bound
        self.search = SecureSearch(best, control, seed + 1)  # for the designs that come up here
        self._stock = stock = stock_of(best.problem)
        self._transport = transport = transport_of(best.problem, stock)
        self._flow, self._cuts = empty_flow(transport), empty_cuts(transport)
        self._examiner = Examiner(best.problem, stock, transport, control)
        self._choices = transport.capacity.shape[1]
        self._learnt: list[Row] = []  # true of every secure plan's works
        self._unrefuted: set[bytes] = set()
        self._sightings: Counter[bytes] = Counter()
        self._rounds = 0
        self._undecided = math.inf  # the least cost of what was cut off without a proof
        self.bound = 0.0

    @property
    def is_complete(self) -> bool:
        return self.bound >= self._best.cost * (1.0 - self._gap)

    def run(self) -> None:
        tuning = TUNING.secure_proof
        problem, control = self._problem, self._control
        if not is_supported(problem.normal, SUPPORTS):
            return
        grid = problem.normal.grid
        has_second_part = 2 * len(grid.price) * len(grid.loss_price) <= tuning.max_wires
        share = tuning.works_time_share if has_second_part and problem.has_running_costs else 1.0
        clock = Control(share * control.remaining_s + 1e-3, control.stop)
        self._solve(master_of_works(problem, self._stock), clock)
        if not has_second_part or self.is_complete or control.should_stop():
            return
        self.run_on_cones(SCIP)

    def run_on_cones(self, solver: str, states: States | None = None) -> None:
        """The second part alone, as the misocp engine takes it."""
        control = self._control
        if not is_supported(self._problem.normal, SUPPORTS & cone_scope.SUPPORTS):
            return
        states = states or states_of(self._problem, self._stock, control)
        master = states and master_for(solver, states.model, states.binaries, control, self._gap)
        if states and master:
            master.add(self._learnt)
            self._solve(master, control, states.model.arcs)

    def _solve(self, master: Master, clock: Control, arcs: Arcs | None = None) -> None:
        """With `arcs`, the master's variables go on with their wires."""
        self._master, self._arcs, self._undecided = master, arcs, math.inf

        def is_enough() -> bool:
            steps = master.new_work() / TUNING.secure_proof.iterations_per_step
            self._catch_up(steps + self._examiner.new_work())
            self._raise_bound(master.bound)
            master.cut_off_at(min(self._best.cutoff, self._undecided))
            return self.is_complete or clock.should_stop()

        self._catch_up(1.0)
        master.cut_off_at(self._best.cutoff)
        master.solve(clock, self._separate, self._refute, is_enough)
        self._raise_bound(master.bound)

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self._undecided, self._best.cost))
        self._on_bound(self.bound)

    def _separate(self, values: Floats) -> list[Row]:
        chosen = np.ascontiguousarray(values[: self._choices].clip(0.0, 1.0))
        self._rounds += 1
        self._catch_up(1.0 / TUNING.secure_proof.cut_rounds_per_step)
        count = find_cuts(self._transport, self._flow, self._cuts, chosen, 7 * self._rounds)
        found = {row.tobytes(): row for row in self._cuts.rows[:count]}.values()
        rows = [Row(at := np.flatnonzero(row[:-1]), row[at], row[-1]) for row in found]
        if not rows and (np.abs(chosen - chosen.round()) < WHOLE).all():
            rows = self._refute_works(chosen > 0.5)
        self._learnt += rows
        return rows

    def _refute(self, values: Floats) -> list[Row]:
        if rows := self._separate(values):
            return rows
        is_chosen = values > 0.5
        if self._arcs is not None:
            return self._refute_state(is_chosen)
        if scheme := self._spanning(is_chosen):
            self._try_out(scheme)
        return self._set_aside(is_chosen, is_decided=False)

    def _refute_works(self, is_chosen: Flags) -> list[Row]:
        """If some outage has no witness, whatever the normal state."""
        key = np.packbits(is_chosen).tobytes()
        if key in self._unrefuted or (scheme := self._spanning(is_chosen)) is None:
            return []
        works = scheme.works.tobytes()
        self._sightings[works] += 1
        if self._sightings[works] in TRY_AT_SIGHTINGS:
            self._try_out(scheme)
        rows = self._examiner.against_works(scheme, self._best.cost)
        if not rows:
            self._unrefuted.add(key)
        return rows

    def _refute_state(self, is_chosen: Flags) -> list[Row]:
        problem, arcs, first_wire = self._problem, self._arcs, self._choices
        assert arcs is not None
        wires, closed = np.flatnonzero(is_chosen[first_wire:]), problem.normal.is_dormant.copy()
        wire_branch = problem.normal.grid.option_branch[arcs.wire_option]
        closed[wire_branch[wires]] = True
        if verify(problem.normal, arcs.wire_option[wires]) is None:
            cuts = cuts_against(problem.normal, arcs, wires)
            return [other_than(first_wire + on, first_wire + off) for on, off in cuts]
        scheme = self._scheme(is_chosen, closed)
        if not self._best.cost_of(scheme) < self._best.cutoff:
            return self._set_aside(is_chosen, is_decided=True)
        rows, is_secure = self._examiner.against_state(scheme)
        if is_secure:
            self._best.offer(scheme, {})
        if not rows:
            return self._set_aside(
                is_chosen, is_secure and self._best.cost_of(scheme) >= self._best.cutoff
            )
        # Or else the normal state is another.
        is_on = np.isin(wire_branch, wire_branch[wires])
        variables = np.append(rows[0].variables, first_wire + np.arange(len(is_on)))
        coefficients = np.append(rows[0].coefficients, np.where(is_on, -1.0, 1.0))
        return [Row(variables, coefficients, 1.0 - len(wires))]

    def _set_aside(self, is_chosen: Flags, is_decided: bool) -> list[Row]:
        """Cut off just this solution. If it might be secure, no bound may pass its cost."""
        if not is_decided and (cost := self._master.relaxed_cost) < self._best.cutoff:
            self._undecided = min(self._undecided, cost)
        return [other_than(np.flatnonzero(is_chosen), np.flatnonzero(~is_chosen))]

    def _try_out(self, scheme: Scheme) -> None:
        draft = self.search.try_out(scheme)
        if draft.cost < math.inf and self._master.relaxed_cost < self._best.cutoff:
            for steps in self.search.anneal(draft, 0.25, 0.1):
                self._catch_up(steps)

    def _scheme(self, is_chosen: Flags, closed: Flags) -> Scheme:
        stock, option = self._stock, np.full(len(closed), UNBUILT)
        options = np.flatnonzero(is_chosen[: len(stock.price)])
        option[self._problem.grid.option_branch[options]] = options
        works = stock.works_in(is_chosen[len(stock.price) : self._choices])
        return Scheme(option, closed, works)

    def _spanning(self, is_chosen: Flags) -> Scheme | None:
        """These works, in a state that feeds every bus within reach; None if a load is not."""
        problem, best = self._problem, self._best.solution
        scheme = self._scheme(is_chosen, problem.is_usable)
        built = replace(problem.unruled, is_usable=scheme.option != UNBUILT)
        near = best.scheme.closed if best else problem.network.graph.is_closed
        near = np.where(problem.closed_price < math.inf, near, False) | (
            problem.open_price == math.inf
        )
        forest = starting_forest(built, problem.capacities(scheme.works)[0] > 0, near)
        if forest is None:
            return None
        return scheme._replace(closed=np.isin(np.arange(len(near)), forest.parent_branch))
