"""The price of security: three plans side by side, and the works that make the difference."""

from __future__ import annotations

import streamlit as st

from planning.charts.network import overview_figure
from planning.charts.style import GREEN, GREY, ORANGE
from planning.dashboard.progress import show_run
from planning.dashboard.text import literal, money
from planning.dashboard.widgets import download, show_chart, show_heading, show_table
from planning.dashboard.work import runs
from planning.dashboard.work.workspace import Workspace
from planning.plan import Plan
from planning.presentation import price
from planning.presentation.numbers import amount, counted
from planning.study.security_price import SecurityPrice
from planning.tables import csv_bytes

_COLOURS = (GREY, ORANGE, GREEN)


def show_price(workspace: Workspace, plan: Plan) -> None:
    st.subheader("The price of security", anchor=False)
    with st.container():
        show_run(workspace.security_price, lambda _: None)
        if found := workspace.security_price.fresh:
            _side_by_side(found, plan)
        elif workspace.security_price.job is None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(
                    "Compare the plans",
                    "price",
                    icon=":material/balance:",
                    on_click=runs.price_security,
                    args=(workspace,),
                    disabled=workspace.fresh_plan is None,
                )
                st.caption("Sets this plan beside the least-cost one, without ties and with them.")


def _side_by_side(found: SecurityPrice, plan: Plan) -> None:
    currency = plan.case.settings.currency
    st.markdown(literal(price.sentence(found)))
    rows = price.side_by_side(found).to_dict("records")
    columns = st.columns(len(rows), border=True)
    for column, row, network, colour in zip(columns, rows, found.networks, _COLOURS, strict=True):
        with column:
            show_heading(row["plan"], colour)
            extra = f"{'+' * (row['extra_cost'] >= 0)}{money(row['extra_cost'], currency)}"
            st.metric(
                "Cost",
                money(row["total_cost"], currency),
                "baseline" if row is rows[0] else extra,
                delta_color="gray",
                delta_arrow="off",
            )
            st.metric("Outages restored", row["outages_restored"])
            facts = {
                "Exempt": f"{amount(row['exempt_kw'], 'kW')} over all outages"
                if row["exempt_kw"]
                else "no load",
                "Topologies": f"{row['topologies']}, with {counted(row['ties'], 'tie')} in all",
                "SAIDI": amount(row["saidi_hours"], "h/year"),
                "Energy not supplied": amount(row["ens_mwh"], "MWh/year"),
            }
            st.markdown("  \n".join(f"{label}: **{fact}**" for label, fact in facts.items()))
            show_chart(
                overview_figure(network, plan.original, 300, like=plan.case), f"price_{row['plan']}"
            )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(literal(" ".join(price.notes(found))))
        download(
            "Download security_price.csv", "security_price.csv", lambda: csv_bytes(found.plans)
        )
    if len(found.works):
        st.markdown(
            "**Works that differ from the least-cost plan, and the outage that needs each**"
        )
        show_table(price.works(found), "security_works.csv", currency, whole=found.works)
