"""The `report` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import planning
from planning.cli import options as opt
from planning.cli.terminal import tell


def report(
    study: opt.SavedStudy,
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="What to write: NAME.html, NAME.xlsx, or both."),
    ],
    map_background: Annotated[
        bool,
        Option(
            "--map",
            help="Add a map background, which the reader's browser fetches from FEEDERPLAN_TILES.",
        ),
    ] = False,
) -> None:
    """Write the report or the workbook of a saved study, without solving."""
    from planning.charts.basemap import NO_MAP_FROM_DISK
    from planning.charts.tile_server import tile_server
    from planning.cli.running import shown_progress
    from planning.control import Progress
    from planning.report.files import check_report_name

    if map_background and tile_server().needs_referrer:
        tell(NO_MAP_FROM_DISK, "yellow")
    for file in files:
        check_report_name(file)
    with shown_progress() as progress:
        progress(Progress("study", 0.0, message="Opening it"))
        saved = planning.read_study(study)
    for file in files:
        with shown_progress() as progress:
            planning.write_report(saved, file, map_background=map_background, on_progress=progress)
        tell(f"Wrote {file}")
