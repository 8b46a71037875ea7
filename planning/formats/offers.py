"""What an imported network may be reinforced with. The files hold no prices: these are assumed."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import pandas as pd

from planning.case.catalogue import builtin_conductors
from planning.formats.exchange import Notes
from planning.formats.tool_network import Line, LineType

LINE_COST_PER_KM, LINE_COST_PER_KM_AND_A = 10_000.0, 60.0
SIZE_COST, SIZE_COST_PER_KVA = 200_000.0, 30.0
SIZE_SHARES = (0.5, 1.0)  # of the installed capacity

Row = dict[str, Any]


def conductor_rows(
    lines: list[Line], library: list[LineType], kv: float, notes: Notes
) -> list[Row]:
    """Every type in use, and a few with a price. None at all leaves the built-in catalogue."""
    used_km: defaultdict[LineType, float] = defaultdict(float)
    for line in lines:
        if line.line_type:
            used_km[line.line_type] += line.length_km
    # A cable or an insulator serves up to a fifth above its rated voltage.
    suitable = [each for each in library if kv / 1.2 <= each.kv <= kv * 1.4]
    offered = _on_offer(used_km, suitable)
    needs_builtin = not offered and any(line.length_km > 0 for line in lines)
    builtin = builtin_conductors().assign(price_assumed="yes") if needs_builtin else pd.DataFrame()
    ratings_a = [*map(float, builtin.get("max_current_a", ())), *(t.max_current_a for t in offered)]
    offered += _for_untyped(lines, max(ratings_a, default=math.inf))
    rows = {each.name: _conductor_row(each, each in offered) for each in (*offered, *used_km)}
    if offered:
        notes.add(
            f"Line prices are assumed, at {LINE_COST_PER_KM:,.0f} per km and "
            f"{LINE_COST_PER_KM_AND_A:g} more for each ampere of rating: put yours in the "
            "conductors table"
        )
    if needs_builtin:
        notes.add("No line type has a rating, so the built-in conductors and prices are assumed")
        for row in builtin.to_dict("records") if rows else ():
            rows.setdefault(row["conductor"], {str(key): text for key, text in row.items()})
    return sorted(rows.values(), key=lambda row: float(row["r_ohm_km"]), reverse=True)


def _on_offer(used_km: dict[LineType, float], library: list[LineType]) -> list[LineType]:
    """Four at most of each construction, since the solver's work grows with the catalogue."""

    def strength(line_type: LineType) -> tuple[float, float]:
        return line_type.max_current_a, -line_type.r_ohm_km

    rated = [each for each in (*used_km, *library) if math.isfinite(each.max_current_a)]
    offered: list[LineType] = []
    for construction in sorted({each.construction for each in used_km} - {""}):
        alike = [each for each in rated if each.construction == construction]
        if used := [each for each in alike if each in used_km]:
            strongest = max(alike, key=strength)
            offered += [max(used, key=used_km.__getitem__), max(used, key=strength), strongest]
            offered.append(_double_circuit(strongest))
    return list(dict.fromkeys(offered))


def _for_untyped(lines: list[Line], strongest_a: float) -> list[LineType]:
    """A double circuit of the strongest line without a type, if nothing on offer is stronger."""
    untyped = (line for line in lines if not line.line_type and line.length_km > 0)
    strong = [k for k in untyped if strongest_a <= k.max_current_a < math.inf and k.r_ohm >= 0]
    if not strong:
        return []
    line = max(strong, key=lambda line: line.max_current_a)
    r, x, c = (value / line.length_km for value in (line.r_ohm, line.x_ohm, line.c_nf))
    return [_double_circuit(LineType(f"{line.max_current_a:g} A", r, x, c, line.max_current_a, ""))]


def _double_circuit(one: LineType) -> LineType:
    halved = replace(one, r_ohm_km=one.r_ohm_km / 2, x_ohm_km=one.x_ohm_km / 2)
    name, rating_a = f"2 x {one.name}", 2 * one.max_current_a
    return replace(halved, name=name, c_nf_km=2 * one.c_nf_km, max_current_a=rating_a)


def _conductor_row(line_type: LineType, is_offered: bool) -> Row:
    rating_a = line_type.max_current_a
    return {
        "conductor": line_type.name,
        "r_ohm_km": line_type.r_ohm_km,
        "x_ohm_km": line_type.x_ohm_km,
        "max_current_a": rating_a,
        "cost_per_km": LINE_COST_PER_KM + LINE_COST_PER_KM_AND_A * rating_a if is_offered else None,
        "c_nf_km": line_type.c_nf_km or None,
        "price_assumed": "yes" if is_offered else "",
    }


def size_rows(capacity_kva: dict[str, float], notes: Notes) -> list[Row]:
    rows = [
        {
            "bus": name,
            "added_kva": share * kva,
            "cost": SIZE_COST + SIZE_COST_PER_KVA * share * kva,
            "price_assumed": "yes",
        }
        for name, kva in capacity_kva.items()
        for share in SIZE_SHARES
        if 0 < kva < math.inf
    ]
    if rows:
        notes.add(
            f"Substations may grow by half or double, at an assumed price of {SIZE_COST:,.0f} "
            f"and {SIZE_COST_PER_KVA:g} per kVA: put yours in the substation_options table"
        )
    return rows
