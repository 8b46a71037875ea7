"""The work arrays of the search, and designs as it holds them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags, Ints
from planning.compiled import bound_to
from planning.expansion.grid import Grid
from planning.expansion.secure.problem import Scheme, SecureProblem
from planning.expansion.secure.search.book import Book, empty_book
from planning.expansion.secure.search.desk import FAILED, HALTED, Desk, Side
from planning.expansion.secure.search.faults import faults_of
from planning.expansion.secure.search.grading import grader_of
from planning.expansion.secure.search.layout import layout_of
from planning.expansion.secure.search.settle import settle
from planning.expansion.secure.search.trial import trial_of
from planning.expansion.secure.search.weighing import UNSERVED_PRICE
from planning.expansion.secure.stock import EMERGENCY, NORMAL, stock_of
from planning.restoration.switching import NO_CAP
from planning.security.inspection import Outage
from planning.security.verdict import Hints

# The search's power flow is rough, so it leaves unused most of the AC check's tolerance.
CURRENT2_MARGIN, MARGIN = 1.8e-4, 4e-5
TOKEN_PRICE = 1e-5  # of a switching, so that equal plans with fewer are preferred


@dataclass(eq=False)
class DesignDraft:
    """A design with its witnesses. Its cost includes a high price on any load left unserved."""

    choice: Ints  # per asset
    book: Book
    cost: float = math.inf

    def copy(self) -> DesignDraft:
        return DesignDraft(self.choice.copy(), self.book.copy(), self.cost)

    @property
    def is_secure(self) -> bool:
        return self.cost < math.inf and not self.book.unserved.any()


class Workshop:
    """Not for use from several threads at once."""

    def __init__(self, problem: SecureProblem) -> None:
        # The kernels multiply by it, so a tie that is barred is only dear; the gate refuses it.
        tie_price = np.minimum(problem.tie_price, UNSERVED_PRICE)
        self.problem, self.stock = problem, stock_of(problem)._replace(tie_price=tie_price)
        self.stock.capacity[:] *= 1.0 - MARGIN
        graph, grid, rule = problem.network.graph, problem.grid, problem.rule
        powers = np.hypot(grid.demand_p, grid.demand_q).max(axis=0)
        self.typical_load = float(powers[powers > 0].mean()) if powers.any() else 1.0
        self._normal = self._side(grid, NORMAL, NO_CAP, 0.0)
        self._emergency = self._side(
            problem.emergency_grid, EMERGENCY, rule.max_operations, rule.max_unserved
        )
        self._faults = faults_of(problem)
        self._settle = bound_to(settle)
        shifted, bought, hint, order = np.zeros((4, 2 * len(self.stock.choice) + 200), np.int64)
        self._desk = Desk(
            problem.closed_price + TOKEN_PRICE * (graph.is_built & ~graph.is_closed),
            problem.open_price + TOKEN_PRICE * graph.is_closed,
            problem.normal.is_dormant,
            rule.level == "all",
            *(shifted, bought, hint, order),
            counts=np.zeros(5, np.int64),
        )

    def _side(self, grid: Grid, use: int, cap: int, max_unserved: float) -> Side:
        grid = grid._replace(
            price=self.stock.extra[use],
            max_current2=grid.max_current2 * (1.0 - CURRENT2_MARGIN),
            u_min=grid.u_min * (1.0 + MARGIN),
            u_max=grid.u_max * (1.0 - MARGIN),
        )
        layout = layout_of(grid)
        trial = trial_of(layout, use, cap, max_unserved)
        return Side(grader_of(grid, self.typical_load), layout, trial)

    def draft_of(self, scheme: Scheme) -> DesignDraft:
        """Not yet settled."""
        stock, branches = self.stock, len(scheme.closed)
        choice = np.append(scheme.option, stock.first[branches:])
        sizes = np.flatnonzero(np.append(scheme.works, False)[stock.size_work])
        choice[branches + self.problem.normal.substations.bus[stock.size_work[sizes]]] = sizes
        return DesignDraft(choice, empty_book(scheme.closed, len(choice)))

    def scheme_of(self, draft: DesignDraft) -> Scheme:
        branches = len(draft.book.closed)
        works = self.stock.works_in(draft.choice[branches + self.stock.sources])
        return Scheme(draft.choice[:branches].copy(), draft.book.closed.copy(), works)

    def settle(
        self,
        draft: DesignDraft,
        changed: Ints,
        shunned: Flags | bool,
        treatment: int,
        patience: int,
        ceiling: float,
        seed: int,
    ) -> None:
        """In place. A draft that would cost more than the ceiling is left spoilt, at inf."""
        stock = self.stock
        stock.choice[:], stock.is_shunned[:] = draft.choice, shunned
        state = (self._normal, self._emergency, stock, self._faults, draft.book, self._desk)
        changed = changed.astype(np.int64)
        draft.cost = self._settle(*state, changed, treatment, patience, float(ceiling), seed)
        draft.choice[:] = stock.choice

    @property
    def failed_outage(self) -> int:
        """That of the last probe; -1 if the normal state failed, or nothing did."""
        return int(self._desk.counts[FAILED])

    def halt(self) -> None:
        """For good, and from any thread: a large network takes seconds to settle."""
        self._desk.counts[HALTED] = 1

    def hints_of(self, draft: DesignDraft) -> Hints:
        book, branches = draft.book, len(draft.book.closed)
        hints = {}
        for asset in np.flatnonzero(book.length).tolist():
            operations = book.witness[asset, : book.length[asset]]
            opens = book.closed[operations]
            hints[outage_of(asset, branches)] = operations[opens], operations[~opens]
        return hints

    def lend(self, draft: DesignDraft, hints: Hints) -> None:
        """Give a new draft the witnesses that are known."""
        book = draft.book
        for outage, hint in hints.items():
            asset = outage.row + len(book.closed) * (outage.kind != "branch")
            operations = np.concatenate(hint)[: book.witness.shape[1]]
            book.witness[asset, : len(operations)], book.length[asset] = operations, len(operations)


def outage_of(asset: int, branches: int) -> Outage:
    return Outage("branch", asset) if asset < branches else Outage("substation", asset - branches)
