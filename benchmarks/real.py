"""Real networks under load growth, with their equipment, from the file to a checked plan."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import planning
from benchmarks.expansion import QUICK_LIMIT_S, first_plan_row
from benchmarks.frame import Row, absent, case_folder, isolated
from benchmarks.solves import outcome_text, run_ours
from planning.case.futures import scaled

GAP, LIMIT_S, FIRST_PLAN_S = 0.01, 120.0, 10
GROWTH = 1.5


def rows(quick: bool) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        grown_here, grown_before = isolated(write_oberrhein, Path(scratch)).value
        yield from _rows("mv_oberrhein, load grown by 50 % after import", grown_here, quick)
        yield from _rows("mv_oberrhein, load grown by 50 % in the file", grown_before, quick)
    yield from _rows("cineldi124-growth", case_folder("cineldi124-growth"), quick)


def _rows(name: str, source: Path | None, quick: bool) -> Iterator[Row]:
    target, limit_s = "gap at most 1 % in 120 s", QUICK_LIMIT_S if quick else LIMIT_S
    if source is None:
        yield absent(name, target)
        return
    ours = run_ours(source, limit_s, GAP).value
    yield first_plan_row(name, ours, FIRST_PLAN_S, limit_s)
    met = ours.reached(GAP) and ours.seconds <= LIMIT_S
    text = outcome_text(ours.cost, ours.bound, ours.seconds)
    yield Row(f"{name}: gap", target, text, met=met if met or not quick else None)


def write_oberrhein(folder: Path) -> tuple[Path, Path]:
    """Grown in the file, the load also pulls down the busbars, which the import then holds."""
    import pandapower as pp
    from pandapower.networks import mv_oberrhein

    net, file = mv_oberrhein(), folder / "oberrhein.json"
    pp.to_json(net, str(file))
    planning.write_case(scaled(planning.read_case(file), GROWTH), folder / "grown")
    net.load["scaling"] *= GROWTH
    pp.to_json(net, str(file))
    return folder / "grown", file
