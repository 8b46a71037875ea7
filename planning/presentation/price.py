"""The price of security, in words and tables."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd

from planning.control import DEFAULT_GAP
from planning.presentation.numbers import count, counted, money, percent_at_most
from planning.presentation.outages import needing_outage
from planning.study.security_price import PLAN_NAMES, SecurityPrice


def extra_sentence(secure_cost: float, least_cost: float, least_gap: float, currency: str) -> str:
    extra = secure_cost - least_cost
    if round(extra, 2) <= 0:
        return "Security costs no more than the least-cost plan that was found."
    share = f" ({100 * extra / least_cost:,.1f} %)" if least_cost > 0 else ""
    found = "" if least_gap <= DEFAULT_GAP else ", the least that was found"
    return (
        f"Security costs {money(extra, currency)}{share} more than the least-cost plan's "
        f"{money(least_cost, currency)}{found}."
    )


def sentence(price: SecurityPrice) -> str:
    least, tied, secure = price.plans.to_dict("records")
    currency = price.networks[0].settings.currency
    text = extra_sentence(secure["total_cost"], least["total_cost"], price.least_cost_gap, currency)
    text += f" That plan secures {restored(least)} outages"
    if added := tied["ties"] - least["ties"]:
        whose = "of your choice" if price.has_own_ties else "chosen for the most topologies"
        text += (
            f"; with {counted(added, 'tie')} {whose}, for {money(tied['extra_cost'], currency)}, "
            f"it secures {restored(tied)}"
        )
    return f"{text}."


def restored(plan: dict[Hashable, Any]) -> str:
    """For a row of `SecurityPrice.plans`."""
    return f"{'' if plan['proven'] else 'at least '}{plan['secured']:,} of {plan['outages']:,}"


def notes(price: SecurityPrice) -> list[str]:
    found = [
        "An outage counts as restored when it has a witness under the rule, exempt load aside."
    ]
    if not price.has_own_ties:
        found.append(
            "The second plan gets as many ties as the secure one has, where there are routes for "
            "them, chosen by BVNS for the most topologies."
        )
    if price.networks[0].stages is not None:
        found.append(
            "Costs are present values, with the second plan's ties built in the last stage; those "
            "of single works are as spent. The other figures are for the last stage."
        )
    if price.least_cost_gap > DEFAULT_GAP:
        found.append(
            "The least-cost plan is the best found: another may cost up to "
            f"{percent_at_most(price.least_cost_gap)} less."
        )
    return found


def side_by_side(price: SecurityPrice, written: Callable[[int], str] = count) -> pd.DataFrame:
    plans = price.plans
    return plans.assign(
        plan=plans["plan"].map(PLAN_NAMES),
        topologies=[written(int(digits)) for digits in plans["topologies"]],
        outages_restored=list(map(restored, plans.to_dict("records"))),
    )[
        [
            *("plan", "total_cost", "extra_cost", "ties", "topologies"),
            *("outages_restored", "exempt_kw", "saidi_hours", "ens_mwh"),
        ]
    ]


def works(price: SecurityPrice) -> pd.DataFrame:
    table = price.works
    needs = [
        needing_outage(kind, outage) if outage else "the normal state" if work else ""
        for work, kind, outage in table[["work", "outage_kind", "outage"]].to_numpy()
    ]
    return pd.DataFrame(
        {
            "element": table["element"],
            "secure_plan": table["work"].replace("", "none"),
            "least_cost_plan": table["least_cost_work"].replace("", "none"),
            "extra_cost": table["extra_cost"],
            "needed_for": needs,
        }
    )
