"""The utility's N-1 rule, as the case states it."""

from __future__ import annotations

from dataclasses import replace

from planning.case.model import Case
from planning.case.schema import SETTINGS
from planning.errors import InputError, Problem

LEVELS = SETTINGS["security"].choices


def with_security(case: Case, level: str | None) -> Case:
    """The case with this level in place of its setting; None keeps the setting."""
    if level is not None and level not in LEVELS:
        remedy = f"Use {SETTINGS['security'].allowed}."
        raise InputError([Problem(f'There is no security level "{level}".', remedy)])
    settings = case.settings
    if level is None or level == settings.security:
        return case
    given = settings.given | {"security"}
    return replace(case, settings=replace(settings, security=level, given=given))
