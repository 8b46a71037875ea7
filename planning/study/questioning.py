"""What every question put to a plan starts with."""

from __future__ import annotations

import threading

from planning.errors import InputError, Problem
from planning.expansion.solve import LEAST_GAP, check_request
from planning.expansion.static import Request
from planning.plan import Plan
from planning.study.verdicts import is_closest


def plan_in(study_or_plan: object) -> Plan:
    """Raises `InputError` unless it has a plan that others can be held against."""
    plan = getattr(study_or_plan, "plan", study_or_plan)
    if problem := unquestionable(plan):
        raise InputError([problem])
    assert isinstance(plan, Plan)
    return plan


def unquestionable(plan: object) -> Problem | None:
    if plan is None:
        return Problem("The study has no plan to question.", "Run expand or plan on it first.")
    if not isinstance(plan, Plan):
        message = f"A {type(plan).__name__} is neither a study nor a plan."
        return Problem(message, "Give the result of expand.")
    if is_closest(plan):
        message = "This plan only comes closest to the security rule, so no other compares with it."
        return Problem(message, "Find a secure plan first.")
    if plan.added_constraints:
        message = "This plan was found under added constraints, which it does not carry with it."
        return Problem(message, "Question a plan of the case alone, or add to your model.")
    return None


def request_for(gap: float, seed: int, stop: threading.Event | None) -> Request:
    check_request(gap, "auto", seed)
    return Request(max(gap, LEAST_GAP), seed, stop or threading.Event())
