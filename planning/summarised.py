"""Cases and results print as a short summary, in a terminal and in a notebook."""

from __future__ import annotations

from importlib import import_module

# The words belong to a higher layer, which is loaded only when something is printed.
_WORDS = "planning.presentation.summaries"


class Summarised:
    """A dataclass that inherits this must be declared with `repr=False`."""

    def __repr__(self) -> str:
        return str(import_module(_WORDS).as_text(self))

    def _repr_html_(self) -> str:
        return str(import_module(_WORDS).as_html(self))
