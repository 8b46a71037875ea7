"""The meshes on the terminal. Whatever depends on the clock goes to standard error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from planning.cli.terminal import say_assumptions, say_notes, say_table, tell
from planning.errors import Problem
from planning.presentation import tie_counts, ties
from planning.presentation.numbers import counted, duration, in_full
from planning.presentation.tables import tabulate
from planning.study import Study
from planning.study.results import tie_differences
from planning.ties import Mesh, best_mesh, run_statistics


def print_meshes(meshes: Mapping[str, Mesh], assumed: Sequence[Problem]) -> None:
    best = best_mesh(meshes)
    currency = best.case.settings.currency
    compared = ties.method_comparison(meshes, in_full).drop(columns="seconds")
    say_table("Ties by method", tabulate(compared, currency))
    said = [ties.ties_sentence(meshes), _other_way_of_counting(best), *ties.method_notes(meshes)]
    say_notes(said, style="")
    say_assumptions(assumed)
    say_table(f"Ties chosen by {ties.method_name(best.method)}", tabulate(best.ties, currency))
    say_table("Ties on which the methods differ", tabulate(tie_differences(meshes), currency))
    if best.by_ties is not None:
        shown = tabulate(tie_counts.shown_by_ties(meshes, in_full), currency)
        figures = [True] * (len(shown.headers) - 1)
        say_table("By number of ties", shown._replace(is_number=[*figures, False]))
        say_notes([tie_counts.by_ties_note(meshes)], style="")
    _print_runs(meshes)
    times = (f"{mesh.seconds:.2f} s by {ties.method_name(name)}" for name, mesh in meshes.items())
    tell(f"Ties took {', '.join(times)}")


def topology_figures(study: Study) -> list[tuple[str, str]]:
    """Of the assessed network: its count, the ties behind it, and how many keep the limits."""
    assessment, behind = study.assessment, study.tie_counts
    assert assessment is not None
    figures = [("Radial topologies", in_full(assessment.topologies))]
    if behind and behind[1]:
        figures.append(("Ties in that count", ties.ties_phrase(*behind)))
    if found := assessment.within_limits:
        figures.append(("Within limits", tie_counts.within_limits_text(found, assessment.case)))
    elif assessment.topologies > 1 and assessment.notes:
        figures.append(("Within limits", "not checked"))
    return figures


def _print_runs(meshes: Mapping[str, Mesh]) -> None:
    if (table := tie_counts.shown_runs(meshes, in_full)).empty:
        return
    say_table("Runs", tabulate(table.drop(columns="time_to_best_seconds")))
    say_notes([tie_counts.runs_note(meshes)], style="")
    for name, mesh in meshes.items():
        if mesh.runs is not None and (found := run_statistics(mesh)):
            text = f"{counted(found.runs, 'run')} of {ties.method_name(name)} took "
            text += duration(mesh.runs["seconds"].sum())
            if found.seconds_to_best is not None:
                text += f"; the median time to the best was {duration(found.seconds_to_best)}"
            tell(text)


def _other_way_of_counting(mesh: Mesh) -> str:
    """Under security the open lines must stay."""
    if not (mesh.already_open and len(mesh.ties)) or mesh.case.settings.security != "none":
        return ""
    return (
        f"For {counted(len(mesh.ties), 'tie')} in all, give --existing-ties choose: lines that "
        "are already open then compete for the places."
    )
