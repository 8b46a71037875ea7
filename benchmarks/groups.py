"""The groups of rows, in the table's order: each name, and its function as `module:name`."""

from __future__ import annotations

from collections.abc import Iterator
from pkgutil import resolve_name

from benchmarks.frame import MeasurementError, Row

GROUPS = {
    "small": "benchmarks.expansion:small_rows",
    "misocp": "benchmarks.expansion:misocp_rows",
    "medium": "benchmarks.expansion:medium_rows",
    "losses": "benchmarks.expansion:loss_rows",
    "tight": "benchmarks.tight:rows",
    "real": "benchmarks.real:rows",
    "scale": "benchmarks.expansion:scale_rows",
    "security": "benchmarks.security:rows",
    "devices": "benchmarks.devices:rows",
    "why": "benchmarks.why:rows",
    "ties": "benchmarks.ties:rows",
    "worth": "benchmarks.worth:rows",
    "reliability": "benchmarks.reliability:rows",
    "improvement": "benchmarks.improvement:rows",
    "futures": "benchmarks.futures:rows",
    "scenarios": "benchmarks.scenarios:rows",
    "loops": "benchmarks.loops:rows",
    "reports": "benchmarks.reports:rows",
    "commands": "benchmarks.commands:rows",
    "limit": "benchmarks.time_limit:rows",
    "flow": "benchmarks.power_flow:rows",
    "startup": "benchmarks.startup:rows",
}


def group_rows(name: str, quick: bool) -> Iterator[Row]:
    """A measurement that fails ends its group with a miss; the other groups still run."""
    try:
        yield from resolve_name(GROUPS[name])(quick)
    except MeasurementError as error:
        yield Row("the rest of this group", "runs to its end", f"failed: {error}", met=False)
