import json
import sys

import pandapower as pp
import pandapower.networks as networks
import pytest

from planning.formats import export_case
from planning.powerflow.solve import power_flow
from tests.formats.helpers import assert_same_case, refusal, uploaded, voltages

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def imported(net):
    return uploaded(pp.to_json(net), "net.json")


def worst_difference_pu(case, net):
    pp.runpp(net, numba=False)
    theirs = net.res_bus["vm_pu"].set_axis(net.bus["name"].astype(str))
    ours = voltages(case)
    assert len(ours) == len(case.buses)
    return (ours - theirs[ours.index]).abs().max()


@pytest.mark.parametrize(
    ("make", "buses", "ties", "capacities", "axis", "whole_network_pu"),
    [
        (networks.case33bw, 33, 5, [], "x", 1e-7),
        (networks.mv_oberrhein, 177, 6, [25_000, 25_000], "lat", 0.018),
        (networks.create_cigre_network_mv, 14, 3, [25_000, 25_000], "x", 0.005),
        (lambda: networks.create_cigre_network_mv("all"), 14, 3, [25_000, 25_000], "x", 0.005),
    ],
    ids=["case33bw", "mv_oberrhein", "cigre", "cigre with generation"],
)
def test_voltages_match_on_the_same_network(make, buses, ties, capacities, axis, whole_network_pu):
    net = make()
    case, _ = imported(net)
    assert len(case.buses) == buses
    assert (case.branches["status"] == "open").sum() == ties
    assert case.buses["capacity_kva"].dropna().tolist() == capacities
    assert case.buses[axis].notna().all()

    whole = worst_difference_pu(case, net)
    net.ext_grid["in_service"] = net.trafo.empty
    net.trafo["in_service"] = False
    for bus in net.trafo["lv_bus"]:
        pp.create_ext_grid(net, bus, vm_pu=case.settings.source_voltage_pu)
    with_charging = worst_difference_pu(case, net)
    net.line["c_nf_per_km"] = 0.0
    same = worst_difference_pu(case, net)
    print(f"whole {whole:.1e}, with charging {with_charging:.1e}, same {same:.1e} pu")
    assert same < 1e-7
    assert whole < whole_network_pu


@pytest.fixture(scope="module")
def awkward():
    net = pp.create_empty_network()
    for at, (name, kv) in enumerate(
        [("HV", 110), ("S", 20), ("S'", 20), ("A", 20), ("B", 20), ("LV", 0.4), ("T", 20)]
    ):
        pp.create_bus(net, kv, name, index=10 * at, geodata=(400_000 + at, 5_300_000))
    pp.create_bus(net, 20, "off", index=70, in_service=False)
    pp.create_bus(net, 20, "island", index=80)
    pp.create_ext_grid(net, 0)
    pp.create_ext_grid(net, 60)
    pp.create_transformer(net, 0, 10, "25 MVA 110/20 kV", parallel=2)
    pp.create_transformer(net, 0, 20, "40 MVA 110/20 kV")
    pp.create_transformer(net, 0, 20, "63 MVA 110/20 kV", in_service=False)
    pp.create_transformer(net, 40, 50, "0.4 MVA 20/0.4 kV")
    pp.create_switch(net, 10, 20, "b")
    pp.create_switch(net, 30, 60, "b", closed=False, name="coupler")
    line = pp.create_line_from_parameters
    line(net, 20, 30, 2, 0.4, 0.3, 10, 0.2, "double", parallel=2, df=0.9)
    line(net, 30, 40, 1, 0.4, 0.3, 0, 99999, "unrated")
    pp.create_switch(net, 40, line(net, 40, 60, 1, 0.4, 0.3, 0, 0.1, "tie"), "l", closed=False)
    line(net, 40, 70, 1, 0.4, 0.3, 0, 0.1, "to nowhere")
    pp.create_load(net, 30, 1, 0.5, scaling=0.6)
    pp.create_load(net, 30, 9, in_service=False, name="spare")
    pp.create_load(net, 50, 0.1, 0.02)
    pp.create_load(net, 80, 0.1)
    pp.create_sgen(net, 30, 0.4, 0.1, scaling=0.5)
    pp.create_ward(net, 30, 0, 0, 0, 0)
    return imported(net)


def test_transformers_on_coupled_busbars_are_one_substation(awkward):
    buses = awkward[0].buses.set_index("bus")
    assert buses["type"].to_dict() == {
        "S": "substation",
        "A": "load",
        "B": "load",
        "T": "substation",
    }
    assert buses.loc["S", "capacity_kva"] == 2 * 25_000 + 40_000


def test_powers_are_scaled_and_lumped(awkward):
    buses = awkward[0].buses.set_index("bus")
    assert buses.loc["A", ["p_kw", "q_kvar", "generation_kw"]].tolist() == [600, 250, 200]
    assert buses.loc["B", ["p_kw", "q_kvar", "x"]].tolist() == [100, 20, 400_004]


def test_lines_keep_their_meaning(awkward):
    lines = awkward[0].branches.set_index("branch")
    assert lines.loc["double", ["r_ohm", "x_ohm", "max_current_a"]].tolist() == [0.4, 0.3, 360]
    assert lines["max_current_a"].isna()["unrated"]
    assert set(lines.index[lines["status"] == "open"]) == {"coupler", "tie"}
    assert power_flow(awkward[0]).violations == ()


@pytest.mark.parametrize(
    "word",
    ["spare", "to nowhere", "island", "ward", "LV", "S'", "charging", "placeholder", "projected"],
)
def test_what_is_dropped_is_listed(awkward, word):
    assert word in awkward[1]


def test_the_case_survives_saving_in_pandapower_but_never_hides_a_change(baranwu33):
    net = pp.from_json_string(export_case(baranwu33, "pandapower").data.decode(), convert=True)
    pp.runpp(net, numba=False)
    assert_same_case(imported(net)[0], baranwu33)
    net.load["scaling"] = 2.0
    case, notes = imported(net)
    assert case.buses["p_kw"].sum() == 2 * 3715
    assert "has changed since" in notes


def test_no_class_that_the_file_names_is_loaded(baranwu33):
    document = json.loads(export_case(baranwu33, "pandapower").data)
    document["_object"]["extra"] = {"_module": "tabnanny", "_class": "NannyNag", "_object": "1"}
    assert_same_case(uploaded(json.dumps(document), "net.json")[0], baranwu33)
    assert "tabnanny" not in sys.modules


def test_a_bad_cell_is_named(baranwu33):
    text = export_case(baranwu33, "pandapower").data.decode().replace("12.66,", "null,", 1)
    assert refusal(text, "net.json") == "In bus 0, vn_kv is not a number."
