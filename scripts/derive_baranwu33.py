"""Write sample_data/baranwu33 from pandapower's copy of Baran and Wu's 33-bus feeder."""

from pathlib import Path

import pandas as pd
from pandapower.networks import case33bw

from planning.tables import csv_bytes

FOLDER = Path(__file__).resolve().parents[1] / "sample_data" / "baranwu33"


def derive_tables() -> dict[str, pd.DataFrame]:
    """Buses are numbered from 1, as is usual for this feeder. Its lines have no ratings."""
    net = case33bw()
    demand = net.load.groupby("bus")[["p_mw", "q_mvar"]].sum().reindex(net.bus.index) * 1000
    sources = set(net.ext_grid["bus"])
    buses = {
        "bus": net.bus.index + 1,
        "type": ["substation" if bus in sources else "load" for bus in net.bus.index],
        "p_kw": demand["p_mw"].round(6),
        "q_kvar": demand["q_mvar"].round(6),
    }
    branches = {
        "from_bus": net.line["from_bus"] + 1,
        "to_bus": net.line["to_bus"] + 1,
        "status": net.line["in_service"].map({True: "closed", False: "open"}),
        "r_ohm": (net.line["r_ohm_per_km"] * net.line["length_km"]).round(6),
        "x_ohm": (net.line["x_ohm_per_km"] * net.line["length_km"]).round(6),
    }
    settings = {
        "nominal_kv": net.bus["vn_kv"].iloc[0],
        "v_min_pu": 0.9,
        "v_max_pu": 1.1,
        "source_voltage_pu": net.ext_grid["vm_pu"].iloc[0],
        "loss_cost_per_kw": 1,  # the cost of a plan is then its losses in kW
    }
    return {
        "buses": pd.DataFrame(buses),
        "branches": pd.DataFrame(branches),
        "settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, table in derive_tables().items():
        (FOLDER / f"{name}.csv").write_bytes(csv_bytes(table).replace(b"\r\n", b"\n"))
