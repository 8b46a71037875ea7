"""The report and the workbook of large studies, beside pandas writing the same tables."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import planning
from benchmarks.frame import Row, isolated, seconds_text
from benchmarks.generator import expansion_case
from planning.study import result_tables
from planning.study.scenarios import MAX_SCENARIOS_IN_FULL

LIMIT_S, LIMIT_MB, LONGEST_SILENCE_S = 5.0, 5.0, 2.0
SOLVE_S = 5.0


class Written(NamedTuple):
    html_s: float
    html_mb: float
    xlsx_s: float
    xlsx_mb: float
    silence_s: float = 0.0  # the longest without a word of progress

    def __str__(self) -> str:
        return (
            f"{seconds_text(self.html_s + self.xlsx_s)}: HTML {self.html_s:.1f} s and "
            f"{self.html_mb:.1f} MB, Excel {self.xlsx_s:.1f} s and {self.xlsx_mb:.1f} MB"
        )


def rows(quick: bool) -> Iterator[Row]:
    buses = 1000 if quick else 10_000
    yield _row(f"{buses:,} buses, 40 ties", expansion_case(buses), 40)
    yield _row("sample54, 1,000 scenarios", with_scenarios(1000), 6)
    if not quick:
        work = f"sample54, {MAX_SCENARIOS_IN_FULL} scenarios, each in full"
        yield _row(work, with_scenarios(MAX_SCENARIOS_IN_FULL), 6)


def with_scenarios(count: int) -> planning.Case:
    scales = np.random.default_rng(0).uniform(0.3, 1.0, count)
    names = [f"h{number}" for number in range(count)]
    columns = {"load_scale": scales, "generation_scale": 1.0, "weight": 1 / count}
    return replace(
        planning.read_case("sample54"), scenarios=pd.DataFrame({"scenario": names, **columns})
    )


def _row(work: str, case: planning.Case, ties: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "study.feederplan")
        isolated(_solve, case, ties, saved)
        ours, plain = isolated(_ours, saved).value, isolated(_by_pandas, saved).value
    is_quick = ours.html_s + ours.xlsx_s <= LIMIT_S and ours.silence_s <= LONGEST_SILENCE_S
    return Row(
        f"report and workbook: {work}",
        f"both in {LIMIT_S:g} s, with progress; a report under {LIMIT_MB:g} MB",
        f"{ours}; silent for at most {ours.silence_s:.1f} s",
        f"pandas, the same tables in full and no drawings: {plain}",
        is_quick and ours.html_mb < LIMIT_MB,
    )


def _solve(case: planning.Case, ties: int, saved: Path) -> None:
    plan = planning.expand(case, time_limit=2 * SOLVE_S, gap=0.9)
    meshes = planning.mesh(plan, ties=ties, time_limit=SOLVE_S / 5)
    planning.write_study(planning.Study(case, plan, meshes).assessed(time_limit=SOLVE_S), saved)


def _ours(saved: Path) -> Written:
    study, figures, write = planning.read_study(saved), [], planning.write_report
    heard = [time.perf_counter()]
    for file in (saved.with_suffix(".html"), saved.with_suffix(".xlsx")):
        started = time.perf_counter()
        write(study, file, on_progress=lambda _: heard.append(time.perf_counter()))
        figures += [time.perf_counter() - started, file.stat().st_size / 1e6]
    silences = (later - earlier for earlier, later in pairwise([*heard, time.perf_counter()]))
    return Written._make([*figures, max(silences)])


def _by_pandas(saved: Path) -> Written:
    study, html, xlsx = planning.read_study(saved), *map(saved.with_suffix, (".html", ".xlsx"))
    given = {"buses": study.case.buses, "branches": study.case.branches}
    filled = {
        name: table.loc[:, (table.notna() & (table != "")).any()] for name, table in given.items()
    }
    tables, started = result_tables(study) | filled, time.perf_counter()
    html.write_text("".join(table.to_html(index=False) for table in tables.values()), "utf-8")
    between = time.perf_counter()
    with pd.ExcelWriter(xlsx, engine="openpyxl") as book:
        for name, table in tables.items():
            counts = [column for column, cells in table.items() if cells.dtype == object]
            table.astype(dict.fromkeys(counts, str)).to_excel(book, sheet_name=name, index=False)
    xlsx_s = time.perf_counter() - between
    return Written(between - started, html.stat().st_size / 1e6, xlsx_s, xlsx.stat().st_size / 1e6)
