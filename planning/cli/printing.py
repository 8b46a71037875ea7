"""Results in words and tables. Whatever depends on the clock goes to standard error."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

from planning.cli.terminal import say, say_figures, say_heading, say_table, tell

if TYPE_CHECKING:
    import pandas as pd

    from planning import Assessment, Case, Mesh, Plan, PowerFlow

_MAX_LISTED = 15


def print_case(case: Case) -> None:
    from planning.case.futures import design_case, design_state, scenario_scales, stage_cases

    buses, settings, state = case.buses, case.settings, design_state(case)
    demand = f"{design_case(case).buses['p_kw'].sum():,.0f} kW"
    substations = int((buses["type"] == "substation").sum())
    status = case.branches["status"].tolist()
    states = ", ".join(f"{status.count(s):,} {s}" for s in ("closed", "open", "candidate"))
    voltage = f"{settings.nominal_kv:g} kV" if settings.nominal_kv else "nominal_kv not set"
    catalogue = " (built-in catalogue, illustrative)" if case.builtin_conductors else ""
    figures = [
        ("Buses", f"{len(buses):,}, of which {_counted(substations, 'substation')}"),
        ("Branches", f"{len(status):,}: {states}"),
        ("Peak demand", f"{demand} in {state}" if state else demand),
        ("Voltage", f"{voltage}, limits {settings.v_min_pu:g} to {settings.v_max_pu:g} pu"),
        ("Conductors", f"{len(case.conductors):,}{catalogue}"),
    ]
    if generation_kw := buses["generation_kw"].sum():
        figures.insert(3, ("Generation", f"{generation_kw:,.0f} kW"))
    if case.stages is not None:
        figures.append(("Stages", ", ".join(stage_cases(case))))
    if case.scenarios is not None:
        figures.append(("Scenarios", ", ".join(scenario_scales(case))))
    if unused := _unused_columns(case):
        figures.append(("Kept, not used", ", ".join(unused)))
    say(f"Case {case.name}", "bold")
    say_figures(figures)


def _unused_columns(case: Case) -> list[str]:
    from planning.case.schema import TABLES

    frames = {name: getattr(case, name) for name in TABLES if name != "settings"}
    return [
        f'"{column}" in {name}'
        for name, frame in frames.items()
        if frame is not None
        for column in frame.select_dtypes(object)
        if column not in TABLES[name].column_names
    ]


def print_plan(plan: Plan, asked_gap: float) -> None:
    currency = plan.case.settings.currency
    proof = f"lower bound {_money_floor(plan.bound)}, gap {plan.gap:.3%}"
    if plan.status == "optimal":
        status = f"optimal: no valid plan is more than {100 * asked_gap:g}% cheaper"
    else:
        status = f"feasible, not proven the cheapest: {proof}"
    costs = {
        "Total cost, present value" if plan.stages else "Total cost": plan.total_cost,
        "  substations": plan.substation_cost,
        "  lines": plan.branch_cost,
        "  losses": plan.loss_cost,
    }
    width = len(_money(plan.total_cost))
    say_heading("Expansion")
    say_figures(
        [(label, f"{_money(cost):>{width}} {currency}".rstrip()) for label, cost in costs.items()]
        + [("Status", status)]
    )
    _print_works(plan)
    steps = {f" in {stage.name}": stage.branches for stage in plan.stages} or {"": plan.branches}
    for when, branches in steps.items():
        for action in ("open", "close"):
            if switched := branches["branch"][branches["switching"] == action].tolist():
                say(f"  Lines to {action}{when}: {', '.join(switched)}")
    if plan.stages:
        _print_spending(plan)
    tell(
        f"Expansion took {plan.seconds:.1f} s, with a first plan after "
        f"{plan.first_plan_seconds:.1f} s; {proof}."
    )


def _print_works(plan: Plan) -> None:
    say_heading("Bill of works")
    if plan.works.empty:
        say("  Nothing needs to be built.")
        return
    optional = {"stage": "Stage", "binding_scenario": "Binding scenario"}
    extra = {column: title for column, title in optional.items() if column in plan.works}
    rows = [
        (
            *(_text(work[column]) for column in extra),
            work["work"],
            work["element"],
            " to ".join(filter(None, (_text(work["from_conductor"]), _text(work["conductor"])))),
            _number(work["length_km"], 3),
            _number(work["added_kva"], 0),
            _money(work["cost"]),
        )
        for work in plan.works.to_dict("records")
    ]
    header = (*extra.values(), "Work", "Where", "Conductor", "km", "kVA", "Cost")
    say_table(header, rows, text_columns=3 + len(extra))


def _print_spending(plan: Plan) -> None:
    from planning.study.futures import BASELINES, savings, spending

    say_heading("Spending")
    rows = [
        (
            row["stage"],
            f"{row['year']:g}",
            f"{row['works']:,}",
            *(_money(row[column]) for column in ("cost", "present_value", "loss_cost")),
        )
        for row in spending(plan).to_dict("records")
    ]
    header = ("Stage", "Year", "Works", "Cost", "Present value", "Losses, present value")
    say_table(header, rows, text_columns=1)
    for name, saved in savings(plan).items():
        amount = "no plan was found that way" if saved is None else _money(round(saved, 2) + 0.0)
        say(f"  Saving over {BASELINES.get(name, name)}: {amount}")


def print_meshes(meshes: Mapping[str, Mesh]) -> None:
    from planning.ties import best_mesh

    best = best_mesh(meshes)
    say_heading("Ties by method")
    figures = {name: _mesh_figures(mesh, best.proven) for name, mesh in meshes.items()}
    rows = [(name.upper(), *own.values()) for name, own in figures.items()]
    say_table(("Method", *figures[best.method]), rows, text_columns=2)
    if best.bound is not None and not best.proven:
        say(f"  No set gives more than {_grouped(best.bound)} topologies.")
    if len(best.ties):
        _print_ties(best)
    chosen = best.ties["branch"].tolist()
    for name, mesh in meshes.items():
        own = mesh.ties["branch"].tolist()
        others = ", ".join(tie for tie in own if tie not in chosen)
        lacking = ", ".join(tie for tie in chosen if tie not in own)
        if others and lacking:
            say(f"  {name.upper()} takes {others} instead of {lacking}.")
        elif others or lacking:
            say(f"  {name.upper()} {'also takes' if others else 'leaves out'} {others}{lacking}.")
    for note in dict.fromkeys(note for mesh in meshes.values() for note in mesh.notes):
        say(f"  {note}")
    tell("Ties took " + ", ".join(f"{m.seconds:.2f} s by {n.upper()}" for n, m in meshes.items()))


def _mesh_figures(mesh: Mesh, is_best_known: bool) -> dict[str, str]:
    from planning.study.wording import shortfall_text

    figures = {"Proven best": "yes" if mesh.proven else "no"}
    if mesh.budget is not None:
        figures["Ties"] = f"{len(mesh.ties):,}"
    figures["Topologies"] = _grouped(mesh.topologies)
    if mesh.objective == "topologies":
        figures["Below best"] = shortfall_text(mesh, is_best_known)
    else:
        figures["Not supplied, MWh/year"] = _number(mesh.ens_mwh, 3)
        figures["Left out, kW"] = _number(mesh.unserved_kw, 0)
    return figures | {"Cost": _money(mesh.cost), "Evaluations": f"{mesh.evaluations:,}"}


def _print_ties(mesh: Mesh) -> None:
    say_heading(f"Ties chosen by {mesh.method.upper()}")
    rows = [
        (
            tie["branch"],
            tie["from_bus"],
            tie["to_bus"],
            "already built" if tie["existing"] else _text(tie["conductor"]),
            _number(tie["length_km"], 3),
            _money(tie["cost"]),
        )
        for tie in mesh.ties.to_dict("records")
    ]
    say_table(("Branch", "From", "To", "Conductor", "km", "Cost"), rows, text_columns=4)


def print_assessment(assessment: Assessment) -> None:
    from planning.case.futures import design_state

    figures = [("Radial topologies", _grouped(assessment.topologies))]
    flow, violations = assessment.flow, assessment.violations
    if state := design_state(assessment.case):
        figures.append(("Figures are for", state))
    if flow:
        kept = "all kept, in every scenario" if assessment.flows else "all kept"
        figures += _flow_figures(flow)
        figures.append(("Limits", f"{len(violations):,} broken" if violations else kept))
    say_heading("Network")
    say_figures(figures)
    for note in assessment.notes:
        say(f"  {note}", "yellow")
    for violation in violations[:_MAX_LISTED]:
        say(f"    {violation}", "red")
    if len(violations) > _MAX_LISTED:
        say(f"    ... and {len(violations) - _MAX_LISTED:,} more; --out lists them all.")
    if assessment.flows:
        _print_scenarios(assessment.flows)
    if flow:
        _print_substations(flow)
    if assessment.hosting is not None:
        _print_hosting(assessment.hosting, bool(assessment.flows))


def _print_scenarios(flows: Mapping[str, PowerFlow]) -> None:
    say_heading("Scenarios")
    rows = [
        (
            name,
            _number(flow.losses_kw, 2),
            f"{flow.min_voltage_pu:.4f} to {flow.max_voltage_pu:.4f}",
            _number(flow.max_loading_pct, 1),
            f"{len(flow.violations):,}",
        )
        for name, flow in flows.items()
    ]
    header = ("Scenario", "Losses, kW", "Voltages, pu", "Highest loading, %", "Limits broken")
    say_table(header, rows, text_columns=1)


def _print_hosting(hosting: pd.DataFrame, has_scenarios: bool) -> None:
    figures = []
    for what in ("load", "generation"):
        if len(amounts := hosting[f"extra_{what}_kw"].dropna()):
            row = hosting.nsmallest(1, f"extra_{what}_kw").to_dict("records")[0]
            cause = f"{row[f'{what}_limit']} at {row[f'{what}_element']}"
            if scenario := row[f"{what}_scenario"]:
                cause += f', scenario "{scenario}"'
            least = f"{math.floor(amounts.min()):,} kW at bus {row['bus']} ({cause})"
            figures.append((f"More {what}", f"median {amounts.median():,.0f} kW; least {least}"))
    if figures:
        say_heading("Hosting capacity, one bus at a time")
        say_figures(figures)
        if not has_scenarios:
            say("  At peak load. Light load may allow less generation: add it to scenarios.csv.")


def _print_substations(flow: PowerFlow) -> None:
    say_heading("Substations")
    rows = [
        (
            row["bus"],
            _number(row["load_kva"], 0),
            _number(row["capacity_kva"], 0) or "unlimited",
            _number(row["loading_pct"], 1) if math.isfinite(row["capacity_kva"]) else "",
        )
        for row in flow.substations.to_dict("records")
    ]
    say_table(("Bus", "Load, kVA", "Capacity, kVA", "Loading, %"), rows, text_columns=1)


def _flow_figures(flow: PowerFlow) -> list[tuple[str, str]]:
    loading = flow.max_loading_pct
    return [
        ("Peak losses", f"{flow.losses_kw:,.2f} kW"),
        ("Voltages", f"{flow.min_voltage_pu:.4f} to {flow.max_voltage_pu:.4f} pu"),
        ("Highest line loading", "no ratings given" if loading is None else f"{loading:.1f}%"),
    ]


def _number(value: float | None, decimals: int) -> str:
    return f"{value:,.{decimals}f}" if value is not None and math.isfinite(value) else ""


def _money(value: float) -> str:
    return _number(value, 2 if 0 < abs(value) < 1000 else 0)


def _money_floor(value: float) -> str:
    """For a lower bound, which rounding up would make untrue."""
    steps = 100 if abs(value) < 1000 else 1
    return _money(math.floor(round(value * steps, 6)) / steps)


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""


def _grouped(count: int) -> str:
    # Through Decimal, because an integer of more than 4,300 digits refuses to be formatted.
    return f"{Decimal(count):,f}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
