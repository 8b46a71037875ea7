"""The blocks of the cone model for new capacitors and regulators.

A binary `z` picks each site's state. For a bank, `zu` is z times its bus's squared voltage.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from planning.expansion.cone.model import Model
from planning.expansion.sites import CAPACITOR, KINDS, REGULATOR
from planning.expansion.tuning import TUNING


def device_choices(model: Model) -> Iterator[Any]:
    picks, sites = model.picks, model.picks.sites
    for site in range(len(sites)):
        yield model.site_label(site), sum(model.z[feed] for feed in picks.feeds[site]) == 1
    for kind, cap in enumerate(sites.most):
        own = np.flatnonzero(sites.kind == kind).tolist()
        if len(own) > cap:
            yield KINDS[kind].kind, "cap", sum(map(model.has_device, own)) <= cap


def device_counts(model: Model) -> Iterator[Any]:
    tuning = TUNING.cone
    picks = model.picks
    for head in range(len(picks.sites), len(picks.members)):
        members, feeds = picks.members[head].tolist(), picks.feeds[head].tolist()
        yield head, "one", sum(model.z[feed] for feed in feeds) == 1
        beyond = sum(map(model.has_device, members))
        beyond -= sum(int(picks.state[feed]) * model.z[feed] for feed in feeds)
        if picks.state[feeds[-1]] == tuning.many_devices < len(members):
            yield head, "least", beyond >= 0
            yield head, "most", beyond <= (len(members) - tuning.many_devices) * model.z[feeds[-1]]
        else:
            yield head, "exactly", beyond == 0


def bank_limits(model: Model) -> Iterator[Any]:
    for (c, feed), product in model.zu.items():
        yield (
            model.labels.condition[c],
            model.pick_labels[feed],
            product <= product.ub * model.z[feed],
        )


def new_banks(model: Model) -> Iterator[Any]:
    """Exact for a fixed bank. A switched one may give anything up to that."""
    grid, picks, sites = model.grid, model.picks, model.picks.sites
    for site in np.flatnonzero(sites.kind == CAPACITOR).tolist():
        bus, feeds, taken = int(sites.row[site]), picks.devices_at(site), model.has_device(site)
        for c in model.conditions if feeds else ():
            place = model.labels.condition[c], model.labels.bus[bus]
            least, most = grid.u_min, model.zu[c, feeds[0]].ub
            if grid.is_substation[bus]:
                fed, least = model.is_live(bus), most
                u = most * fed
            else:
                fed, u = model.closed(model.arcs.into[bus]), model.u_head(c, model.arcs.into[bus])
            product = sum(model.zu[c, feed] for feed in feeds)
            yield place, "at_most", product <= u - least * (fed - taken)
            if not grid.is_required[bus]:
                yield place, "fed", product <= u
            if grid.is_substation[bus] or not sites.is_switched[bus]:
                yield place, "at_least", product >= u - most * (1 - taken)


def new_regulators(model: Model) -> Iterator[Any]:
    """A regulator may do anything in its range, short of passing its target."""
    grid, arcs, picks, sites = model.grid, model.arcs, model.picks, model.picks.sites
    own, sources = sites.equipment.on_branch, grid.equipment.u_source[grid.is_substation]
    site_on = {int(sites.row[at]): at for at in np.flatnonzero(sites.kind == REGULATOR).tolist()}
    for arc in model.regulated:
        if (site := site_on.get(branch := arcs.branch[arc])) is None:
            continue
        feeds, target = picks.devices_at(site), float(own["u_target"][branch])
        reach = {feed: float(sites.size[site, picks.state[feed]]) for feed in feeds}
        highest, lowest = target or float(sources.max()), target or float(sources.min())
        tap, widest = float(own["tap"][branch]), max(reach.values())
        tap = tap if own["to_bus"][branch] == arcs.head[arc] else 1.0
        for c in model.conditions:
            place = model.labels.condition[c], model.labels.arc[arc]
            u, before = model.u[c, arc], tap * model.total(model.v, c, [arc])
            ceiling = tap * float(model.wire_limits.u_max[c, arcs.wires[arc][0]])
            boosts = {feed: highest * (1 - (1 + a) ** -2) for feed, a in reach.items()}
            bucks = {
                feed: float(np.clip(ceiling - lowest, 0.0, ceiling * (1 - (1 - a) ** 2)))
                for feed, a in reach.items()
            }
            yield place, "boost", u <= before + sum(boosts[one] * model.z[one] for one in feeds)
            yield place, "buck", u >= before - sum(bucks[one] * model.z[one] for one in feeds)
            for feed, a in reach.items():
                if a < widest:
                    slack = ceiling * ((1 + widest) ** 2 - (1 + a) ** 2) * (1 - model.z[feed])
                    yield place, f"range {a:g}", u <= (1 + a) ** 2 * before + slack
            u_max = float(model.u_head_max[c, arc])
            held = max(highest, ceiling * (1 - min(reach.values())) ** 2)
            if held < u_max:
                closed, lacks = model.closed([arc]), 1 - model.has_device(site)
                yield place, "target", u <= held * closed + (u_max - held) * lacks
