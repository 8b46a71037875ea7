"""Run the benchmark, then print and save its table."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from benchmarks.frame import CHECKOUT
from benchmarks.groups import GROUPS, group_rows
from benchmarks.table import COLUMNS, Cells, cells_of, read_table, with_rows, write_table

DOCS_PAGE = CHECKOUT / "docs" / "benchmarks.md"


def main(arguments: list[str] | None = None) -> int:
    given = _parse(arguments)
    path = given.out or CHECKOUT / "build" / f"benchmark{'-quick' * given.quick}.md"
    status = 0
    try:
        for group in dict.fromkeys(given.groups or ([] if given.show else GROUPS)):
            _run_group(group, given.quick, path)
    except KeyboardInterrupt:
        status = 130
    table = read_table(path)
    _print(table)
    print(f"The table is in {path}.", file=sys.stderr)
    if given.write_docs and not status:
        merged = with_rows(read_table(DOCS_PAGE), table, whole_groups=True)
        write_table(DOCS_PAGE, merged, list(GROUPS))
    return status


def _run_group(group: str, quick: bool, path: Path) -> None:
    started = time.perf_counter()
    fresh: list[Cells] = []
    for row in group_rows(group, quick):
        fresh.append(cells_of(group, row))
        write_table(path, with_rows(read_table(path), fresh, whole_groups=False), list(GROUPS))
        print(" | ".join(fresh[-1]), file=sys.stderr)
    write_table(path, with_rows(read_table(path), fresh, whole_groups=True), list(GROUPS))
    print(f"{group} took {time.perf_counter() - started:.0f} s.", file=sys.stderr)


def _print(table: list[Cells]) -> None:
    shown = Table(*COLUMNS, show_lines=True)
    for cells in table:
        shown.add_row(*(Text(cell.strip("*")) for cell in cells))
    Console(width=None if sys.stdout.isatty() else 160).print(shown)


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default: all")
    add("--quick", action="store_true", help="fewer cases and short time limits")
    add("--out", type=Path, metavar="FILE", help="the Markdown file that keeps the table")
    add("--show", action="store_true", help="run no group by default: use the saved table")
    add("--write-docs", action="store_true", help="copy the saved groups to docs/benchmarks.md")
    given = parser.parse_args(arguments)
    if unknown := [name for name in given.groups if name not in GROUPS]:
        parser.error(f"There is no group {unknown[0]}. Choose from {', '.join(GROUPS)}.")
    if given.quick and given.write_docs:
        parser.error("The docs hold full runs only: leave out --quick or --write-docs.")
    return given


if __name__ == "__main__":
    sys.exit(main())
