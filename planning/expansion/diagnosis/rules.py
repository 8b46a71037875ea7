"""The settings that stand in a remedy's way, so that no remedy is given that cannot work."""

from __future__ import annotations

from dataclasses import replace

from planning.case.model import Case
from planning.errors import Cause
from planning.expansion.diagnosis.naming import named
from planning.investments.lines import line_options

NO_SWAPS = Cause(
    "reconductoring",
    "The reconductoring table is empty, so no built line may get another conductor.",
    "Remove that table to allow every swap, or list the swaps in it.",
)


def with_rules(case: Case, causes: list[Cause]) -> list[Cause]:
    """An empty reconductoring table comes first: no conductor on offer helps while it is there."""
    is_of_lines = any(
        cause.kind.endswith("voltage") or (cause.branches and cause.kind in ("current", "capacity"))
        for cause in causes
    )
    first = [NO_SWAPS] if is_of_lines and _are_swaps_forbidden(case) else []
    rules = _Rules(case)
    return [*first, *(replace(cause, remedy=rules.remedy(cause)) for cause in causes)]


def _are_swaps_forbidden(case: Case) -> bool:
    """By an empty table, where some line could otherwise get another conductor."""
    if case.reconductoring is None or len(case.reconductoring):
        return False
    free = replace(case, reconductoring=None)
    return sum(map(len, line_options(free))) > sum(map(len, line_options(case)))


class _Rules:
    """The tables are read once: there may be a cause for each of thousands of lines."""

    def __init__(self, case: Case) -> None:
        self.settings, branches = case.settings, case.branches
        names, has_length = branches["branch"], branches["length_km"].notna()
        self.may_replace = case.settings.replace_untyped_lines == "yes"
        is_untyped = (branches["status"] != "candidate") & (branches["existing_conductor"] == "")
        is_stuck = is_untyped & ~(has_length & self.may_replace)
        self.stuck = {name: place for place, name in enumerate(names[is_stuck])}
        self.closed_stuck = set(names[is_stuck & (branches["status"] == "closed")])
        self.without_length = set(names[~has_length])
        self.forced = set(names[branches["decision"] == "force"])
        self.has_open_lines = bool((branches["status"] == "open").any())

    def remedy(self, cause: Cause) -> str:
        settings = self.settings
        if cause.kind == "forced" and self.forced.isdisjoint(cause.branches):
            return (
                "Closed lines are kept closed: open one of these, or set reconfigure to yes. "
                "`feederplan open-loops` opens loops at least loss."
            )
        is_electrical = cause.kind not in ("forced", "unreachable")
        # A conductor is no remedy for a line that cannot get one, so that is said first.
        remedies = [self._untyped(cause) if is_electrical else "", cause.remedy]
        if cause.branches and is_electrical and settings.max_line_loading_pct < 100:
            remedies.append(
                f"Lines are held to {settings.max_line_loading_pct:g} % of their rating, "
                "by max_line_loading_pct."
            )
        if cause.kind == "capacity" and settings.max_substation_loading_pct < 100:
            remedies.append(
                f"Substations are held to {settings.max_substation_loading_pct:g} % of their "
                "capacity, by max_substation_loading_pct."
            )
        if settings.reconfigure == "no" and self.has_open_lines:
            remedies.append("Open lines may not be closed while reconfigure is no.")
        return " ".join(filter(None, remedies))

    def _untyped(self, cause: Cause) -> str:
        stuck = {name for name in cause.branches if name in self.stuck}
        stuck |= self.closed_stuck if cause.kind.endswith("voltage") else set()
        if not stuck:
            return ""
        steps = ["give length_km"] * (not self.without_length.isdisjoint(stuck))
        steps += ["set replace_untyped_lines to yes"] * (not self.may_replace)
        lines = named("line", sorted(stuck, key=self.stuck.__getitem__))
        return (
            f"No conductor can replace {lines}, given by impedance only, "
            f"until you {' and '.join(steps)}."
        )
