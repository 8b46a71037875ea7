"""What must change nothing: the currency, the order of rows, names, ends and split lines."""

import pandas as pd
import pytest

import planning
from planning.case.build import build_case
from planning.case.text import case_tables
from tests.expansion.random_cases import EQUIPMENT, real_case

SAMPLE54_COST = 4_678_414
PRICES = ("expansion_cost", "cost", "cost_per_km")
NAMES = ("bus", "branch", "from_bus", "to_bus", "conductor", "existing_conductor")


def in_currency(tables, factor):
    def converted(cells):
        return pd.to_numeric(cells.replace("", None)) * factor

    for table in tables.values():
        for column in set(PRICES) & set(table):
            table[column] = converted(table[column])
    settings = tables["settings"]
    is_price = settings["setting"].isin(["loss_cost_per_kw", "switching_cost"])
    settings.loc[is_price, "value"] = converted(settings["value"][is_price])


def shuffled(tables):
    for name, table in tables.items():
        tables[name] = table.sample(frac=1, random_state=1)


def renamed(tables):
    for table in tables.values():
        for column in {*NAMES, "from_conductor", "to_conductor"} & set(table):
            table[column] = [name and f"é {name[::-1]}" for name in table[column]]


def swapped(tables):
    """A tap belongs to its to_bus, so those lines keep their ends."""
    branches = tables["branches"]
    rows, ends = branches["tap_ratio"] == "", ["from_bus", "to_bus"]
    branches.loc[rows, ends] = branches.loc[rows, ends[::-1]].to_numpy()


def planned(case, change, *arguments):
    tables = case_tables(case)
    change(tables, *arguments)
    return planning.expand(build_case(tables))


@pytest.fixture(scope="module", params=["sample54", "equipped"])
def case_and_cost(request):
    if request.param == "sample54":
        return planning.read_case("sample54"), SAMPLE54_COST
    case = real_case(4, (*EQUIPMENT, "sizes", "switching"))
    return case, planning.expand(case).total_cost


@pytest.mark.parametrize("factor", [1e-6, 5, 1000])
def test_the_currency(case_and_cost, factor):
    case, cost = case_and_cost
    plan = planned(case, in_currency, factor)
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(factor * cost, rel=1e-4))


@pytest.mark.parametrize("change", [shuffled, renamed, swapped])
def test_how_the_tables_are_written(case_and_cost, change):
    case, cost = case_and_cost
    plan = planned(case, change)
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(cost, rel=1e-4))


def test_lines_split_in_two_at_a_junction():
    def split(tables):
        branches = tables["branches"]
        middle = "in " + branches["branch"]
        half = branches.assign(branch="", length_km=branches["length_km"].astype(float) / 2)
        tables["branches"] = pd.concat([half.assign(to_bus=middle), half.assign(from_bus=middle)])
        tables["buses"] = pd.concat([tables["buses"], pd.DataFrame({"bus": middle})])

    plan = planned(planning.read_case("sample54"), split)
    # The halves may have different conductors, which saves next to nothing.
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(SAMPLE54_COST, rel=1e-4))
