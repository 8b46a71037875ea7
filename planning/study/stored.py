"""The records that a study file may hold, and what each needs once it is read.

Every later release must open today's files. So a field of these records is never renamed or
removed, and a new one has a default.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace

from planning.case.model import Case
from planning.case.schema import TABLES
from planning.case.settings import Settings
from planning.errors import Problem
from planning.investments.plan import Plan, Stage
from planning.powerflow.result import PowerFlow, Violation
from planning.reliability.result import Aftermath, Reliability, Restoration
from planning.study.alternatives import Assessed, Network, TieWorth
from planning.study.assessment import Assessment
from planning.study.codec import Records
from planning.study.record import Study
from planning.ties import METHODS, OBJECTIVES, Mesh, TieSurvey


def _with_every_column(case: Case) -> Case:
    """Columns that the schema has gained since the file was saved are blank."""
    tables = {}
    for name, schema in TABLES.items():
        table = getattr(case, name, None)
        if name == "settings" or table is None:
            continue
        lacking = [column for column in schema.columns if column.name not in table.columns]
        if lacking:
            blanks = {c.name: math.nan if c.kind == "number" else "" for c in lacking}
            unknown = [column for column in table.columns if column not in schema.column_names]
            tables[name] = table.assign(**blanks)[[*schema.column_names, *unknown]]
    return replace(case, **tables)


# The names checked below are the program's own, and go unescaped into file names and headings.


def _checked_study(study: Study) -> Study:
    for name, mesh in study.meshes.items():
        if name != mesh.method or name not in METHODS or mesh.objective not in OBJECTIVES:
            raise ValueError("an unknown tie method or objective")
    if study.tie_worth and study.tie_worth.sized_method not in METHODS:
        raise ValueError("an unknown tie method")
    return study


def _checked_network(network: Network) -> Network:
    if not re.fullmatch(r"[A-Za-z0-9 ,]+", network.name) or set(network.methods) - set(METHODS):
        raise ValueError("an unknown network")
    return network


RECORDS: Records = {
    Aftermath: None,
    Assessed: None,
    Assessment: None,
    Case: _with_every_column,
    Mesh: None,
    Network: _checked_network,
    Plan: None,
    Stage: None,
    PowerFlow: None,
    Problem: None,
    Reliability: None,
    Restoration: None,
    Settings: None,
    Study: _checked_study,
    TieSurvey: None,
    TieWorth: None,
    Violation: None,
}
