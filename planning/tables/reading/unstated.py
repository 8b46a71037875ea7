"""Columns whose header names no unit: the usual one is said, or the right one asked for."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from planning.case.plausibility import likelier_unit
from planning.case.settings import Settings
from planning.errors import Problem, Question
from planning.tables.answers import Answers, as_choices, assumed
from planning.tables.numerals import value_of
from planning.tables.reading.columns import Columns
from planning.tables.structure import headers
from planning.tables.structure.guesses import are_loads_per_unit
from planning.tables.structure.headers import Meaning
from planning.words import in_a_row

_PER_KM = "ohm/km"
_IN_CAPTIONS = ("kW", "MW", "ohm", _PER_KM, "ohm/mi", "ohm/kft", "pu")  # others are words, or bases


@dataclass(frozen=True)
class Quantity:
    """Columns that go in like units: each tuple has one unit for each of `columns`."""

    name: str
    columns: tuple[str, ...]
    units: tuple[tuple[str, ...], ...]  # the usual first


_QUANTITIES = (
    Quantity(
        "power",
        ("p_kw", "q_kvar", "generation_kw", "capacity_kva", "expansion_kva", "added_kva"),
        (
            ("kW", "kvar", "kW", "kVA", "kVA", "kVA"),
            ("MW", "Mvar", "MW", "MVA", "MVA", "MVA"),
            ("W", "var", "W", "VA", "VA", "VA"),
            ("pu", "pu", "pu", "pu", "kVA", "kVA"),
            ("kVA", "kvar", "kW", "kVA", "kVA", "kVA"),
        ),
    ),
    Quantity("length", ("length_km",), (("km",), ("m",), ("ft",), ("mi",))),
    Quantity(
        "impedance", ("r_ohm", "x_ohm"), tuple((u, u) for u in ("ohm", _PER_KM, "pu", "%", "mohm"))
    ),
    Quantity(
        "impedance", ("r_ohm_km", "x_ohm_km"), tuple((u, u) for u in (_PER_KM, "ohm/mi", "ohm/kft"))
    ),
    Quantity("rating", ("max_current_a",), (("A",), ("kA",), ("kVA",), ("MVA",), ("pu",))),
)


def settle_units(columns: Columns, answers: Answers, settings: Settings, means_pu: bool) -> None:
    """`means_pu`: the user has given base_mva under that name, which is for per-unit values."""
    for quantity in _QUANTITIES:
        places = {
            at: n for n, c in enumerate(quantity.columns) if (at := columns.place(c)) is not None
        }
        bare = [at for at in places if at in columns.unitless and _values(columns, at)]
        if not bare:
            continue
        units = {each[0]: each for each in quantity.units}
        key = f"{columns.table.name}.{quantity.name}_unit"
        answer = answers.get(key, units)
        # X goes like R, and Q like P, where only one of them says how.
        said = (
            u
            for u in units.values()
            for at in places.keys() - bare
            if _is(columns, at, u[places[at]])
        )
        chosen = units[answer] if answer else next(said, None)
        likely = "" if chosen else _likelier(columns, quantity, bare[0], settings, means_pu)
        for at in bare:
            columns.meanings[at] = _in_unit(columns, at, (chosen or quantity.units[0])[places[at]])
        if not answer:
            usual = chosen or quantity.units[0]
            titles = in_a_row([columns.layout.titles[at] for at in bare])
            asked = Question(
                key,
                f"In which unit {'is' if len(bare) == 1 else 'are'} {titles}?",
                as_choices(units),
                next((u for u, all_of in units.items() if likely in all_of), usual[0]),
                columns.preview(*bare),
            )
            read = in_a_row(list(dict.fromkeys(usual[places[at]] for at in bare)))
            columns.problems.append(_problem(columns.file, titles, read, likely, asked))


def _problem(file: str, titles: str, read: str, likely: str, question: Question) -> Problem:
    remedy = "Put the unit in the header."
    if likely:
        message = f"No unit is named for {titles}, which seem to be in {likely}, not {read}."
        return Problem(message, remedy, file, question=question)
    return assumed(f"No unit is named for {titles}: read in {read}.", remedy, file, "", question)


def _likelier(
    columns: Columns, quantity: Quantity, at: int, settings: Settings, means_pu: bool
) -> str:
    """Another unit than the usual one, if the values speak for it; else ""."""
    meaning, values = columns.meanings[at], _values(columns, at)
    assert meaning is not None
    if captioned := _in_caption(columns.layout.caption, quantity):
        return captioned
    if meaning.column.unit == _PER_KM:
        return ""
    if quantity.name == "impedance":
        is_matpowers = headers.plain(columns.layout.header[at]) == "br r" and max(values) < 1
        return "pu" if means_pu or is_matpowers else _PER_KM if _ignores_length(columns, at) else ""
    if quantity.name == "rating" and not max(values) < 100:
        return "kVA" if median(values) > 2000 else ""
    if quantity.name == "rating" and means_pu and max(values) < 40:
        return "pu"
    if quantity.name == "rating":
        return "kA" if max(values) < 1.5 else "MVA" if max(values) < 40 else ""
    likely = likelier_unit(values, meaning.column.unit, settings.nominal_kv)
    is_based = means_pu and are_loads_per_unit(sum(values), settings.base_mva or 1)
    return "pu" if likely in ("MW", "MVA") and is_based else likely


def _in_caption(caption: str, quantity: Quantity) -> str:
    """Another unit than the usual one, if a title names that alone."""
    text = f" {' '.join(map(headers.unit_words, caption.split(' ')[:200]))} "
    units = [each[0] for each in quantity.units if each[0] in _IN_CAPTIONS]
    named = [unit for unit in units if f" {headers.unit_words(unit)} " in text]
    named = [u for u in named if not any(other.startswith(f"{u}/") for other in named)]
    is_power_base = quantity.name != "impedance" and named == ["pu"]  # loads seldom follow it
    return named[0] if len(named) == 1 and named != units[:1] and not is_power_base else ""


def _ignores_length(columns: Columns, at: int) -> bool:
    """A few values, each on lines of several lengths, are those of conductors."""
    if (place := columns.place(headers.LENGTH)) is None:
        return False
    lengths = defaultdict(set)
    for cells in columns.layout.body.values():
        if cells[at].strip() and cells[place].strip():
            lengths[cells[at].strip()].add(cells[place].strip())
    return sum(map(len, lengths.values())) > max(3, 2 * len(lengths))


def _values(columns: Columns, at: int) -> list[float]:
    """Near enough to tell a thousand from one."""
    texts = (cell.strip().replace(",", ".") for cell in columns.layout.cells(at))
    return [abs(v) for v in map(value_of, texts) if v and math.isfinite(v)]


def _is(columns: Columns, at: int, unit: str) -> bool:
    meaning = columns.meanings[at]
    is_partner = meaning is not None and meaning.column.name in ("p_kw", "q_kvar", "r_ohm", "x_ohm")
    return (
        is_partner and meaning is not None and meaning.unit == unit and at not in columns.unitless
    )


def _in_unit(columns: Columns, at: int, unit: str) -> Meaning | None:
    now = columns.meanings[at]
    assert now is not None
    return next((m for m in headers.meanings(now.column, columns.table) if m.unit == unit), now)
