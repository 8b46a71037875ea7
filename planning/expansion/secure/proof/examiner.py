"""A design put to its outages, and the cuts that follow from those that it fails."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from planning.control import Control
from planning.expansion.secure.gate import inspector_of
from planning.expansion.secure.problem import Scheme, SecureProblem
from planning.expansion.secure.proof.cone_cuts import ConeCuts
from planning.expansion.secure.proof.lossless import lossless
from planning.expansion.secure.proof.refutation import Refuter
from planning.expansion.secure.proof.transport import TransportModel
from planning.expansion.secure.stock import Stock
from planning.expansion.solvers.master import Row
from planning.expansion.tuning import TUNING
from planning.security.inspection import Inspector, Outage


class Examiner:
    def __init__(
        self, problem: SecureProblem, stock: Stock, transport: TransportModel, control: Control
    ) -> None:
        self._problem, self._control = problem, control
        self._exact, self._cones = (
            Refuter(problem, stock),
            ConeCuts(problem, stock, transport, control),
        )
        eased = lossless(problem)
        self._refuters = [Refuter(eased, stock), self._exact] if eased else [self._exact]
        self._suspects: list[Outage] = []  # those that designs have failed, the latest first
        self._known_works: set[bytes] = set()
        self._reported = 0.0

    def new_work(self) -> float:
        tuning = TUNING.secure_proof
        searches = sum(refuter.searches for refuter in self._refuters)
        before = self._reported
        self._reported = (
            searches / tuning.searches_per_step + self._cones.work / tuning.wires_per_step
        )
        return self._reported - before

    def against_works(self, scheme: Scheme, best_cost: float) -> list[Row]:
        """Cuts from outages that are found to have no witness, whatever the normal state."""
        rows: list[Row] = []
        is_new = len(scheme.works) > 0 and scheme.works.tobytes() not in self._known_works
        self._known_works.add(scheme.works.tobytes())
        if is_new:  # a want of substations shows in losses and voltages, whatever the lines
            rows += self._cone_cuts(scheme, best_cost, TUNING.secure_proof.max_cone_solves)
        for refuter in self._refuters:
            rows = rows or self._refuted(refuter, scheme, loosely=True)[0]
        return rows or self._cone_cuts(scheme, best_cost, 2)

    def against_state(self, scheme: Scheme) -> tuple[list[Row], bool]:
        """A cut that holds for this normal state only; and whether every outage has a witness."""
        return self._refuted(self._exact, scheme, loosely=False)

    def _refuted(self, refuter: Refuter, scheme: Scheme, loosely: bool) -> tuple[list[Row], bool]:
        tuning = TUNING.secure_proof
        inspector, undecided = inspector_of(refuter.problem, scheme), 0
        for outage in self._in_order(inspector, loosely):
            refuter.searches += 0.2
            nodes = tuning.witness_nodes if loosely else 20 * tuning.witness_nodes
            finding = inspector.find(outage, nodes, loosely=loosely)
            if finding.is_proven and not finding.is_secured:
                self._suspect(outage)
                remedies = np.flatnonzero(refuter.remedies(scheme, outage, finding, loosely))
                return [Row(remedies, np.ones(len(remedies)), 1.0)], False
            undecided += not finding.is_secured
            if undecided == tuning.max_undecided:
                break
        return [], not (undecided or self._control.should_stop())

    def _cone_cuts(self, scheme: Scheme, best_cost: float, wanted: int) -> list[Row]:
        tuning = TUNING.secure_proof
        if not self._cones.is_possible:
            return []
        rows: list[Row] = []
        inspector, solves = inspector_of(self._problem, scheme), 0
        for outage in self._in_order(inspector, with_ties=False):
            if solves == tuning.max_cone_solves or len(rows) == wanted:
                break
            if (
                self._cones.covers(outage)
                and not inspector.find(outage, tuning.witness_nodes // 5).is_secured
            ):
                solves += 1
                if row := self._cones.cut(scheme, outage, best_cost):
                    rows.append(row)
                    self._suspect(outage)
        return rows

    def _in_order(self, inspector: Inspector, with_ties: bool) -> Iterator[Outage]:
        """Suspects, substations, and then the lines from the feeder heads outwards."""
        forest = inspector.forest
        lines = forest.parent_branch[forest.order]
        lines = np.append(lines[lines >= 0], np.flatnonzero(inspector.is_tie & with_ties))
        outages = [outage for outage in inspector.outages if outage.kind == "substation"]
        known = dict.fromkeys(outages + [Outage("branch", row) for row in lines.tolist()])
        for outage in dict.fromkeys([*(one for one in self._suspects if one in known), *known]):
            if self._control.should_stop():
                return
            yield outage

    def _suspect(self, outage: Outage) -> None:
        self._suspects = list(dict.fromkeys([outage, *self._suspects]))
