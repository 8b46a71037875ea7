import numpy as np
import pandas as pd

from planning.presentation.latex import latex_table


def body(table, **options):
    lines = latex_table(pd.DataFrame(table), **options).splitlines()
    return [line.removesuffix(r" \\") for line in lines[4:-2]]


def test_a_table_has_rules_units_and_numbers_to_the_right():
    table = pd.DataFrame(
        {"branch": ["1-2", "7"], "length_km": [0.12345, -2.0], "cost": [12345.6, None], "note": ""}
    )
    assert latex_table(table.assign(proven=[True, False]), currency="R$").splitlines() == [
        r"\begin{tabular}{lrrl}",
        r"\toprule",
        r"Branch & Length (km) & Cost (R\$) & Proven \\",
        r"\midrule",
        r"1-2 & 0.123 & 12,346 & yes \\",
        r"7 & $-$2.000 &  & no \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_users_text_stays_text():
    assert body({"bus": [r"\input{a}", "[a]_1 & 5% #2", "a\n\nb <~^>"]}) == [
        r"\textbackslash{}input\{a\}",
        r"{[}a{]}\_1 \& 5\% \#2",
        r"a  b $<$\textasciitilde{}\textasciicircum{}$>$",
    ]
    assert r"\caption{50\% more}" in latex_table(pd.DataFrame({"a": [1]}), caption="50% more")


def test_huge_counts_are_powers_of_ten_or_exact():
    counts = {"best": pd.Series([10**15 - 1, 123456789 * 10**12, 10**5000, None], dtype=object)}
    assert body(counts) == [
        "999,999,999,999,999",
        r"$1.23457 \times 10^{20}$",
        r"$1.00000 \times 10^{5000}$",
        "",
    ]
    assert body(counts, every_digit=True)[1] == "123,456,789,000,000,000,000"


def test_methods_have_their_labels_and_names_are_not_numbers():
    table = {"method": ["bvns"], "bus": ["1000"], "branches": [("1-2", "3_4")]}
    assert body(table) == [r"BVNS & 1000 & 1-2, 3\_4"]


def test_blanks_lists_and_years_of_any_type():
    table = {"year": [2030, None], "kw": pd.array([1.5, None]), "set": [None, np.array([1, 2])]}
    assert body(table) == ["2030 & 1.5 & ", " &  & 1, 2"]
    assert body({"year": ["2030/31"]}) == ["2030/31"]


def test_a_pivot_keeps_its_index_and_the_table_is_left_as_it_was():
    table = pd.DataFrame({"ties": [1, 1], "method": ["ahc", "vnd"], "topologies": [4000, 5000]})
    text = latex_table(table.pivot(index="ties", columns="method", values="topologies"))
    assert "Ties & AHC & VND \\\\\n\\midrule\n1 & 4,000 & 5,000" in text
    latex_table(table)
    assert table["topologies"].tolist() == [4000, 5000]


def test_a_table_without_rows_keeps_its_header():
    assert "Bus \\\\\n\\midrule\n\\bottomrule" in latex_table(pd.DataFrame({"bus": []}, dtype=str))
