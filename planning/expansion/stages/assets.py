"""The states that each line and substation can pass through, and what a schedule of them costs.

The assets are the branches, then the substation works. State 0 is as it stands. A line's other
states are the conductors; a substation's is 1, built. Arrays run over stage, asset and state.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import discount_factors
from planning.case.model import Case
from planning.expansion.problem import Problem
from planning.expansion.step import Step
from planning.expansion.verify import Solution
from planning.investments.lines import LineOption, line_options

UNUSED = -1
LATENESS = 1e-10  # between equal present values, spend later


class Assets:
    def __init__(self, case: Case, problem: Problem) -> None:
        self.lines = len(case.branches)
        self.works = np.flatnonzero(problem.substations.may_build)
        self._buses, self._is_built = len(case.buses), problem.graph.is_built
        self._discount = discount_factors(case)
        self._state_of = {name: 1 + i for i, name in enumerate(["", *case.conductors["conductor"]])}
        count, states = self.lines + len(self.works), 1 + len(self._state_of)
        self._price = np.full((count, states, states), np.inf)  # from a state, to a state
        self._price[:, range(states), range(states)] = 0.0
        self._price[self.lines :, 0, 1] = problem.substations.price[self.works]
        self._option: dict[tuple[int, int], LineOption] = {}
        for branch, options in enumerate(line_options(case)):
            for number, option in enumerate(options):
                self._add(branch, 0, option, is_kept=number == 0 and self._is_built[branch])
        for name in case.conductors["conductor"]:
            blanks = dict.fromkeys(("r_ohm", "x_ohm", "max_current_a"), np.nan)
            strung = case.branches.assign(existing_conductor=name, status="open", **blanks)
            for branch, options in enumerate(line_options(replace(case, branches=strung))):
                for option in options[1:]:
                    self._add(branch, self._state_of[name], option, is_kept=False)

        self.free: Flags = np.ones((len(self._discount), count, states), bool)
        self.free[:, self.lines :, 0] = (case.buses["decision"] != "force").to_numpy()[self.works]

    def _add(self, branch: int, start: int, option: LineOption, is_kept: bool) -> None:
        state = 0 if is_kept else self._state_of[option.conductor]
        self._price[branch, start, state] = option.cost
        self._option[branch, state] = option

    def spent(self, allowed: Flags) -> Floats:
        """The least ever spent on an asset to have it in that state then; inf if it cannot be."""
        viable = allowed.copy()
        for stage in range(len(viable) - 2, -1, -1):
            viable[stage] &= (np.isfinite(self._price) & viable[stage + 1][:, None, :]).any(axis=2)
        spent, last = np.empty(viable.shape), self._start()
        for stage, is_viable in enumerate(viable):
            last = spent[stage] = np.where(
                is_viable, (last[:, :, None] + self._price).min(axis=1), np.inf
            )
        return spent

    def schedule(
        self, allowed: Flags, uses: Ints | None = None, earnings: Floats | None = None
    ) -> tuple[Ints, Floats]:
        """Each asset's cheapest states that serve these uses; their present value less earnings."""
        if uses is not None:
            wanted = uses[:, :, None]
            allowed = allowed & ((wanted == UNUSED) | (wanted == np.arange(allowed.shape[2])))
        value, came_from = self._start(), []
        for stage, is_possible in enumerate(allowed):
            factor = self._discount[stage] * (1.0 + LATENESS * (len(allowed) - 1 - stage))
            through = value[:, :, None] + factor * self._price
            came_from.append(through.argmin(axis=1))
            value = np.where(is_possible, through.min(axis=1), np.inf)
            value -= 0.0 if earnings is None else earnings[stage]
        states = [value.argmin(axis=1)]
        for previous in reversed(came_from[1:]):
            states.insert(0, previous[np.arange(len(value)), states[0]])
        return np.array(states), value.min(axis=1)

    def offer(self, case: Case, spent: Floats) -> tuple[Case, list[list[LineOption]]]:
        """A stage's case and line options, priced by what each adds to the least spent anyway."""
        offered: list[list[LineOption]] = [[] for _ in range(self.lines)]
        extra = (spent - spent.min(axis=1, keepdims=True)).tolist()
        for (branch, state), option in self._option.items():
            if extra[branch][state] < np.inf:
                offered[branch].append(option._replace(cost=extra[branch][state]))
        may_wait, may_build = np.isfinite(spent[self.lines :, :2]).T
        buses = case.buses.copy()
        buses.loc[self.works.tolist(), "decision"] = np.select(
            [~may_wait, ~may_build], ["force", "forbid"], ""
        )
        prices = [extra[self.lines + work][1] for work in range(len(self.works))]
        buses.loc[self.works.tolist(), "expansion_cost"] = np.where(may_build, prices, 0.0)
        return replace(case, buses=buses), offered

    def uses(self, problem: Problem, solution: Solution) -> Ints:
        """Per asset, the state in which a stage's plan has it in service."""
        uses = np.full(len(self._price), UNUSED)
        for option in solution.options.tolist():
            branch, chosen = int(problem.grid.option_branch[option]), problem.options[option]
            kept = self._option.get((branch, 0))
            is_kept = kept is not None and kept[:4] == chosen[:4]
            uses[branch] = 0 if is_kept else self._state_of[chosen.conductor]
        uses[self.lines :] = np.where(solution.built[self.works], 1, UNUSED)
        return uses

    def steps(self, uses: Ints) -> list[Step]:
        states, steps = self.schedule(self.free, uses)[0], []
        for before, after, used in zip([0 * states[0], *states], states, uses, strict=False):
            strung = {
                branch: self._option[branch, after[branch]]._replace(
                    cost=float(self._price[branch, before[branch], after[branch]])
                )
                for branch in np.flatnonzero((before != after)[: self.lines]).tolist()
            }
            expanded = np.zeros(self._buses, bool)
            expanded[self.works] = (before != after)[self.lines :]
            steps.append(Step(strung, expanded, used[: self.lines] != UNUSED))
        return steps

    def _start(self) -> Floats:
        start = np.full(self._price.shape[:2], np.inf)
        start[:, 0] = 0.0
        return start


def cost_of(spent: Floats, uses: Ints) -> Floats:
    """Per asset, what one stage is charged: for the state it uses, or else the least spent."""
    return np.where(uses == UNUSED, spent.min(axis=1), spent[np.arange(len(uses)), uses])
