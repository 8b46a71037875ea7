"""An upper bound on det K[S,S] that is linear in the choice of S.

Take column i of the kernel K for each i in S, and of the identity for the others: that matrix has
the determinant det K[S,S]. Hadamard's inequality in the metric of any positive definite M gives

    det K[S,S]² ≤ det M · Π_{i in S} (K·M⁻¹·K)[i,i] · Π_{i not in S} M⁻¹[i,i].

Every M is valid, so the tuning below decides only how tight the bound is. It looks for the saddle
point of Anstreicher's linx relaxation, with a scale of its own for each of the columns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from planning.arrays import Flags, Floats

_STEP = 15.0  # log odds per unit of score; from about 40 the iteration swings
_MAX_LOG_ODDS = 6.0  # keeps M well conditioned, and a share able to come back


class LinearBound(NamedTuple):
    """log10 det K[S,S] ≤ constant + the sum of scores[S], for every S."""

    constant: float
    scores: Floats

    def best(self, count: int) -> float:
        return self.constant + float(np.sort(self.scores)[::-1][:count].sum())

    def settled(self, count: int, needed: float) -> tuple[Flags, Flags]:
        """The candidates that every set worth `needed` holds, and those that none does."""
        slack = max(0.0, self.best(count) - needed)
        first_out, last_in = np.sort(self.scores)[-count - 1 :][:2]
        return self.scores > first_out + slack, self.scores < last_in - slack


class Metric(NamedTuple):
    """Per candidate, what M is made from."""

    log_odds: Floats  # of being chosen, in the relaxation
    chosen_norms: Floats  # (K·M⁻¹·K)[i,i]
    left_norms: Floats  # M⁻¹[i,i]


def first_metric(kernel: Floats) -> Metric:
    gains = kernel.diagonal()
    return Metric(np.log(gains), gains**2, np.ones(len(gains)))


def tighten(kernel: Floats, count: int, metric: Metric) -> tuple[LinearBound, Metric]:
    """The bound for `count` ties in this metric, and a better metric to try next."""
    log_odds, shares = _shares(metric.log_odds, count)
    # scipy's BLAS throughout: numpy has its own, and two pools of threads get in each other's way.
    scaled = kernel * np.sqrt(shares / metric.chosen_norms)
    matrix = blas.dsyrk(1.0, scaled.T, trans=True, lower=True)
    matrix.flat[:: len(matrix) + 1] += (1 - shares) / metric.left_norms
    factor, failure = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    if failure:  # rounding made M indefinite: fall back on Hadamard's plain bound
        return LinearBound(0.0, np.log10(kernel.diagonal())), first_metric(kernel)
    whitening = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    columns = blas.dtrmm(1.0, whitening, kernel.T, lower=True)
    chosen_norms = np.einsum("ij,ij->j", columns, columns)
    left_norms = np.einsum("ij,ij->j", whitening, whitening)
    constant = np.log10(left_norms / whitening.diagonal() ** 2).sum() / 2
    scores = np.log10(chosen_norms / left_norms) / 2
    return (
        LinearBound(float(constant), scores),
        Metric(log_odds + _STEP * scores, chosen_norms, left_norms),
    )


def _shares(log_odds: Floats, count: int) -> tuple[Floats, Floats]:
    """Shift the odds until the shares add up to about `count`, by damped Newton steps."""
    log_odds = log_odds - np.sort(log_odds)[-count - 1 :][:2].sum() / 2
    for _ in range(20):
        shares = 1 / (1 + np.exp(-log_odds))
        excess = float(shares.sum()) - count
        if abs(excess) < 0.02:
            break
        log_odds -= max(-1.0, min(1.0, excess / float(shares @ (1 - shares))))
    log_odds = np.maximum(np.minimum(log_odds, _MAX_LOG_ODDS), -_MAX_LOG_ODDS)
    return log_odds, 1 / (1 + np.exp(-log_odds))
