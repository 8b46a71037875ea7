"""A network as power flow tools hold it, in physical units: the step between a file and a case."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from planning.case.futures import design_case, design_state
from planning.case.model import Case
from planning.errors import InputError, Problem
from planning.formats.exchange import Notes
from planning.network.graph import graph_of
from planning.network.lines import built_lines, missing_impedances
from planning.network.per_unit import BASE_KVA, NO_NOMINAL_VOLTAGE, Bases, net_demand_pu

SMALLEST_REACTANCE_PU = 1e-6  # on 1 MVA; the other tools divide by it


@dataclass
class Bus:
    name: str
    kv: float
    p_kw: float = 0.0
    q_kvar: float = 0.0
    generation_kw: float = 0.0
    v_min_pu: float = math.nan
    v_max_pu: float = math.nan
    position: tuple[float, float] | None = None  # x and y, or longitude and latitude
    description: str = ""

    def inject(self, p_kw: float, q_kvar: float) -> None:
        """A case's generation is positive and at unity power factor: the rest goes to the load."""
        self.generation_kw += max(p_kw, 0.0)
        self.p_kw -= min(p_kw, 0.0)
        self.q_kvar -= q_kvar


@dataclass
class Line:
    name: str  # "" to be named after its ends
    start: str
    end: str
    r_ohm: float
    x_ohm: float
    max_current_a: float = math.inf
    length_km: float = math.nan
    is_closed: bool = True
    description: str = ""


@dataclass
class Transformer:
    name: str
    start: str
    end: str
    kva: float  # inf when not rated
    r_pu: float  # on 1 MVA
    x_pu: float
    ratio: float = 1.0  # pu at `end` over pu at `start`, without load


@dataclass
class ToolNetwork:
    buses: dict[str, Bus] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    transformers: list[Transformer] = field(default_factory=list)
    sources: dict[str, float] = field(default_factory=dict)  # voltage in pu, by bus
    couplers: list[tuple[str, str]] = field(default_factory=list)  # closed bus-bus switches
    is_geographic: bool = False
    carried: object = None  # the case, if this program wrote the file; see `carried`


def tool_network_of(case: Case, notes: Notes) -> ToolNetwork:
    """The built network of a case. Raises `InputError` if it lacks electrical data."""
    if state := design_state(case):
        notes.add("The other tool sees the demand and generation of one state only", state)
    case = design_case(case)
    graph, settings = graph_of(case), case.settings
    r_ohm, x_ohm, max_current_a = built_lines(case)
    problems = missing_impedances(case, graph.is_built & (r_ohm != r_ohm))
    if not graph.is_source.any():
        remedy = "Export the plan's case, in which one is built, or use GeoJSON."
        problems.append(Problem("No substation is built yet.", remedy, "buses.csv"))
    if settings.nominal_kv is None:
        raise InputError([NO_NOMINAL_VOLTAGE, *problems])
    if problems:
        raise InputError(problems)

    net = ToolNetwork(is_geographic=is_on_map(case))
    axes = ("lon", "lat") if net.is_geographic else ("x", "y")
    q_kvar = net_demand_pu(case)[1] * BASE_KVA
    for at, bus in enumerate(case.buses.fillna({"p_kw": 0, "generation_kw": 0}).to_dict("records")):
        x, y = bus[axes[0]], bus[axes[1]]
        net.buses[bus["bus"]] = Bus(
            bus["bus"],
            settings.nominal_kv,
            bus["p_kw"],
            float(q_kvar[at]),
            bus["generation_kw"],
            settings.v_min_pu,
            settings.v_max_pu,
            None if math.isnan(x + y) else (x, y),
        )
        if graph.is_source[at]:
            net.sources[bus["bus"]] = settings.source_voltage_pu

    smallest_ohm = SMALLEST_REACTANCE_PU * Bases(settings.nominal_kv).ohm
    for at, branch in enumerate(case.branches.to_dict("records")):
        name, x = branch["branch"], float(x_ohm[at])
        if not graph.is_built[at]:
            notes.add("Candidate routes are not part of the exported network", name)
            continue
        if abs(x) < smallest_ohm:
            notes.add(f"A reactance near 0 is written as {smallest_ohm:.3g} ohm", name)
            x = smallest_ohm
        ends = branch["from_bus"], branch["to_bus"]
        rating_a, is_closed = float(max_current_a[at]), bool(graph.is_closed[at])
        net.lines.append(
            Line(name, *ends, float(r_ohm[at]), x, rating_a, branch["length_km"], is_closed)
        )
    notes.add(
        "Costs, substation capacities, conductors and failure data travel in the file for "
        "feederplan alone: the other tool does not use them"
    )
    return net


def is_on_map(case: Case) -> bool:
    return bool((case.buses["lat"] + case.buses["lon"]).notna().any())


def fed_buses(net: ToolNetwork) -> set[str]:
    """The buses that closed lines join to a source."""
    group = groups(net, [(line.start, line.end) for line in net.lines if line.is_closed])
    fed = {group[name] for name in net.sources}
    return {name for name in net.buses if group[name] in fed}


def groups(net: ToolNetwork, links: list[tuple[str, str]]) -> dict[str, str]:
    """For each bus, the first bus of those that the links join it to."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    index = {name: at for at, name in enumerate(net.buses)}
    ends = np.array([(index[start], index[end]) for start, end in links], int).reshape(-1, 2)
    joined = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(index), len(index)))
    labels = csgraph.connected_components(joined, directed=False)[1].tolist()
    first: dict[int, str] = {}
    return {name: first.setdefault(labels[at], name) for name, at in index.items()}
