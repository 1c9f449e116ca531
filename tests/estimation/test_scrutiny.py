"""Every model meets the same wrong inputs, in a frozen update and in a fit."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import estimation
from estimation import engine
from estimation.inputs.frequency import latest_label, on_calendar
from estimation.inputs.plausibility import in_another_unit
from estimation.registry import get_model
from estimation.scrutiny.macro import outlying
from estimation.scrutiny.surprise import normal_rank
from tests.support.product import quick_options

ESTIMATORS = [name for name in estimation.MODEL_NAMES if get_model(name).estimates]


@pytest.fixture(scope="module", params=ESTIMATORS)
def case(request):
    name, table = request.param, estimation.sample(request.param)
    result = estimation.fit(name, table.iloc[:-3], quick_options(name))
    model = get_model(name)
    fitted = engine.restore(model, result.options, result.state)
    rates = list(model.watched(table, fitted.options).rates)
    table = table.assign(**table[rates].ffill())
    # The widest series, so that no slip is lost in a level near zero.
    column = model.watched(table, fitted.options).rates.iloc[-4:].min().idxmax()

    def update(data, **options):
        return engine.update_fit(model, fitted._replace(options=fitted.options.model_copy(update=options)), data)

    return SimpleNamespace(**locals())


def altered(table, column, rows, change):
    table = table.copy()
    table.loc[table.index[rows], column] = change(table.loc[table.index[rows], column])
    return table


def said(verdict):
    return " ".join(verdict.reasons)


def test_data_from_the_model_itself_raises_no_doubt_and_is_no_surprise(case):
    updated = case.update(case.table)
    assert updated.verdict == estimation.result.Verdict()
    surprise = updated.readings.query("name == 'surprise'")["value"]
    assert surprise.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.12)
    errors = updated.one_step.errors.stack().dropna()
    assert 0.86 < (errors.abs() < 1.645).mean() < 0.95


@pytest.mark.parametrize("slip", [10, 0.1, 100, 0, -1])
def test_a_misprint_in_the_last_row_is_named_and_can_be_left_out(case, slip):
    table = altered(case.table, case.column, [-1], lambda values: slip * values)
    try:
        verdict = case.update(table).verdict
    except estimation.InputError as refusal:
        assert case.column in str(refusal)
        return
    assert verdict.status != "ok" and f"'{case.column}' is" in verdict.reasons[0]
    assert f"{table.index[-1]:%Y-%m-%d}" in verdict.reasons[0]
    mended = case.update(table, **verdict.remedies[0].options)
    emptied = case.update(altered(table, case.column, [-1], lambda _: np.nan))
    assert mended.verdict.status == "ok" and any("Taken as empty" in note for note in mended.notes)
    pd.testing.assert_frame_equal(mended.readings, emptied.readings)


def test_a_misprint_marks_its_own_date_and_later_ones_but_no_earlier(case):
    updated = case.update(altered(case.table, case.column, [-3], lambda values: 10 * values))
    assert list(updated.statuses(case.table.index[-4:].to_series())) == ["ok", "failed", "caution", "caution"]
    assert "and then comes back" in said(updated.verdict)


def test_new_rows_or_a_whole_table_in_another_unit_are_not_ok(case):
    new_rows = case.update(altered(case.table, case.rates, slice(-3, None), lambda values: values / 100))
    assert new_rows.verdict.status == "failed" and "hundredfold" in said(new_rows.verdict)
    whole = case.update(altered(case.table, case.rates, slice(None), lambda values: values / 100))
    assert whole.verdict.status == "failed" and "changed their unit" in said(whole.verdict)


def test_a_move_that_the_model_finds_impossible_is_marked_but_not_called_a_misprint(case):
    spreads = list(case.model.watched(case.table, case.fitted.options).spreads) or case.rates
    steps = case.table[spreads].diff().abs().max()
    updated = case.update(altered(case.table, spreads, [-1], lambda values: values + 4 * steps))
    assert updated.verdict.status == "caution" and "beyond what the model thinks possible" in said(updated.verdict)
    assert updated.readings.query("name == 'surprise'")["value"].iloc[-1] > 3


def test_a_fit_on_a_misprint_blames_the_data_first_and_not_the_sweeps(case):
    table = altered(case.table, case.column, [-1], lambda values: 10 * values)
    result = estimation.fit(
        case.name, table, quick_options(case.name, end=None) | {"unit": case.result.options["unit"]}
    )
    assert result.verdict.status == result.estimate_verdict.status == "failed"
    assert f"'{case.column}' is" in result.verdict.reasons[0] and "number of draws" not in said(result.verdict)
    assert result.finding.endswith("read the verdict first.")


def test_results_end_where_an_essential_market_does(case):
    for names in case.model.essentials(case.fitted.options).values():
        if names and set(names) != set(case.model.columns(case.fitted.options)):
            updated = case.update(altered(case.table, names, slice(-30, None), lambda _: np.nan))
            assert updated.readings["date"].max() == case.table.index[-31]
            assert "and so do the results" in updated.caveats[0]
    assert case.model.essentials(case.fitted.options) or case.name == "credit-panel"


@pytest.mark.parametrize(("name", "column"), [("sovereign-regimes", "cedar"), ("interbank-risk", "birch_eur_3m")])
def test_a_spread_that_has_ended_is_neither_split_nor_forecast(name, column):
    table = altered(estimation.sample(name), column, slice(-40, None), lambda _: np.nan)
    outputs = estimation.fit(name, table, quick_options(name)).outputs
    dated = [frame[frame["series"] == column] for frame in outputs.values() if {"date", "series"} <= set(frame)]
    assert pd.concat(dated)["date"].max() == table[column].last_valid_index()
    assert outputs["forecast"]["series"].nunique() > 2


@pytest.mark.parametrize("name", ["sovereign-regimes", "credit-panel"])
def test_one_column_in_another_unit_is_named_until_it_is_confirmed(name):
    table = estimation.sample(name)
    table = table.iloc[:, 1:].sub(table["benchmark"], axis=0) if "benchmark" in table else table.iloc[:, :4] / 100
    table.iloc[:, 0] *= 100
    verdict = estimation.fit(name, table, quick_options(name, unit="percent")).verdict
    assert verdict.status != "ok" and f"another unit: {table.columns[0]}." in verdict.reasons[0]
    confirmed = estimation.fit(name, table, quick_options(name, unit="percent", **verdict.remedies[0].options))
    assert "another unit" not in said(confirmed.verdict)


def test_a_distressed_issuer_or_a_safe_one_is_not_in_another_unit():
    walks = pd.DataFrame(
        np.exp(np.random.default_rng(0).normal(0, 0.005, (500, 4)).cumsum(axis=0)), columns=list("abcd")
    )
    assert in_another_unit(walks * [0.3, 0.6, 1.5, 12]) == in_another_unit((walks - [0.98, 0, 0, 0]) * 0.5) == []
    assert in_another_unit(walks * [30, 60, 0.5, 1.5]) == ["a", "b"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"empty_cells": "alder"}, "column@date"),
        ({"empty_cells": "alder@2020-13-01"}, "empty_cells"),
        ({"empty_cells": "aldr@2020-01-31"}, "Did you mean 'alder'"),
        ({"confirmed": "oak"}, "no column 'oak'"),
    ],
)
def test_a_wrong_cell_or_column_is_refused(options, message):
    with pytest.raises(estimation.InputError, match=message):
        estimation.fit("sovereign-regimes", estimation.sample("sovereign-regimes"), options)


@pytest.mark.parametrize(("name", "column"), [("term-premia", "growth"), ("cross-country", "birch_real_gdp")])
def test_a_macro_value_far_out_of_range_counts_as_missing_unless_screening_is_off(name, column):
    table = estimation.sample(name)
    result = estimation.fit(name, table, quick_options(name))
    wild = altered(table, column, [-1], lambda values: values - 30 if name == "term-premia" else 0.88 * values)
    screened, missing = (
        estimation.update(result, each) for each in (wild, altered(table, column, [-1], lambda _: np.nan))
    )
    pd.testing.assert_frame_equal(screened.readings, missing.readings)
    assert "left out of this reading" in screened.caveats[0] and "screen_macro" in " ".join(screened.notes)
    result.options["screen_macro"] = False
    assert "beyond what the model thinks possible" in said(estimation.update(result, wild).verdict)


def test_the_macro_limit_is_three_interquartile_ranges_of_the_earlier_values():
    # Earlier quartiles are -1, 0 and 1, and the limit is doubled in the first ten years.
    def is_outlying(earlier, value):
        values = pd.DataFrame([*np.resize([-1.0, 0, 1], earlier), value])
        return outlying(values, "monthly").iloc[-1, 0]

    assert [is_outlying(120, value) for value in (5.9, 6.1, -6.1)] == [False, True, True]
    assert [is_outlying(60, value) for value in (11.9, 12.1)] == [False, True]
    drifting = pd.DataFrame([*np.resize([-1.0, 0, 1], 600), *np.arange(1.0, 14)])
    assert list(drifting[outlying(drifting, "monthly")].dropna()[0]) == [13]


def test_a_rank_in_a_mixture_keeps_its_digits_in_the_far_tail():
    scores, chances = np.array([[0.5, -1.0], [40.0, 40.0]]), np.array([0.3, 0.7])
    assert normal_rank(scores, np.log(chances), 1) == pytest.approx([norm.ppf(norm.cdf(scores[0]) @ chances), 40])


@pytest.mark.parametrize(
    ("last", "frequency", "words"),
    [
        ("2020-03-18", "monthly", "the unfinished month to 18 March 2020"),
        ("2020-02-28", "monthly", "February 2020"),
        ("2020-02-28", "quarterly", "the unfinished quarter to 28 February 2020"),
        ("2020-03-18", "weekly", "the unfinished week to 18 March 2020"),
    ],
)
def test_an_unfinished_period_is_dated_by_its_last_row_and_called_so(last, frequency, words):
    days = pd.DataFrame(1.0, pd.bdate_range("2019", last, name="date", unit="us"), ["spread"])
    date = on_calendar(days, frequency, "last").index[-1]
    assert latest_label(date, frequency, "daily") == words
    assert (date == days.index[-1]) == ("unfinished" in words)
