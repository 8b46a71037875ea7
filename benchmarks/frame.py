"""What a group of rows is made from.

A group is a function `rows(quick: bool) -> Iterator[Row]`, named in `benchmarks.groups.GROUPS`.
It takes each measurement through `isolated`, and yields each row as soon as it is known.
"""

from __future__ import annotations

import multiprocessing
import os
import resource
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Generic, TypeVar

from planning.compiled import compile_always
from planning.tables.samples import sample_folder, sample_names

CHECKOUT = Path(__file__).resolve().parents[1]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Row:
    work: str  # unique within its group
    target: str
    ours: str
    baseline: str = ""
    met: bool | None = None  # None: there is no target, or this run cannot judge it


@dataclass(frozen=True)
class Measured(Generic[Value]):
    value: Value
    peak_gb: float  # resident memory, the interpreter and its libraries included


class MeasurementError(Exception):
    """The measured function raised, crashed or overran."""


def isolated(
    function: Callable[..., Value], *arguments: Any, kill_after_s: float = 900.0
) -> Measured[Value]:
    """Call a module-level function in a fresh interpreter.

    The function times its own work, after loading the compiled kernels that it needs.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        if not receiver.poll(kill_after_s):
            raise MeasurementError(f"still running after {kill_after_s:.0f} s")
        outcome = receiver.recv()
        process.join(5)
    except EOFError:
        process.join(5)
        raise MeasurementError(f"the process ended with status {process.exitcode}") from None
    finally:
        process.kill()
        process.join()
        receiver.close()
    if isinstance(outcome, str):
        raise MeasurementError(outcome)
    return outcome


def _measure(sender: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    compile_always()
    try:
        sender.send(Measured(function(*arguments), _peak_bytes() / 1e9))
    except KeyboardInterrupt:
        pass
    except Exception as error:
        traceback.print_exc()
        sender.send(f"{type(error).__name__}: {error}")


def _peak_bytes() -> int:
    """This process's peak, plus that of its largest finished child."""
    unit = 1 if sys.platform == "darwin" else 1024
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status")
    if status.exists():  # Linux carries ru_maxrss over from the parent; this one starts afresh
        own = int(status.read_text().split("VmHWM:")[1].split()[0])
    return unit * (own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)


def case_folder(name: str) -> Path | None:
    """A bundled sample or a published reference case; None when it is not at hand."""
    if name in sample_names():
        return sample_folder(name)
    # Imported late, so that pytest adds nothing to the memory of measured processes.
    import pytest

    from tests.reference_cases import reference_folder

    try:
        return reference_folder(name)
    except (pytest.skip.Exception, pytest.fail.Exception):
        return None


def absent(work: str, target: str) -> Row:
    """The row of a reference case that `case_folder` did not find."""
    return Row(work, target, "case not found: set FEEDERPLAN_CASES")


def seconds_text(seconds: float) -> str:
    if seconds < 0.1:
        return f"{1000 * seconds:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:,.0f} s"


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
