"""The scenarios and stages of a case: their scales and weights, and one of them as a case."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from planning.arrays import Floats
from planning.case.model import Case


def scaled(case: Case, load_scale: float = 1.0, generation_scale: float = 1.0) -> Case:
    """Scales the demand of every stage too."""
    buses = case.buses.copy()
    for column in ("p_kw", "q_kvar", *stage_columns(case)):
        buses[column] = pd.to_numeric(buses[column], errors="coerce") * load_scale
    buses["generation_kw"] *= generation_scale
    return replace(case, buses=buses)


def stage_columns(case: Case) -> list[str]:
    """The columns of the bus table that give a stage's demand."""
    names = () if case.stages is None else case.stages["stage"]
    columns = (f"{power}_{name}" for name in names for power in ("p_kw", "q_kvar"))
    return [column for column in columns if column in case.buses]


def scenario_case(case: Case, name: str) -> Case:
    """With that scenario's demand and generation, and no scenarios."""
    if case.scenarios is None:
        return case
    return scaled(replace(case, scenarios=None), *scenario_scales(case)[name])


def scenario_scales(case: Case) -> dict[str, tuple[float, float]]:
    """By name: what multiplies the demand, and what the generation."""
    if case.scenarios is None:
        return {"": (1.0, 1.0)}
    scales = case.scenarios[["load_scale", "generation_scale"]].fillna(1.0).to_numpy().tolist()
    return dict(zip(case.scenarios["scenario"], map(tuple, scales), strict=True))


def scenario_weights(case: Case) -> Floats:
    """As given; blank weights share equally what the others leave of 1."""
    if case.scenarios is None:
        return np.ones(1)
    weights = case.scenarios["weight"]
    share = max(0.0, 1.0 - weights.sum()) / max(1, weights.isna().sum())
    return weights.fillna(share).to_numpy()


def stage_names(case: Case) -> list[str]:
    """Earliest first. A case without stages is its own only one, named ""."""
    return [""] if case.stages is None else list(case.stages.sort_values("year")["stage"])


def stage_case(case: Case, number: int) -> Case:
    """With that stage's demand, and the scenarios."""
    if case.stages is None:
        return case
    stage = case.stages.fillna({"load_scale": 1.0}).sort_values("year").iloc[number]
    return _in_stage(case, stage["stage"], stage["load_scale"])


def discount_factors(case: Case) -> Floats:
    """Per stage, earliest first: what one unit spent then is worth in the first stage's year."""
    years = np.zeros(1) if case.stages is None else np.sort(case.stages["year"].to_numpy())
    return (1.0 + (case.settings.discount_rate or 0.0)) ** -(years - years[0])


def stage_shares(case: Case) -> Floats:
    """Each stage's share of all time, in present value: until the next, and the last for ever."""
    return -np.diff(discount_factors(case), append=0.0)


def loss_shares(case: Case) -> Floats:
    """As `stage_shares`, but the last stage's losses end at the horizon."""
    shares, settings = stage_shares(case), case.settings
    if case.stages is not None and settings.horizon_year is not None:
        years = settings.horizon_year - case.stages["year"].min()
        shares[-1] -= (1.0 + settings.discount_rate) ** -years
    return shares.clip(0.0)


def peak_scenario(case: Case) -> str:
    """The one with the highest net demand."""
    load_kw, generation_kw = case.buses["p_kw"].sum(), case.buses["generation_kw"].sum()
    scales = scenario_scales(case)
    return max(scales, key=lambda name: scales[name][0] * load_kw - scales[name][1] * generation_kw)


def last_stage(case: Case) -> Case:
    """With the scenarios."""
    return stage_case(case, -1)


def design_case(case: Case) -> Case:
    """The last stage in its peak scenario: the state for which ties and outages are studied."""
    last = last_stage(case)
    return scenario_case(last, peak_scenario(last))


def design_state(case: Case) -> str:
    """`design_case` in words, such as 'stage "2035", scenario "peak"'; "" for a plain case."""
    return state_words(stage_names(case)[-1], peak_scenario(last_stage(case)))


def state_words(stage: str, scenario: str = "") -> str:
    names = {"stage": stage, "scenario": scenario}
    return ", ".join(f'{kind} "{name}"' for kind, name in names.items() if name)


def _in_stage(case: Case, name: str, load_scale: float) -> Case:
    """A stage's own p_kw without its own q_kvar keeps the bus's power factor."""
    buses = case.buses.copy()

    def own(power: str) -> pd.Series:
        blank = pd.Series(math.nan, buses.index)
        return pd.to_numeric(buses.get(f"{power}_{name}", blank), errors="coerce")

    p_kw, q_kvar = own("p_kw"), own("q_kvar")
    growth = (p_kw / buses["p_kw"].where(buses["p_kw"] != 0)).where(p_kw.notna(), load_scale)
    buses["q_kvar"] = q_kvar.fillna(buses["q_kvar"] * growth)
    buses["p_kw"] = p_kw.fillna(buses["p_kw"] * load_scale)
    return replace(case, buses=buses, stages=None)
