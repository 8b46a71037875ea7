"""Printing in which users' text stays text: no markup, and no terminal escapes."""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from planning.errors import Problem

_UNWRAPPED_WIDTH = 10_000  # a file or a pipe gets whole lines, whatever the window's size
_DIRECTION_OVERRIDES = {*range(0x202A, 0x202F), *range(0x2066, 0x206A)}


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _UNWRAPPED_WIDTH
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def plain(text: str, style: str = "") -> Text:
    """Text to print as it is, with control characters spelled out."""
    return Text("".join(map(_visible, text)), style=style)


def say(text: str = "", style: str = "") -> None:
    """A line of the results, on standard output."""
    console().print(plain(text, style), soft_wrap=True)


def tell(text: str, style: str = "dim") -> None:
    """A line of progress, timing or warning, on standard error."""
    console(stderr=True).print(plain(text, style), soft_wrap=True)


def tell_problems(problems: Iterable[Problem]) -> None:
    errors = console(stderr=True)
    for problem in problems:
        label = Text(f"{problem.severity}: ", "red" if problem.severity == "error" else "yellow")
        errors.print(Text.assemble(label, plain(str(problem))), soft_wrap=True)


def say_heading(text: str) -> None:
    say()
    say(text, "bold")


def say_figures(figures: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in figures)
    for label, value in figures:
        say(f"  {label:<{width}}  {value}")


def say_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int) -> None:
    """The first `text_columns` columns are set to the left, the numbers after them to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 2))
    for place, header in enumerate(headers):
        is_text = place < text_columns
        table.add_column(plain(header), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    console().print(table)


def _visible(character: str) -> str:
    if unicodedata.category(character) in ("Cc", "Cs") or ord(character) in _DIRECTION_OVERRIDES:
        return character.encode("unicode_escape").decode()
    return character
