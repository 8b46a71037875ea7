"""The study: a case and what has been computed for it."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, ProgressCallback
from planning.meshing import Mesh, best_mesh
from planning.plan import Plan
from planning.powerflow.result import PowerFlow
from planning.study.assessment import Assessment, assess


@dataclass(frozen=True, eq=False)
class Study:
    """`case` is the input. `meshes` build on `plan` if there is one, else on the case."""

    case: Case
    plan: Plan | None = None
    meshes: Mapping[str, Mesh] = field(default_factory=dict)
    assessment: Assessment | None = None

    @property
    def network(self) -> Case:
        """The network after the run: with the plan's works and the best method's ties."""
        if self.meshes:
            return best_mesh(self.meshes).case
        return self.plan.case if self.plan else self.case

    @property
    def flow(self) -> PowerFlow | None:
        if self.assessment:
            return self.assessment.flow
        return self.plan.flow if self.plan else None

    def assessed(
        self,
        *,
        time_limit: float = DEFAULT_TIME_LIMIT_S,
        stop: threading.Event | None = None,
        on_progress: ProgressCallback | None = None,
    ) -> Study:
        """This study, with the assessment of its final network."""
        assessment = assess(self.network, time_limit=time_limit, stop=stop, on_progress=on_progress)
        return replace(self, assessment=assessment)
