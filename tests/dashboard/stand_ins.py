"""Jobs that run in the test's own process, and end only when the test says so."""

import pickle
import threading

from planning.dashboard.draft import Draft
from planning.dashboard.sources import Sources
from planning.dashboard.work import runs
from planning.dashboard.work.workspace import Workspace
from planning.errors import PlanningError
from planning.jobs.outcome import Outcome, WithdrawnError
from planning.tables import read_tables


class HandJob:
    def __init__(self, solve, time_limit_s, runs=1):
        self._solve = pickle.dumps(solve)  # as for another process: it shares no object
        self.outcome, self.was_stopped = None, False

    def end(self, is_stopped=False):
        if self.outcome is not None:
            return
        stop, self.was_stopped = threading.Event(), is_stopped
        if is_stopped:
            stop.set()
        try:
            self.outcome = Outcome(pickle.loads(self._solve)(on_progress=id, stop=stop))
        except PlanningError as error:
            self.outcome = Outcome(error=error)

    def kill(self):
        self.outcome = Outcome(error=WithdrawnError("Abandoned."))


def use_hand_jobs(monkeypatch):
    for module in ("jobs.runs", "jobs.topologies", "dashboard.work.runs"):
        monkeypatch.setattr(f"planning.{module}.Job", HandJob)


def opened(source):
    workspace = Workspace()
    workspace.open(Draft("test", Sources(read_tables(source))))
    return workspace


def finish(workspace, *starts):
    """Each in turn, with all that it sets off."""
    for start in starts or [id]:
        start(workspace)
        while jobs := [each.job for each in workspace.analyses.values() if each.job]:
            jobs[0].end()
            runs.collect(workspace)
    return workspace
