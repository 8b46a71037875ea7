"""Printing in which users' text stays text: no markup, and no terminal escapes."""

from __future__ import annotations

import io
import os
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from planning.cli.columns import fitted
from planning.errors import Problem, Question
from planning.presentation.numbers import Figure
from planning.presentation.problems import condensed

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from planning.presentation.tables import TextTable

_UNWRAPPED_WIDTH = 10_000  # a file or a pipe gets whole lines, whatever the window's size
_ANY = "VALUE"
_MAX_CHOICES = 6
_DIRECTION_OVERRIDES = {*range(0x202A, 0x202F), *range(0x2066, 0x206A)}


class _Forgiving(io.FileIO):
    def write(self, data: ReadableBuffer, /) -> int:
        try:
            return super().write(data)
        except OSError:
            return memoryview(data).nbytes


def outlive_the_terminal() -> None:
    """A closed terminal, or a log that nobody reads, must not end a solve with an error."""
    for name in ("stdout", "stderr") if os.name == "posix" else ():
        stream = getattr(sys, name)
        if (
            stream
            and stream is getattr(sys, f"__{name}__")
            and (name == "stderr" or stream.isatty())
        ):
            file = io.BufferedWriter(_Forgiving(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(file, stream.encoding, stream.errors, None, True))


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
    for problem in condensed(problems):
        label = Text(f"{problem.severity}: ", "red" if problem.severity == "error" else "yellow")
        errors.print(Text.assemble(label, plain(str(problem))), soft_wrap=True)
        if problem.question:
            errors.print(plain(f"  {_how_to_answer(problem.question)}", "dim"), soft_wrap=True)


def say_assumptions(assumptions: Iterable[Problem]) -> None:
    for assumption in condensed(assumptions):
        say(f"  {assumption}", "yellow")
        if assumption.question:
            say(f"    {_how_to_answer(assumption.question)}", "dim")


def is_one_screen() -> bool:
    """Whether results and warnings go to the same terminal, pipe or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def _how_to_answer(question: Question) -> str:
    option = "--set" if question.is_setting else "--answer"
    typed = f"{option} {shlex.quote(f'{question.key}={question.likely or _ANY}')}"
    others = [answer for answer, _ in question.choices if answer != question.likely]
    if not question.likely:
        listed = f", with one of: {', '.join(others)}" if 0 < len(others) <= _MAX_CHOICES else ""
        return f"{question.text} Answer with {typed}{listed}"
    if question.takes != "one" or not 0 < len(others) <= _MAX_CHOICES:
        return f"{question.text} Likely: {typed}"
    return f"{question.text} Likely: {typed} (or {', '.join(others)})"


def say_heading(text: str) -> None:
    say()
    say(text, "bold")


def say_notes(notes: Iterable[str], style: str = "yellow") -> None:
    for note in filter(None, notes):
        say(f"  {note}", style)


def say_figures(figures: Sequence[Figure | tuple[str, str]]) -> None:
    width = max(len(figure[0]) for figure in figures)
    digits = max((len(each.text) for each in figures if isinstance(each, Figure)), default=0)
    for each in figures:
        value = f"{each.text:>{digits}} {each.unit}" if isinstance(each, Figure) else each[1]
        say(f"  {each[0]:<{width}}  {value}".rstrip())


def say_table(title: str, shown: TextTable, if_empty: str = "") -> None:
    """An empty table is passed over, unless there is something to say of it."""
    if shown.rows or if_empty:
        say_heading(title)
    if not shown.rows:
        say_notes([if_empty], style="")
        return
    screen = console()
    columns = [list(map(plain, cells)) for cells in zip(shown.headers, *shown.rows, strict=True)]
    parts = fitted([[cell.plain for cell in cells] for cells in columns], screen.width)
    for widths in parts:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
        for place, width in widths.items():
            side: JustifyMethod = "right" if shown.is_number[place] else "left"
            table.add_column(columns[place][0], justify=side, overflow="fold", width=width)
        for row in zip(*(columns[place][1:] for place in widths), strict=True):
            table.add_row(*row)
        if widths is not parts[0]:
            say()
        screen.print(table)
    if shown.omitted:
        say(f"  ... and {shown.omitted:,} more.")


def _visible(character: str) -> str:
    if unicodedata.category(character) in ("Cc", "Cs") or ord(character) in _DIRECTION_OVERRIDES:
        return character.encode("unicode_escape").decode()
    return character
