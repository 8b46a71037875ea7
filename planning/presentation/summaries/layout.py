"""What a summary holds, and its two forms: a few lines of text, and HTML for a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
import pandas as pd

from planning.presentation.numbers import Figure
from planning.presentation.tables import tabulate

_WIDTH = 100
_MAX_CHARACTERS = 400  # of a sentence or a figure, which may list users' names
_MAX_NOTES = 3
_MAX_ROWS = 8

# It sets no colour, so it takes the notebook's theme. The classes keep MathJax off a currency's $.
_HTML = jinja2.Environment(autoescape=True, trim_blocks=True).from_string("""\
<div class="tex2jax_ignore mathjax_ignore" style="max-width: 62em; line-height: 1.45">
<div style="font-weight: 600; font-size: 1.1em">{{ heading }}</div>
{% for sentence in sentences %}
<div style="margin-top: 0.2em">{{ sentence }}</div>
{% endfor %}
<div style="display: flex; flex-wrap: wrap; gap: 0.4em 2em; margin: 0.6em 0">
{% for label, value in figures %}
<div><div style="font-size: 0.85em; opacity: 0.75">{{ label }}</div>{{ value }}</div>
{% endfor %}
</div>
{% if table and table.rows %}
{% macro row(tag, cells) %}
<tr>
{% for cell in cells %}
<{{ tag }} style="text-align: {{ 'right' if table.is_number[loop.index0] else 'left' }}">\
{{ cell }}</{{ tag }}>
{% endfor %}
</tr>
{% endmacro %}
<table style="margin: 0.4em 0; table-layout: auto">
<thead>{{ row("th", table.headers) }}</thead>
<tbody>{% for cells in table.rows %}{{ row("td", cells) }}{% endfor %}</tbody>
</table>
{% if table.omitted %}
<div style="font-size: 0.85em; opacity: 0.75">and {{ "{:,}".format(table.omitted) }} more</div>
{% endif %}
{% endif %}
{% for note in notes %}
<div style="font-size: 0.85em; opacity: 0.75">{{ note }}</div>
{% endfor %}
</div>""")


@dataclass(frozen=True, eq=False)
class Summary:
    """Blank sentences and notes are skipped. Only the HTML has the table, and only its top."""

    heading: str  # the answer
    sentences: Sequence[str] = ()
    figures: Sequence[Figure | tuple[str, str]] = ()
    notes: Sequence[str] = ()
    table: pd.DataFrame | None = None
    currency: str = ""
    is_one_line: bool = False  # as text, for a result that is printed in a dict of them

    def text(self) -> str:
        if self.is_one_line:
            return f"<{_plain(self.heading)}>"
        figures = self._figures()
        width = max((len(label) for label, _ in figures), default=0)
        lines = [_plain(self.heading), *map(_wrapped, _given(self.sentences))]
        lines += [_wrapped(value, f"  {label:{width}}  ") for label, value in figures]
        return "\n".join([*lines, *map(_wrapped, self._notes())])

    def html(self) -> str:
        return _HTML.render(
            heading=_plain(self.heading),
            sentences=_given(self.sentences),
            figures=self._figures(),
            table=None if self.table is None else tabulate(self.table, self.currency, _MAX_ROWS),
            notes=self._notes(),
        )

    def _figures(self) -> list[tuple[str, str]]:
        pairs = (
            (each.label, f"{each.text} {each.unit}") if isinstance(each, Figure) else each
            for each in self.figures
        )
        return [(_plain(label), _plain(value)) for label, value in pairs]

    def _notes(self) -> list[str]:
        notes = list(filter(None, self.notes))
        if len(notes) > _MAX_NOTES + 1:
            notes[_MAX_NOTES:] = [f"And {len(notes) - _MAX_NOTES:,} more notes."]
        return _given(notes)


Summaries = dict[type, Callable[[Any], Summary]]


def _given(texts: Iterable[str]) -> list[str]:
    return [_plain(text) for text in texts if text]


def _plain(text: str) -> str:
    """On one line, and without the control characters that a terminal would obey."""
    if len(text) > _MAX_CHARACTERS:
        text = f"{text[:_MAX_CHARACTERS]}…"
    return "".join(mark if mark.isprintable() else " " for mark in text).strip()


def _wrapped(text: str, start: str = "  ") -> str:
    return textwrap.fill(
        text,
        max(_WIDTH, len(start) + _WIDTH // 2),
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_on_hyphens=False,
    )
