"""An independent AC power flow of a case's closed branches: pandapower's Newton-Raphson.

It reads the case's tables directly, so that it shares no code with the power flow under test.
"""

import math
from dataclasses import dataclass

import pandapower as pp
import pandas as pd


@dataclass(frozen=True)
class OracleFlow:
    buses: pd.DataFrame  # by bus: voltage_pu, angle_deg; NaN where not energised
    branches: pd.DataFrame  # by closed branch with impedance: p_kw, q_kvar, current_a, loss_kw
    substations: pd.DataFrame  # by substation with capacity: p_kw, q_kvar
    losses_kw: float


def pandapower_flow(case) -> OracleFlow:
    net = pandapower_net(case)
    pp.runpp(net, tolerance_mva=1e-9, max_iteration=50, init="flat", numba=False)
    bus, line, grid = net.res_bus, net.res_line, net.res_ext_grid
    buses = {"voltage_pu": bus["vm_pu"], "angle_deg": bus["va_degree"]}
    branches = {
        "p_kw": line["p_from_mw"] * 1000,
        "q_kvar": line["q_from_mvar"] * 1000,
        "current_a": line["i_ka"] * 1000,
        "loss_kw": line["pl_mw"] * 1000,
    }
    substations = {"p_kw": grid["p_mw"] * 1000, "q_kvar": grid["q_mvar"] * 1000}
    return OracleFlow(
        buses=pd.DataFrame(buses).set_axis(list(net.bus["name"])),
        branches=pd.DataFrame(branches).set_axis(list(net.line["name"])),
        substations=pd.DataFrame(substations).set_axis(list(net.ext_grid["name"])),
        losses_kw=float(branches["loss_kw"].sum()),
    )


def pandapower_net(case):
    net, settings, buses = pp.create_empty_network(), case.settings, case.buses
    numbers = pp.create_buses(net, len(buses), settings.nominal_kv, name=list(buses["bus"]))
    number = dict(zip(buses["bus"], numbers, strict=True))
    p_kw = buses["p_kw"].fillna(0)
    q_kvar = buses["q_kvar"].fillna(p_kw * math.sqrt(settings.power_factor**-2 - 1))
    pp.create_loads(net, numbers, p_kw.to_numpy() / 1000, q_kvar.to_numpy() / 1000)
    pp.create_sgens(net, numbers, buses["generation_kw"].fillna(0).to_numpy() / 1000)
    for bus in buses[buses["type"] == "substation"].itertuples():
        is_unlimited = math.isnan(bus.capacity_kva) and not bus.expansion_kva > 0
        if is_unlimited or bus.capacity_kva > 0:
            pp.create_ext_grid(net, number[bus.bus], settings.source_voltage_pu, name=bus.bus)

    for branch in case.branches[case.branches["status"] == "closed"].itertuples():
        ends = number[branch.from_bus], number[branch.to_bus]
        r_ohm, x_ohm = (_ohms(case, branch, column) for column in ("r_ohm", "x_ohm"))
        if r_ohm == x_ohm == 0:  # Newton-Raphson cannot take it as a line
            pp.create_switch(net, *ends, et="b")
        else:
            pp.create_line_from_parameters(net, *ends, 1, r_ohm, x_ohm, 0, 1, name=branch.branch)
    return net


def _ohms(case, branch, column):
    if not math.isnan(own := getattr(branch, column)):
        return own
    if not branch.existing_conductor:
        return 0.0
    per_km = case.conductors.set_index("conductor")[f"{column}_km"]
    return per_km[branch.existing_conductor] * branch.length_km
