"""The table of results. It is kept as Markdown, between two marks of a file."""

from __future__ import annotations

import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.frame import Row, core_count

START, END = "<!-- benchmark table -->", "<!-- end of benchmark table -->"
COLUMNS = ("group", "work", "target", "ours", "baseline", "result")
RESULTS = {True: "met", False: "**missed**", None: "not judged"}

Cells = tuple[str, ...]


def cells_of(group: str, row: Row) -> Cells:
    result = "" if row.met is None and not row.target else RESULTS[row.met]
    texts = (group, row.work, row.target, row.ours, row.baseline, result)
    return tuple(" ".join(text.replace("|", "/").split()) for text in texts)


def read_table(path: Path) -> list[Cells]:
    lines = [line for line in _parts(path)[1].splitlines() if line.startswith("|")]
    return [tuple(cell.strip() for cell in line.split("|")[1:-1]) for line in lines[2:]]


def write_table(path: Path, table: Iterable[Cells], groups: Sequence[str]) -> None:
    """Replace the table, in the order of `groups`, and leave the text around it."""
    before, _, after = _parts(path)
    rows = list(table)
    ordered = [cells for group in groups for cells in rows if cells[0] == group]
    lines = [f"| {' | '.join(cells)} |" for cells in (COLUMNS, ("---",) * len(COLUMNS), *ordered)]
    body = "\n".join([START, "", f"Measured on {_machine()}.", "", *lines, "", END])
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(before + body + after, "utf-8")
    draft.replace(path)


def with_rows(table: list[Cells], fresh: list[Cells], *, whole_groups: bool) -> list[Cells]:
    """Fresh rows replace those of the same work, or else all those of their groups."""
    width = 1 if whole_groups else 2
    replaced = {cells[:width] for cells in fresh}
    return fresh + [cells for cells in table if cells[:width] not in replaced]


def _parts(path: Path) -> tuple[str, str, str]:
    text = path.read_text("utf-8") if path.exists() else ""
    before, _, rest = text.partition(START)
    table, _, after = rest.partition(END)
    return before, table, after or "\n"


def _machine() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.machine()
    return f"{core_count()} cores of {processor}, with Python {platform.python_version()}"
