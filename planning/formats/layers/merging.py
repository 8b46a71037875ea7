"""Several layers of one kind, such as overhead lines and cables, as one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from planning.case.cells import quoted
from planning.errors import InputError, Problem
from planning.formats.layers.layer import Layer, stored
from planning.tables.answers import Answers
from planning.tables.rounding import tidy
from planning.tables.structure.headers import Meaning


def merged(layers: Sequence[Layer], answers: Answers) -> Layer:
    """Their rows are numbered on."""
    first, *others = layers
    for layer in others:
        _take_columns(layer, first, answers)
        _tell_apart(layer, first)
        last = max(feature.number for feature in first.features)
        first.features += [replace(each, number=each.number + last) for each in layer.features]
        first.notes.extend(layer.notes)
        first.notes.assume(f"{layer.file} is read as more {first.kind}, from row {last + 1:,} on")
        first.questions += layer.questions
        first.answered |= layer.answered
        first.names_buses &= layer.names_buses
    first.file = " + ".join(layer.file for layer in layers)
    return first


def _tell_apart(layer: Layer, first: Layer) -> None:
    """A GIS numbers each layer's features from 1."""
    key = layer.key_of("branch") or ("" if layer.names_buses else layer.key_of("bus"))
    taken = {feature.text(key) for feature in first.features} - {""} if key else set()
    if any(feature.text(key) in taken for feature in layer.features):
        layer.notes.add(f"The names in {layer.file} are taken, and get its title in front")
        for feature in (feature for feature in layer.features if feature.text(key)):
            feature.cells[key] = f"{layer.title} {feature.text(key)}"


def _take_columns(layer: Layer, first: Layer, answers: Answers) -> None:
    """What both layers have must be one column, in one unit."""
    firsts = {match.meaning.column: (key, match) for key, match in first.matches().items()}
    for key, match in layer.matches().items():
        own, wanted = firsts.get(match.meaning.column, (key, match))
        if _is_scaled(wanted.meaning, match.meaning):
            factor = float(match.meaning.factor / wanted.meaning.factor)
            _scale(layer, key, factor, answers)
        elif wanted.meaning != match.meaning:
            message = f"It has {quoted(key)} where {first.file} has {quoted(own)}."
            raise InputError([Problem(message, "Give both the same unit.", layer.file)])
        if wanted.has_unit and not match.has_unit and match.meaning.unit:
            first.notes.assume(f"{quoted(key)} of {layer.file} is read in {match.meaning.unit}")
        layer.rename(key, own)


def _is_scaled(one: Meaning, other: Meaning) -> bool:
    """Whether a factor alone parts the two, as it does metres and kilometres."""
    return one.factor != other.factor and one == replace(other, unit=one.unit, factor=one.factor)


def _scale(layer: Layer, key: str, factor: float, answers: Answers) -> None:
    numbers = layer.numbers(answers)
    values = numbers[key][1] if key in numbers else {}
    for feature in layer.features:
        if not math.isnan(value := values.get(feature.number, math.nan)):
            feature.cells[key] = stored(tidy(value * factor))
        elif any(map(str.isdigit, feature.text(key))):
            message = f"{quoted(feature.text(key))} is not a plain number."
            remedy = "Store it as a number, or give all the layers the same unit."
            raise InputError([Problem(message, remedy, layer.cited, feature.number, key)])
