"""The network as every analysis sees it: arrays in per unit, without the demand."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.errors import InputError
from planning.network.equipment import Equipment, equipment_of
from planning.network.graph import Graph, graph_of
from planning.network.lines import Lines, built_charging_nf, built_lines, missing_impedances
from planning.network.per_unit import BASE_KVA, NO_NOMINAL_VOLTAGE, Bases


@dataclass(frozen=True, eq=False)
class Network:
    """Without a nominal voltage the lines' figures are NaN, and only the graph is of use."""

    graph: Graph
    bases: Bases
    lines: Lines  # per branch, as it stands
    equipment: Equipment
    capacity: Floats  # per bus, as in the graph
    lacks_impedance: Flags  # per branch

    def has_impedances(self, branches: Flags) -> bool:
        """Whether a power flow can be solved with these branches closed."""
        return not (math.isnan(self.bases.nominal_kv) or self.lacks_impedance[branches].any())


def network_of(case: Case) -> Network:
    graph, settings = graph_of(case), case.settings
    bases = Bases(settings.nominal_kv or math.nan, settings.frequency_hz)
    (r_ohm, x_ohm, rating_a), c_nf = built_lines(case), built_charging_nf(case)
    has_charging = bool(c_nf.any() or (case.conductors["c_nf_km"].to_numpy() > 0).any())
    return Network(
        graph=graph,
        bases=bases,
        lines=Lines.in_per_unit(bases, r_ohm, x_ohm, rating_a, c_nf),
        equipment=equipment_of(case, graph, has_charging),
        capacity=graph.capacity_kva / BASE_KVA,
        lacks_impedance=np.isnan(r_ohm),
    )


def require_electrical_data(case: Case, lacks_impedance: Flags) -> None:
    """Raise `InputError` if any branch is marked, or there is no nominal voltage."""
    problems = missing_impedances(case, lacks_impedance)
    if case.settings.nominal_kv is None:
        raise InputError([NO_NOMINAL_VOLTAGE, *problems])
    if problems:
        raise InputError(problems)
