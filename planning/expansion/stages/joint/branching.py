"""Where to divide a set of plans so that a blend of them is in neither part."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.joint.supply import Supply
from planning.expansion.stages.joint.terms import WHOLE, Allowed, Blend
from planning.expansion.tuning import TUNING


class Split(NamedTuple):
    sides: tuple[Allowed, Allowed]
    name: Hashable
    shares: tuple[float, float]  # of the blend, that each side has to give up


def split_substation(supply: Supply, allowed: Allowed, blend: Blend) -> Split | None:
    """By whether it has grown by so much in some stage, or else by one course."""
    best, chosen = WHOLE, None
    for owner in range(supply.substations):
        own = allowed.courses & (supply.owner == owner)
        sizes = np.unique(supply.added[own])
        groups = [own & (added >= size) for added in supply.added.T for size in sizes]
        for group in [*groups, np.arange(len(own)) == np.where(own, blend.courses, -1).argmax()]:
            share = float(blend.courses @ group)
            if WHOLE < share < 1 - WHOLE and (own & ~group).any():
                spread = abs(supply.cost[group].min() - supply.cost[own & ~group].min())
                if (doubt := min(share, 1 - share) * (1.0 + spread)) > best:
                    best, chosen = doubt, (own & ~group, group, share)
    if chosen is None:
        return None
    one, other = (allowed._replace(courses=allowed.courses & ~side) for side in chosen[:2])
    return Split((one, other), None, (1 - chosen[2], chosen[2]))


def split_feed(supply: Supply, allowed: Allowed, blend: Blend) -> Split | None:
    """By whether a full substation feeds a bus: shares of loads fit where whole ones do not."""
    doubt = np.minimum(blend.fed, 1.0 - blend.fed)
    doubt *= (doubt > WHOLE) & (blend.fed.sum(axis=1, keepdims=True) - blend.fed > WHOLE)
    stakes = doubt * supply.stakes(blend.duals.supply)
    if not stakes.max(initial=0.0) > TUNING.joint.least_stake * blend.cost + WHOLE:
        return None
    stage, source, bus = np.unravel_index(stakes.argmax(), stakes.shape)
    without, only = allowed.feeds.copy(), allowed.feeds.copy()
    without[stage, source, bus] = False
    only[stage, :, bus] = np.arange(only.shape[1]) == source
    share = float(blend.fed[stage, source, bus])
    sides = allowed._replace(feeds=without), allowed._replace(feeds=only)
    return Split(sides, None, (share, 1 - share))


class LineBranching:
    """By whether a line is closed in a stage, or is in one of the states from some state on.
    It learns how much each such split lifts the bound."""

    def __init__(self, horizon: Horizon) -> None:
        lines, stages, states = horizon.allowed.shape
        first = np.where(np.isfinite(horizon.price[:, 0]), horizon.price[:, 0], 0.0)
        # Question 0 is whether it is closed; question k whether its state is k or higher.
        step = np.abs(np.diff(first, axis=1, prepend=0.0))
        step[:, 0] = 0.1 * np.median(step[step > 0]) if step.any() else 1.0
        self._guess = horizon.discount[:, None, None] * (step + 0.1 * step[:, :1])
        self._gains, self._counts = np.zeros((2, 2, stages, lines, states))

    def choose(self, allowed: Allowed, blend: Blend) -> Split | None:
        standing = blend.standing
        yes = np.cumsum(standing[..., ::-1], axis=2)[..., ::-1].copy()
        yes[..., 0] = blend.closed
        # Of the questions that divide the blend alike, only the one that starts at a state of it.
        is_open = (yes > WHOLE) & (yes < 1 - WHOLE)
        is_open[..., 1:] &= standing[..., 1:] > WHOLE
        if not is_open.any():
            return None
        is_known = self._counts > 0
        learned = self._gains / self._counts.clip(1)
        guess = np.broadcast_to(self._guess, learned.shape)
        usual = learned.sum() / guess[is_known].sum() if learned.any() else 1.0
        gain = np.where(is_known, learned, usual * guess) * np.array([yes, 1 - yes])
        score = gain.clip(0.02 * gain[:, is_open].mean() + 1e-12).prod(axis=0)
        name = np.unravel_index(np.where(is_open, score, -1.0).argmax(), score.shape)
        stage, line, question = map(int, name)
        is_yes = np.arange(yes.shape[2]) >= question
        use_yes, idle_yes = (is_yes, is_yes) if question else (is_yes, ~is_yes)
        sides = (
            _kept(allowed, stage, line, ~use_yes, ~idle_yes),
            _kept(allowed, stage, line, use_yes, idle_yes),
        )
        return Split(sides, (stage, line, question), (float(yes[name]), 1 - float(yes[name])))

    def learn(self, split: Split, side: int, gain: float) -> None:
        if isinstance(split.name, tuple):
            self._gains[side][split.name] += max(gain, 0.0) / max(split.shares[side], 0.05)
            self._counts[side][split.name] += 1


def _kept(allowed: Allowed, stage: int, line: int, use: Flags, idle: Flags) -> Allowed:
    kept = allowed._replace(use=allowed.use.copy(), idle=allowed.idle.copy())
    kept.use[stage, line] &= use
    kept.idle[stage, line] &= idle
    return kept
