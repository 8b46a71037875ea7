"""The normal state and a witness for every outage, kept from one design to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.secure.search.layout import Layout, source_of
from planning.expansion.secure.search.trial import MAX_OPERATIONS

EVERYWHERE = -1  # as an area
_AREA_BITS = 63


class Book(NamedTuple):
    """Per asset, as each can fail. An area is a set of substations, with a bit for each."""

    closed: Flags  # per branch
    witness: Ints  # the branches that it has the other way than the normal state
    length: Ints
    unserved: Floats  # beyond what the rule allows, in typical loads
    area: Ints  # a change elsewhere leaves the witness valid
    is_checked: Flags
    blocker: Ints  # the outage that last needed the asset as it is, or -1

    def copy(self) -> Book:
        return Book(*(column.copy() for column in self))  # type: ignore[arg-type]


def empty_book(closed: Flags, assets: int) -> Book:
    return Book(
        closed=closed.copy(),
        witness=np.zeros((assets, MAX_OPERATIONS), np.int64),
        length=np.zeros(assets, np.int64),
        unserved=np.zeros(assets),
        area=np.zeros(assets, np.int64),
        is_checked=np.zeros(assets, bool),
        blocker=np.full(assets, -1),
    )


@inline_kernel
def _bit(source: int) -> int:
    return 0 if source < 0 else 1 << (source % _AREA_BITS)


@inner_kernel
def area_of(layout: Layout, asset: int) -> int:
    """0 for a line between two buses without supply."""
    if asset >= len(layout.closed):
        return _bit(asset - len(layout.closed))
    one, other = layout.from_bus[asset], layout.to_bus[asset]
    return _bit(source_of(layout, one)) | _bit(source_of(layout, other))


@inner_kernel
def disturb(book: Book, area: int) -> None:
    for outage in range(len(book.area)):
        if book.area[outage] & (area or EVERYWHERE):
            book.is_checked[outage] = False
