"""The public names."""

from dataclasses import is_dataclass
from typing import get_args, get_type_hints

import planning
from tests.reference_cases import CHECKOUT

PUBLIC = {name: getattr(planning, name) for name in planning.__all__ if name != "figures"}
FIGURES = [f"figures.{name}" for name in planning.figures.__all__]


def own_types(hint):
    is_own = isinstance(hint, type) and hint.__module__.startswith("planning.")
    return {hint} if is_own else {kind for part in get_args(hint) for kind in own_types(part)}


def test_every_type_that_a_public_name_holds_or_returns_is_public():
    hints = []
    for thing in PUBLIC.values():
        if is_dataclass(thing):
            hints += [hint for name, hint in get_type_hints(thing).items() if name[0] != "_"]
        elif not isinstance(thing, type):
            hints.append(get_type_hints(thing)["return"])
    held = {kind for hint in hints for kind in own_types(hint)}
    assert {planning.Settings, planning.Violation} <= held <= set(PUBLIC.values())


def test_every_public_name_is_documented():
    page = (CHECKOUT / "docs" / "library.md").read_text()
    names = [*PUBLIC, *FIGURES]
    assert [name for name in names if f"`{name}`" not in page and f"`{name}(" not in page] == []
