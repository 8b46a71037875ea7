"""Whether a plan meets what a user has added to the open model."""

from __future__ import annotations

from planning.control import Control
from planning.expansion.open_model.building import Origin
from planning.expansion.open_model.changes import added_relations
from planning.expansion.open_model.values import Candidate, values_of
from planning.expansion.solvers.interruption import interrupted_on
from planning.expansion.solvers.program import Numbering
from planning.expansion.solvers.scip import load_into_scip
from planning.expansion.tuning import TUNING


class Additions:
    """The first variables of `relations` are `closed`, `conductor`, `w` and `z`."""

    def __init__(self, origin: Origin, control: Control) -> None:
        parts, model = origin.parts, origin.model
        self._origin, self._control = origin, control
        self._ours = set(map(id, origin.as_built.variables))
        choices = parts.closed, parts.conductor, model.w, model.z
        self._numbering = Numbering([one for some in choices for one in some.values()])
        added = added_relations(model.pyomo, origin.as_built, self._numbering)
        self.variables, self.relations = self._numbering.variables, [one for _, one in added]
        self.names = tuple(dict.fromkeys(name for name, _ in added))
        self._own_values: dict[tuple[bytes, ...], dict[int, float]] = {}  # of each allowed plan
        self.has_guessed = False  # a plan was refused unproven, so no bound holds

    def allow(self, plan: Candidate) -> bool:
        """With some values of the user's own variables, if there are any."""
        if not self.relations or plan.key in self._own_values:
            return True
        values = self.values_in(plan)
        own = [at for at, one in enumerate(self.variables) if id(one) not in self._ours]
        if not own:
            return all(relation.holds(values) for relation in self.relations)
        program = self._numbering.program(self.relations)
        for at in set(range(len(values))).difference(own):
            program.bounds[at] = values[at], values[at]
        scip, unknowns = load_into_scip(program)
        seconds = max(self._control.remaining_s, TUNING.open_model.least_s)
        scip.setParam("limits/time", min(seconds, 1e9))
        with interrupted_on(self._control.stop, scip):
            scip.optimizeNogil()
        if not scip.getNSols():
            self.has_guessed |= scip.getStatus() != "infeasible"
            return False
        self._own_values[plan.key] = {at: scip.getVal(unknowns[at]) for at in own}
        return True

    def values_in(self, plan: Candidate) -> list[float]:
        """Of the variables of `relations`, with the user's own at zero."""
        values = values_of(self._origin, plan)
        return [values.get(id(variable), 0.0) for variable in self.variables]

    def load(self, plan: Candidate) -> None:
        """Leave an allowed plan in the model, as a solver would."""
        values = values_of(self._origin, plan)
        for variable in self._origin.as_built.variables:
            if not variable.fixed:
                variable.set_value(values.get(id(variable), 0.0), skip_validation=True)
        for at, value in self._own_values.get(plan.key, {}).items():
            self.variables[at].set_value(value, skip_validation=True)
