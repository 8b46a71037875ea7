"""The demands under which one network is studied: the scenarios of a stage."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.futures import scenario_scales, scenario_weights, stage_case
from planning.case.model import Case
from planning.network.per_unit import BASE_KVA


@dataclass(frozen=True, eq=False)
class Conditions:
    """In per unit. Each scenario scales the same load and generation, so thousands take no room."""

    names: tuple[str, ...]  # a case without scenarios has one, named ""
    weight: Floats  # per scenario
    load_scale: Floats
    generation_scale: Floats
    load_p: Floats  # per bus
    load_q: Floats
    generation: Floats

    def __len__(self) -> int:
        return len(self.names)

    @property
    def peak(self) -> int:
        """The scenario with the highest net demand."""
        net = self.load_scale * self.load_p.sum() - self.generation_scale * self.generation.sum()
        return int(net.argmax())

    def demand(self, scenario: int) -> tuple[Floats, Floats]:
        """Active and reactive demand per bus, less generation at unity power factor."""
        load, generation = self.load_scale[scenario], self.generation_scale[scenario]
        return load * self.load_p - generation * self.generation, load * self.load_q

    def demands(self) -> tuple[Floats, Floats]:
        """As `demand`, with a row for each scenario."""
        p, q = zip(*map(self.demand, range(len(self))), strict=True)
        return np.array(p), np.array(q)

    def needs_supply(self, scenario: int) -> Flags:
        has_load = ((self.load_p != 0) | (self.load_q != 0)) & (self.load_scale[scenario] > 0)
        return np.asarray(has_load | (self.generation * self.generation_scale[scenario] > 0))


def conditions_of(case: Case, stage: int = -1) -> Conditions:
    """Stages count from the earliest; the default is the last, or the case if it has none."""
    buses, scales = stage_case(case, stage).buses, scenario_scales(case)
    p_kw, q_kvar = np.nan_to_num(buses["p_kw"].to_numpy()), buses["q_kvar"].to_numpy()
    tangent = math.tan(math.acos(case.settings.power_factor))
    load_scale, generation_scale = np.array(list(scales.values())).T
    return Conditions(
        names=tuple(scales),
        weight=scenario_weights(case),
        load_scale=load_scale,
        generation_scale=generation_scale,
        load_p=p_kw / BASE_KVA,
        load_q=np.where(np.isnan(q_kvar), p_kw * tangent, q_kvar) / BASE_KVA,
        generation=np.nan_to_num(buses["generation_kw"].to_numpy()) / BASE_KVA,
    )
