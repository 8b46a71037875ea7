"""The choice of works for security: alone, or joined to the cone model of the normal state."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planning.control import Control
from planning.deferred import deferred
from planning.expansion.cone.blocks import add_block, build_for_a_solver
from planning.expansion.cone.labels import Labeller, by_number, line_labels
from planning.expansion.cone.model import Model
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.secure.stock import NO_WORK, Stock
from planning.expansion.solvers.scip import ScipMaster, silent_scip

pyo = deferred("pyomo.environ")


@dataclass(frozen=True, eq=False)
class States:
    """The outages are not in it: the proof adds them as cuts."""

    model: Model
    conductor: dict[int, Any]  # per option of the secure problem: its line has it, closed or open
    idle: dict[int, Any]  # and is open
    unchanged: dict[int, Any]  # per substation that need not grow: it does not
    sizes: list[Any]

    @property
    def binaries(self) -> list[Any]:
        return [*self.conductor.values(), *self.sizes, *self.model.y.values()]


def master_of_works(problem: SecureProblem, stock: Stock) -> ScipMaster:
    """Its variables are the lines' options and the substations' sizes."""
    scip = silent_scip()
    prices = np.append(stock.price, stock.size_price).tolist()
    variables = [scip.addVar(vtype="B", obj=price) for price in prices]
    for *_, constraint in _choices(variables, problem, stock):
        scip.addCons(constraint)
    for number, variable in enumerate(variables):
        scip.chgVarBranchPriority(variable, 1 + (number >= len(stock.price)))
    return ScipMaster(scip, variables)


def states_of(
    problem: SecureProblem, stock: Stock, control: Control, labeller: Labeller = by_number
) -> States | None:
    """None when the time ran out first."""
    # A line to a junction may be closed although it feeds nothing: it is then half of a tie.
    model = build_for_a_solver(problem.normal.with_dead_ends(), control, labeller)
    if model is None:
        return None
    labels, branches = model.labels, problem.grid.option_branch.tolist()
    lines = line_labels(labels, problem.unruled)
    conductor = model.declare("conductor", range(len(lines)), lines, 0, 1, pyo.Binary)
    may_idle = np.isfinite(stock.tie_price[branches])  # a stage may be barred from fitting a switch
    idle = model.declare("idle", range(len(lines)), lines, 0, may_idle.astype(int))
    kept = stock.sources[~problem.normal.substations.must_grow[stock.sources]].tolist()
    unchanged = model.declare("unchanged", kept, labels.bus, 0, 1, pyo.Binary)
    as_it_is = iter(unchanged.values())
    sizes = [next(as_it_is) if w == NO_WORK else model.w[w] for w in stock.size_work.tolist()]

    ties = (
        (lines[option], conductor[option] == idle[option] + model.closed_with(theirs))
        for option, theirs in enumerate(problem.normal_option.tolist())
    )
    add_block(model, "ties", ties)
    assets = [*labels.branch, *labels.bus]
    choices = _choices([*conductor.values(), *sizes], problem, stock)
    add_block(model, "choices", ((assets[asset], *rest) for asset, *rest in choices))
    prices = np.where(may_idle, stock.price + stock.tie_price[branches], 0.0).tolist()
    model.pyomo.cost.expr += sum(price * idle[option] for option, price in enumerate(prices))
    return States(model, conductor, idle, unchanged, sizes)


def _choices(
    variables: list[Any], problem: SecureProblem, stock: Stock
) -> Iterator[tuple[int, str, Any]]:
    """One choice for each asset, and no new line at a site that is not built."""
    grid, branches, options = problem.grid, len(problem.is_usable), len(stock.price)

    def chosen(asset: int, skip: int = 0) -> Any:
        first = stock.first[asset] + options * (asset >= branches)
        count = stock.last[asset] + 1 - stock.first[asset]
        return sum(variables[first + skip : first + count])

    is_needed = stock.is_standing.copy()
    is_needed[:branches] |= problem.open_price == math.inf
    for asset in np.flatnonzero(stock.last >= stock.first).tolist():
        kind = "conductor" if asset < branches else "size"
        yield asset, kind, chosen(asset) == 1 if is_needed[asset] else chosen(asset) <= 1
    for site in stock.sources[stock.capacity[0, stock.first[branches + stock.sources]] == 0]:
        for branch in grid.link_branch[grid.link_start[site] : grid.link_start[site + 1]].tolist():
            if not stock.is_standing[branch]:
                yield branch, "site", chosen(branch) <= chosen(branches + site, skip=1)
