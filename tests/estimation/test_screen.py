"""The screen lets real history through, and catches misprints put into it."""

import numpy as np
import pandas as pd
import pytest

from estimation import sample
from estimation.scrutiny.screen import screen
from tests.support.reference import reference_table

MARKETS = [
    "credit_panel/corporate_oas_daily.csv",
    "credit_panel/crisis_panel.csv",
    "credit_panel/em_sovereign_cds_daily.csv",
    "credit_panel/embi_daily.csv",
    "euro_sovereign/yields_daily.csv",
    "euro_sovereign/yields_monthly.csv",
    "interbank/bank_panel_daily.csv",
    "interbank/libor_treasury_daily.csv",
    "us_term_premia/monthly.csv",
]


def held(table, new_rows=1):
    found = screen(table.iloc[:-new_rows], table)
    return found.columns or [(cell.column, f"{cell.date:%Y-%m-%d}") for cell in found.cells]


@pytest.mark.parametrize("file", MARKETS)
def test_real_history_passes_but_for_argentina_leaving_default(file):
    table = reference_table(file)
    found, argentina = held(table, len(table) - 30), "em_sovereign_cds" in file
    assert found[:1] == [("argentina_cds", "2016-05-26")] * argentina
    if argentina:  # the rest is held only while that one is
        assert screen(table.loc[:"2016-05-26"], table) == ([], [], None)


@pytest.mark.parametrize(
    ("file", "column", "until"),
    [
        ("interbank/bank_panel_daily.csv", "barclays_cds", "2008-10-31"),
        ("euro_sovereign/yields_monthly.csv", "GR", "2015-12-31"),
        ("credit_panel/embi_daily.csv", "mexico_embi", "2020-12-31"),
    ],
)
def test_a_crisis_passes_in_a_single_series(file, column, until):
    table = reference_table(file).loc[:until, [column]].dropna()
    assert held(table, len(table) - 30) == []


@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize(("factor", "least"), [(100, 1), (0.01, 0.95), (10, 0.95), (0.1, 0.9), (0, 0.9)])
def test_misprints_in_real_spreads_are_caught(factor, least, alone):
    table, generator, caught = reference_table("credit_panel/embi_daily.csv"), np.random.default_rng(0), []
    quoted = np.argwhere((table.notna() & table.shift(30).notna()).to_numpy())
    for row, column in generator.choice(quoted, 60):
        wrong = table.iloc[max(row - 200, 0) : row + 1].copy()
        wrong.iloc[-1, column] *= factor
        name = wrong.columns[column]
        caught.append(held(wrong[[name]] if alone else wrong) == [(name, f"{wrong.index[-1]:%Y-%m-%d}")])
    assert np.mean(caught) >= least


def test_a_misprint_is_no_yardstick_for_the_values_after_it():
    table = sample("sovereign-regimes").copy()
    table.iloc[[-4, -3], 2] *= 100
    assert held(table, 6) == [(table.columns[2], f"{date:%Y-%m-%d}") for date in table.index[[-4, -3]]]


@pytest.mark.parametrize("factor", [100, 0.01, 10_000])
@pytest.mark.parametrize("rows", [slice(None), slice(-1, None)], ids=["every row", "the new row"])
def test_another_unit_is_the_fault_of_the_whole_version(factor, rows):
    true = sample("sovereign-regimes").loc[:"2025-05"]
    wrong = true.copy()
    wrong.iloc[rows] *= factor
    assert screen(true.iloc[:-1], wrong) == ([], list(true), pytest.approx(factor))


def test_a_series_that_joins_has_no_past_to_be_judged_by():
    table = sample("sovereign-regimes")
    assert screen(table.iloc[:-1, :-1], pd.concat([table.iloc[:, :-1], 100 * table.iloc[:, -1]], axis=1)).cells == []
