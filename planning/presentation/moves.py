"""A method's moves in words."""

from __future__ import annotations

from decimal import Context, Decimal

from planning.presentation.numbers import amount, count, counted, listed
from planning.presentation.ties import LOSSES
from planning.ties import Mesh, tie_loop
from planning.ties.result import LOSS_COLUMNS

_KINDS = {
    "force": "Forced by the case",
    "add": "A greedy step",
    "swap": "The best swap",
    "shake": "A random shake",
    "descent": "A swap after the shake",
    "adopt": "Another method's set",
    "branch": "Found by branch and bound",
    "offer": "A better set",
}
_EXACT_LOG10 = 11  # beyond, a count's logarithm no longer gives its last digits


def move_sentences(mesh: Mesh, step: int) -> tuple[str, str]:
    """What the move with this number, from 1, does; and what comes of it."""
    move = mesh.moves.iloc[step - 1]
    changes = [f"{verb} {listed(move[part], 6)}" for verb, part in _parts(mesh, step)]
    what = f"{_KINDS.get(move['kind'], 'A move')}: {' and '.join(changes) or 'changes nothing'}."
    return what, f"{_loop_sentence(mesh, move['added'])} {_result_sentence(mesh, step)}".strip()


def count_from_log10(power: float) -> str:
    number = Decimal(10) ** Decimal(power)
    if power < _EXACT_LOG10:
        return count(round(number))
    return f"about {count(int(Context(6).create_decimal(number)))}"


def _parts(mesh: Mesh, step: int) -> list[tuple[str, str]]:
    parts = ("adds", "added"), ("gives up", "removed")
    return [(verb, part) for verb, part in parts if mesh.moves[part].iloc[step - 1]]


def _loop_sentence(mesh: Mesh, added: tuple[str, ...]) -> str:
    if len(added) != 1:
        return ""
    loop = tie_loop(mesh.case, added[0])
    lines = counted(len(loop.branches), "line")
    if loop.kind == "link":
        return f"It closes a loop of {lines}, between {loop.buses[0]} and {loop.buses[-1]}."
    return f"It closes a loop of {lines}."


def _result_sentence(mesh: Mesh, step: int) -> str:
    if loss := LOSS_COLUMNS.get(mesh.objective):
        name, unit = LOSSES[loss]
        *before, now = mesh.moves[loss].iloc[:step].tolist()
        was = f", from {amount(before[-1])}" if before else ""
        return f"{name} is now {amount(now, unit)}{was}."
    powers = [mesh.growth["log10_topologies"].iloc[0], *mesh.moves["log10_topologies"]]
    gain = powers[step] - powers[step - 1]
    factor = Context(3).create_decimal(Decimal(10) ** Decimal(gain)).normalize()
    is_last = step == len(mesh.moves)
    total = count(mesh.topologies) if is_last else count_from_log10(powers[step])
    return f"The topologies are now {total}, or {factor:,f} times as many."
