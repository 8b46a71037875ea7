"""pandapower's transformers, by the model of its own power flow."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

from planning.formats.pandapower_tables import Element
from planning.formats.tool_network import Bus, Regulator, Transformer

SIDES = ("hv", "mv", "lv")


def two_winding(unit: Element, high: Bus, low: Bus) -> Transformer:
    parallel = unit.positive("parallel", 1.0)
    mva = unit.positive("sn_mva") * parallel
    high_pu, low_pu = _rated_pu(unit, "hv", high), _rated_pu(unit, "lv", low)
    return Transformer(
        unit.name,
        high.name,
        low.name,
        mva * 1000 * unit.positive("df", 1.0),
        _impedance(unit, "") / mva * low_pu**2,
        low_pu / high_pu,
        _magnetising(unit, unit.positive("sn_mva")) * parallel / low_pu**2,
        largest_share=min(1.0, 1 / parallel),
    )


def regulated(unit: Element, high: Bus, low: Bus, side: str, target_pu: float) -> Transformer:
    """A two-winding unit whose controller holds the bus on this side."""
    now, bus = two_winding(unit, high, low), high if side == "hv" else low
    limits = (unit.number(f"tap_{end}", 0.0) for end in ("min", "max"))
    at_limits = (replace(unit, cells=unit.cells | {"tap_pos": position}) for position in limits)
    ratios = [two_winding(each, high, low).ratio for each in at_limits]
    return replace(now, regulator=Regulator.between(bus.name, ratios, now.ratio, target_pu))


def three_winding(unit: Element, buses: list[Bus], star: Bus) -> list[Transformer]:
    """A unit for each of `SIDES`, meeting at the star point."""
    mva = [unit.positive(f"sn_{side}_mva") for side in SIDES]
    # vk_hv is measured from hv to mv, vk_mv from mv to lv, and vk_lv from lv to hv.
    pairs = [_impedance(unit, f"_{SIDES[at]}") / min(mva[at], mva[at - 2]) for at in range(3)]
    units = []
    for at, (side, bus) in enumerate(zip(SIDES, buses, strict=True)):
        z_pu, pu = sum(pairs) / 2 - pairs[at - 2], _rated_pu(unit, side, bus)
        if side == "hv":
            ends, ratio, y_pu = (bus.name, star.name), 1 / pu, _magnetising(unit, mva[0])
        else:
            ends, ratio, y_pu, z_pu = (star.name, bus.name), pu, 0j, z_pu * pu**2
        units.append(Transformer(unit.name, *ends, mva[at] * 1000, z_pu, ratio, y_pu))
    return units


def _impedance(unit: Element, pair: str) -> complex:
    z, r = (unit.number(f"{key}{pair}_percent") / 100 for key in ("vk", "vkr"))
    return complex(r, math.copysign(math.sqrt(max(z**2 - r**2, 0.0)), z))


def _magnetising(unit: Element, mva: float) -> complex:
    iron_mw, total_mva = unit.number("pfe_kw", 0.0) / 1000, unit.number("i0_percent", 0.0) * mva
    return complex(iron_mw, -math.sqrt(max((total_mva / 100) ** 2 - iron_mw**2, 0.0)))


def _rated_pu(unit: Element, side: str, bus: Bus) -> float:
    """The winding's voltage on its present tap, over the bus's nominal voltage."""
    pu = unit.positive(f"vn_{side}_kv") / bus.kv
    for tap in ("tap", "tap2"):
        # Since version 3 a tap counts only if its changer has a type.
        before_3 = "Ideal" if unit.cells.get(f"{tap}_phase_shifter") else "Ratio"
        changes_ratio = unit.cells.get(f"{tap}_changer_type", before_3) in ("Ratio", "Symmetrical")
        steps = unit.number(f"{tap}_pos", math.nan) - unit.number(f"{tap}_neutral", math.nan)
        if changes_ratio and unit.cells.get(f"{tap}_side") == side and not math.isnan(steps):
            added = steps * unit.number(f"{tap}_step_percent", 0.0) / 100
            if added <= -1:
                raise unit.fault(f"{tap}_pos", "is out of range")
            pu *= abs(1 + cmath.rect(added, math.radians(unit.number(f"{tap}_step_degree", 0.0))))
    return pu
