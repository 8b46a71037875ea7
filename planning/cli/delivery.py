"""Getting a run's results into the folder of --out and onto the screen, without losing any."""

from __future__ import annotations

import itertools
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from planning.cli.printing import print_study
from planning.cli.running import shown_progress
from planning.cli.terminal import tell
from planning.errors import InputError
from planning.study import Study, read_study, write_results
from planning.study.files import replace_results
from planning.study.superseding import advantage


class Delivery:
    """A study that is `stopped` leaves better results for the same inputs where they are."""

    def __init__(self, out: Path | None) -> None:
        self.out, self._has_written = out, False

    def keep(self, unfinished: Study) -> None:
        """Between steps: the system may kill a process that runs out of memory."""
        with suppress(Exception):  # the last write tries again, and says what is wrong
            if self.out is not None and not self._held_advantage(unfinished):
                write_results(unfinished, self.out)
                self._has_written = True

    def deliver(self, study: Study, show: Callable[[Study], None] = print_study) -> None:
        """Write before printing, since a pipe may close; print even if writing fails."""
        if self.out is None:
            show(study)
            return
        folder = self.out
        try:
            if better := self._held_advantage(study):
                spare = (folder / f"stopped-{number}" for number in itertools.count(1))
                folder = next(path for path in spare if not os.path.lexists(path))
            tell("Writing the results and the report")
            _write(study, folder)
        finally:
            show(study)
        if better:
            words = f"{self.out} holds {better} for the same inputs, so its results stay."
            tell(f"{words} Those of this stopped run are in {folder}", "yellow")
        else:
            tell(f"The results are in {folder}")
        if study.opening:
            tell(f"The other commands take the radial network as {folder / 'case'}")

    def _held_advantage(self, study: Study) -> str:
        if self.out is None or self._has_written or not study.stopped:
            return ""
        try:
            return advantage(read_study(self.out), study)
        except InputError:  # there are none, or none that can be read
            return ""


def _write(study: Study, out: Path) -> None:
    from planning.report.files import report_files

    try:
        with shown_progress() as progress:
            replace_results(study, out, report_files(study, on_progress=progress))
    except (Exception, KeyboardInterrupt):
        _rescue(study, out)
        raise


def _rescue(study: Study, out: Path) -> None:
    """Neither a report that cannot be made nor a locked file may cost the solve."""
    try:
        write_results(study, out)
        tell(f"The results are in {out}, without the report.", "yellow")
    except InputError:
        with suppress(InputError, OSError):
            spare = tempfile.mkdtemp(prefix="feederplan-")
            write_results(study, spare)
            tell(f"The results are in {spare} instead, without the report.", "yellow")
