"""Measure the report of a saved study: `python -m scripts.time_report STUDY`."""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

import planning

TRIES = 5
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def one_try(study: planning.Study, browser: Browser, file: Path) -> tuple[float, float, float]:
    with browser.new_page() as page:
        return (
            seconds(lambda: planning.write_report(study, file)),
            seconds(lambda: (page.goto(file.as_uri()), page.evaluate(PAINTED))),
            seconds(lambda: page.pdf(format="A4")),
        )


def main(saved: str) -> None:
    study = planning.read_study(saved)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "report.html")
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium-headless-shell"), args=["--disable-gpu"]
        )
        tries = [one_try(study, browser, file) for _ in range(TRIES)]
        times = "write {:.2f} s, open {:.2f} s, print {:.2f} s"
        best = map(min, zip(*tries, strict=True))
        print(f"{file.stat().st_size / 1000:,.0f} kB, {times.format(*best)}")


if __name__ == "__main__":
    main(sys.argv[1])
