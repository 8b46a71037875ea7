"""The targets for capacitors and regulators, beside greedy placement."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import planning
from benchmarks.expansion import QUICK_LIMIT_S
from benchmarks.frame import Row, absent, case_folder, isolated, seconds_text
from benchmarks.futures import STAGES
from benchmarks.greedy_placing import place_greedily
from benchmarks.solves import Solve, cost_text, outcome_text, run_ours
from benchmarks.warm_up import warm_up
from planning.case.build import build_case
from planning.case.text import case_tables
from planning.control import DEFAULT_GAP
from planning.security.rule import with_security
from planning.tables import read_table

BANK_CASES, BANKS, BANK_KVAR = ("baranwu33", "baranwu69"), 3, range(150, 2101, 150)
BANKS_S, RURAL_S = 10.0, 30.0  # the targets
HARDER_S = 60.0  # for the rows without a target
OVERTIME = 3.0  # a run may take so many times its target, so that a miss has a figure


def rows(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name in BANK_CASES[: 1 if quick else None]:
            for reconfigures in (False, True):
                work = f"{name}: kW lost with {BANKS} banks" + ", reconfigured" * reconfigures
                if (folder := case_folder(name)) is None:
                    yield absent(work, f"proven in {BANKS_S:g} s")
                    continue
                case = with_free_banks(planning.read_case(folder), reconfigures)
                yield _row(work, case, Path(scratch), BANKS_S, quick, opens_first=reconfigures)
        rural = planning.read_case("rural")
        yield _row("rural with devices", rural, Path(scratch), RURAL_S, quick)
        without = replace(rural, devices=None)
        yield _row("rural without devices", without, Path(scratch), RURAL_S, quick)
        harder = {
            "rural, three stages": replace(rural, stages=STAGES),
            "rural, secure": with_security(rural, "lines"),
            "sample54 with rural's devices": replace(
                planning.read_case("sample54"), devices=rural.devices
            ),
        }
        for work, case in () if quick else harder.items():
            ours, plain = (_text(one, Path(scratch)) for one in (case, replace(case, devices=None)))
            yield Row(work, "", ours, f"without devices: {plain}")


def with_free_banks(case: planning.Case, reconfigures: bool) -> planning.Case:
    lines = ["device,kind,size,cost", *(f"{kvar} kvar,capacitor,{kvar},0" for kvar in BANK_KVAR)]
    tables = case_tables(case) | {"devices": read_table("\n".join(lines).encode(), "devices.csv")}
    settings = {"max_capacitors": BANKS, "reconfigure": "yes" if reconfigures else "no"}
    return build_case(tables, settings=settings)


def proof_row(work: str, ours: Solve, by_s: float, limit_s: float, greedy: Solve) -> Row:
    text, is_proven = outcome_text(ours.cost, ours.bound, ours.seconds), ours.reached(DEFAULT_GAP)
    met = is_proven and ours.seconds <= by_s if is_proven or limit_s >= by_s else None
    if ours.bound > greedy.cost * (1 + 1e-9):
        text, met = f"{text}; the bound is above the greedy plan", False
    found = cost_text(greedy.cost) if math.isfinite(greedy.cost) else "no valid plan"
    baseline = f"greedy: {found} after {seconds_text(greedy.seconds)}"
    return Row(work, f"proven in {by_s:g} s", text, baseline, met)


def _row(
    work: str,
    case: planning.Case,
    scratch: Path,
    by_s: float,
    quick: bool,
    opens_first: bool = False,
) -> Row:
    folder = _written(case, scratch)
    limit_s = QUICK_LIMIT_S if quick else OVERTIME * by_s
    ours = run_ours(folder, limit_s).value
    return proof_row(work, ours, by_s, limit_s, isolated(_greedy, folder, opens_first).value)


def _text(case: planning.Case, scratch: Path) -> str:
    found = run_ours(_written(case, scratch), HARDER_S).value
    return outcome_text(found.cost, found.bound, found.seconds)


def _written(case: planning.Case, scratch: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch)) / "case"
    planning.write_case(case, folder)
    return folder


def _greedy(folder: Path, opens_first: bool) -> Solve:
    """With `opens_first`, it starts from the open points of least losses without devices."""
    case = planning.read_case(folder)
    warm_up()
    started = time.perf_counter()
    if opens_first:
        opened = planning.expand(replace(case, devices=None), time_limit=BANKS_S).case
        case = replace(case, branches=opened.branches)
    cost = place_greedily(case)
    return Solve(time.perf_counter() - started, cost)
