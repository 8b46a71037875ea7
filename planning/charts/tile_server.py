"""The setting that says where the map's tiles come from."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from planning.charts.style import plain
from planning.errors import InputError, Problem

_ADDRESS, _CREDIT = "FEEDERPLAN_TILES", "FEEDERPLAN_TILE_CREDIT"
_DEFAULT = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_DEFAULT_CREDIT = (
    '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
)
# Strict about the host, which goes into the report's content security policy.
_FORM = re.compile(
    r"(?P<origin>https?://(?P<host>[a-z0-9_.-]+|\[[0-9a-f:]+\])(:(?P<port>\d{1,5}))?)"
    r"[/?][^\s\"'<>#\\]*",
    re.IGNORECASE | re.ASCII,
)
_PLACES = {"{z}", "{x}", "{y}"}


class TileServer(NamedTuple):
    address: str  # with {z}, {x} and {y}
    origin: str
    credit: str  # as Plotly reads it
    needs_referrer: bool  # its policy bars a page opened from disk, which sends none


def tile_server() -> TileServer:
    """As the environment sets it. Raises `InputError` for an address that cannot work."""
    address = os.environ.get(_ADDRESS, "").strip() or _DEFAULT
    if not (found := _FORM.fullmatch(address)) or int(found["port"] or 0) >= 2**16:
        raise _refusal("is not a plain http or https address")
    places = set(re.findall(r"\{[^{}]*\}|[{}]", address))
    if unknown := sorted(places - _PLACES):
        raise _refusal(f"has {unknown[0]}, which nothing fills in")
    if missing := sorted(_PLACES - places):
        raise _refusal(f"lacks {' and '.join(missing)}")
    is_osm = f".{found['host'].lower().rstrip('.')}".endswith((".openstreetmap.org", ".osm.org"))
    if is_osm and not address.lower().startswith("https:"):
        raise _refusal("must start with https, by OpenStreetMap's usage policy")
    credit = plain(os.environ.get(_CREDIT, "").strip())
    if is_osm or not credit:  # its policy lets nobody take the credit away
        credit = " · ".join(filter(None, (credit, _DEFAULT_CREDIT)))
    return TileServer(address, found["origin"], credit, is_osm)


def _refusal(fault: str) -> InputError:
    """The address is not repeated, since it may hold a key."""
    remedy = "Write it like https://tiles.example.org/{z}/{x}/{y}.png, or unset it."
    return InputError([Problem(f"The tile address in {_ADDRESS} {fault}.", remedy)])
