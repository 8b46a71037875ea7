"""Ties that were chosen under other failure data than their study holds.

Older releases gave a mesh's case the edited data and kept its figures, so only those can tell.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from planning.errors import InputError
from planning.reliability import TieEvaluator
from planning.study.record import Study
from planning.ties import Mesh, best_mesh
from planning.ties.offers import ties_in_use
from planning.ties.result import LOSS_COLUMNS

_SAME = 1e-6
_SAME_UNLESS_PROVEN = 1e-2  # two searches can leave out as much load, at other buses


def has_outdated_ties(study: Study) -> bool:
    return _figures_now(study) is not None


def with_current_ties(study: Study) -> Study:
    """Of outdated ties only the adopted ones stay, unproven and with figures for its data."""
    if (now := _figures_now(study)) is None:
        return study
    best = best_mesh(study.meshes)
    best = replace(best, ens_mwh=now[0], unserved_kw=now[1], proven=False, notes=())
    best = replace(best, trace=best.trace[:0], moves=best.moves[:0], by_ties=None, runs=None)
    return replace(study, meshes={best.method: best})


@lru_cache(maxsize=2)
def _figures_now(study: Study) -> tuple[float, float] | None:
    """ens_mwh and unserved_kw of the adopted ties; None unless they contradict the mesh's own."""
    if not study.meshes or (mesh := best_mesh(study.meshes)).objective not in LOSS_COLUMNS:
        return None
    assessed, found = None, study.assessment
    if found and found.reliability and found.restoration:
        assessed = found.reliability.ens_mwh, found.restoration.unserved_kw
        if all(_agreement(mesh, *assessed, _SAME)):
            return None
    # An assessment that was cut short differs too, so it is no evidence by itself.
    try:
        now = TieEvaluator(mesh.case).evaluate(ties_in_use(mesh.case))
    except InputError:
        return None
    figures = now.ens_mwh, now.unserved_kw
    if mesh.proven and now.is_proven:
        is_outdated = not all(_agreement(mesh, *figures, _SAME))
    else:  # the load left out says whether the switching is as good: no repair time changes it
        is_outdated = any(
            _agreement(mesh, *each, _SAME_UNLESS_PROVEN) == (False, True)
            for each in (figures, assessed or figures)
        )
    return (assessed or figures) if is_outdated else None


def _agreement(mesh: Mesh, ens_mwh: float, unserved_kw: float, share: float) -> tuple[bool, bool]:
    return (
        math.isclose(mesh.ens_mwh or 0.0, ens_mwh, rel_tol=share, abs_tol=1e-9),
        math.isclose(mesh.unserved_kw or 0.0, unserved_kw, rel_tol=_SAME, abs_tol=1e-6),
    )
