"""Results on simulated panels: the accounting, the queries, invariances and options."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import InputError, engine
from estimation.models.credit_panel import MODEL
from estimation.models.credit_panel.maths.specifications import SPECIFICATIONS
from estimation.models.credit_panel.simulate import simulate

TINY = {"warmup": 4, "draws": 20, "chains": 2}


def fit(table, **options):
    return estimation.fit("credit-panel", table, TINY | options, threads=1)


def ask(result, table, query, **arguments):
    return engine.answer(MODEL, engine.restore(MODEL, result.options, result.state), table, query, arguments)


@pytest.fixture(scope="module")
def table():
    """With holidays, a gap across the end of the training rows, a late start and a ragged last row."""
    table = simulate(0, dates=400, regions=3, global_factors=2).table
    table.iloc[[100, 101, 250], 0] = table.iloc[70:76, 1] = table.iloc[:120, 3] = table.iloc[-1, 4] = np.nan
    table.iloc[[90, 300], 6] = np.nan
    return table.assign(oil=np.sin(np.arange(400) / 30) + 3)


@pytest.fixture(scope="module")
def result(table):
    return fit(table, warmup=60, draws=250, correlates=["oil", "fear"], global_factors=["fear", "default"])


def test_indicators_mean_and_residual_add_up_to_each_observed_change(table, result):
    daily, cumulated = (
        result.outputs[name].groupby(["series", "date"])["value"].sum()
        for name in ("contributions_bp", "cumulated_contributions_bp")
    )
    for name in result.options["spreads"]:
        quotes = table[name].dropna()
        moves = quotes.diff().dropna().loc[table.index[73] :]
        pd.testing.assert_series_equal(daily[name], moves, check_names=False, check_freq=False, atol=1e-9)
        np.testing.assert_allclose(cumulated[name], moves.cumsum(), atol=1e-8)
        np.testing.assert_allclose(result.outputs["changes_bp"].query("series == @name")["value"], moves)


def test_a_contribution_is_the_loading_times_the_lagged_factor_in_basis_points(table, result):
    changes = table.diff()
    standard, date = ((changes - changes.mean()) / changes.std()).iloc[199], table.index[200]
    loading = result.outputs["loadings"].set_index(["date", "loading"])["value"][date]
    sd = changes["birch_sovereign"].std()
    expected = {
        "common": sd * loading["common"] * standard.iloc[:6].sum(),
        "regional": sd * loading["region_birch"] * standard.filter(like="birch").sum(),
        "global_fear": sd * loading["global_fear_sovereign"] * standard["fear"],
        "mean": changes["birch_sovereign"].mean(),
    }
    parts = result.outputs["contributions_bp"].set_index(["series", "date", "component"])["value"].sort_index()
    assert parts["birch_sovereign", date][list(expected)].to_dict() == pytest.approx(expected)
    indicator = result.outputs["indicators"].set_index(["date", "indicator"])["value"][date]
    assert indicator["common"] * sd == pytest.approx(expected["common"])


def test_a_waterfall_is_the_sum_of_the_daily_parts_between_its_quotes(table, result):
    # Rows 101 and 250 are holidays, so the quotes are those of rows 99 and 249.
    days = table.index.strftime("%Y-%m-%d")
    steps = ask(result, table, "waterfall", series="alder_sovereign", start=days[101], end=days[250])
    assert set(steps["start"]) == {days[99]} and set(steps["end"]) == {days[249]}
    assert steps["value"].sum() == pytest.approx(table.iloc[249, 0] - table.iloc[99, 0])
    parts = result.outputs["cumulated_contributions_bp"].query("series == 'alder_sovereign'").set_index("date")
    np.testing.assert_allclose(steps["value"], parts["value"][days[249]].values - parts["value"][days[99]].values)

    whole, stored = ask(result, table, "waterfall", start=days[72]), parts.loc[days[-1]]
    np.testing.assert_allclose(whole.eval("upper - lower"), stored.eval("upper - lower"), rtol=0.1, atol=1e-9)


def test_responses_at_any_date_equal_those_stored(table, result):
    stored = result.outputs["responses_bp"]
    for shock in ("fear", "birch_sovereign"):
        asked = ask(result, table, "impulse_responses", shock=shock)
        np.testing.assert_allclose(asked.iloc[:, -3:], stored[stored["shock"] == shock].iloc[:, -3:], atol=0.01)
    earlier = ask(result, table, "impulse_responses", shock="birch_sovereign", date="2025-03-02", size=10)
    assert set(earlier["date"]) == {pd.Timestamp("2025-02-28")}
    impact = earlier.query("horizon == 0").set_index("series")["value"]
    assert impact["birch_sovereign"] == pytest.approx(10) and impact["alder_sovereign"] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("query", "arguments", "message"),
    [
        ("waterfall", {"series": "fear"}, "no series 'fear'. Choose from: alder_sovereign"),
        ("waterfall", {"start": "2025-06-02", "end": "2025-05-01"}, "start before the end"),
        ("waterfall", {"series": "birch_corporate", "start": "2024-10-15"}, "no results for 'birch_corporate'"),
        ("impulse_responses", {"date": "2030-01-01"}, "to 2025-12-31"),
        ("impulse_responses", {"shock": "oil"}, "no shock 'oil'"),
    ],
)
def test_a_bad_query_says_what_to_choose(table, result, query, arguments, message):
    with pytest.raises(InputError, match=message):
        ask(result, table, query, **arguments)


def test_correlations_are_those_of_monthly_sums_with_monthly_changes(table, result):
    indicators = result.outputs["indicators"].pivot(index="date", columns="indicator", values="value")
    monthly = (indicators["common"] + indicators["region_cedar"]).resample("ME").sum().iloc[1:]
    found = result.outputs["correlations"].set_index(["indicator", "series"]).loc["common_plus_region_cedar", "fear"]
    assert found["value"] == pytest.approx(monthly.corr(table["fear"].resample("ME").last().diff()), abs=0.07)


def test_the_forecast_starts_from_the_last_quote_with_the_last_volatility(table, result):
    bands = result.outputs["forecast"].query("series == 'alder_sovereign'")
    volatility = result.outputs["volatility"].query("series == 'alder_sovereign'")["value"].iloc[-1]
    widths = bands.eval("upper - lower").to_numpy()
    assert bands["value"].iloc[0] == pytest.approx(table.iloc[-1, 0] / 100, abs=2 * volatility)
    assert widths[0] == pytest.approx(2 * 1.645 * volatility, rel=0.2) and widths[-1] > 2.5 * widths[0]


def test_the_filter_ends_where_the_sampler_does(result):
    for name in ("loadings", "volatility"):
        smoothed, filtered = (result.outputs[each].query("date == '2025-12-31'") for each in (name, f"filtered_{name}"))
        width = smoothed.eval("upper - lower").to_numpy()
        assert (np.abs(filtered["value"].to_numpy() - smoothed["value"].to_numpy()) < 0.25 * width).all()


def test_a_risk_reading_values_the_windows_factor_moves_at_the_latest_loading(table, result):
    changes, date = table.iloc[:, :6].diff(), table.index[240]
    moves = ((changes - changes.mean()) / changes.std()).iloc[219:240].sum().sum()
    readings = result.readings.set_index(["date", "name"])["value"][date]
    assert readings["common_risk_bp"] == pytest.approx(readings["common_loading"] * moves * changes.std().mean())


def test_an_update_survives_empty_days_a_stopped_spread_and_a_wild_quote(table, result):
    later = pd.DataFrame([table.ffill().iloc[-1]] * 30, pd.bdate_range("2026-01-01", periods=30, name="date"))
    later += np.random.default_rng(0).normal(0, 3, later.shape)
    later.iloc[:, 0] = later.iloc[-1, :6] = np.nan
    later.iloc[5, 2] = 1e7
    updated = estimation.update(result, pd.concat([table, later]))
    readings = updated.readings.pivot(index="date", columns="name", values="value")
    assert readings.index[-1] == later.index[-1] and np.isfinite(readings.iloc[1:]).all().all()
    assert readings.iloc[-1].equals(readings.iloc[-2])
    assert any("'alder_sovereign' ends on 2025-12-31" in note for note in updated.notes)


@pytest.fixture(scope="module")
def small():
    table = simulate(1, dates=160, regions=2, global_factors=1).table
    return table, fit(table)


def test_units_and_the_order_of_the_tables_columns_do_not_matter(small):
    table, usual = small
    decimals = table[["fear", "alder_corporate", "alder_sovereign", "birch_corporate", "birch_sovereign"]] / 10_000
    other = fit(decimals)
    assert other.options == usual.options | {"unit": "decimal"}
    for name in ("volatility", "contributions_bp", "forecast", "responses_bp"):
        pd.testing.assert_frame_equal(other.outputs[name], usual.outputs[name], rtol=1e-4, atol=1e-6)


OFF_DEFAULT = {
    "spreads": ["birch_sovereign", "alder_sovereign", "alder_corporate"],
    "global_factors": [],
    "regions": {"birch_corporate": "cedar"},
    "markets": {"birch_corporate": "bank"},
    "lags": 3,
    "global_lags": 2,
    "training": 40,
    "drift_prior_share": 0.1,
    "drift_prior_freedom": 10,
    "first_loading_inflation": 1,
    "volatility_prior_variance": 0.1,
    "volatility_prior_freedom": 20,
    "first_volatility_variance": 1,
    "rotation_prior_variance": 0.01,
    "variance_floor": 0.1,
    "start": "2025-06-01",
    "end": "2025-12-15",
    "band": 0.68,
    "chains": 3,
    "warmup": 0,
    "draws": 30,
}


@pytest.mark.parametrize("name", OFF_DEFAULT)
def test_an_option_changes_the_estimate(small, name):
    table, usual = small
    changed = fit(table, **{name: OFF_DEFAULT[name]})
    assert not changed.outputs["parameters"].equals(usual.outputs["parameters"])
    assert np.isfinite(changed.readings["value"]).all()


def test_options_that_shape_the_outputs(small):
    table, usual = small
    options = {"unit": "percent", "window": 5, "horizon": 3, "response_dates": "2025-11-03", "correlates": []}
    changed = fit(table, **options, draws=None, max_sweeps=100, kept_paths=32)
    np.testing.assert_allclose(changed.outputs["observed"]["value"], 100 * usual.outputs["observed"]["value"])
    assert "Over the last 5 days" in changed.finding
    assert changed.outputs["forecast"]["date"].nunique() == changed.outputs["responses_bp"]["horizon"].max() == 3
    assert list(changed.outputs["spillovers"]["date"].dt.month.unique()) == [11, 12]
    assert len(changed.state["rotation_draws"]) <= 32 and changed.statistics["sweeps"] == 2 * 104
    assert changed.verdict.status != "ok" and "implausibly large" in changed.verdict.reasons[0]
    assert "max_sweeps" in fit(table, draws=None, max_sweeps=100).verdict.reasons[0]


def test_a_lower_frequency_uses_each_periods_last_quote():
    table = simulate(1, dates=600, regions=2, global_factors=1).table
    weekly = fit(table, frequency="weekly", training=30)
    observed = weekly.outputs["observed"].query("series == 'alder_sovereign'")["value"]
    np.testing.assert_allclose(100 * observed, table["alder_sovereign"].resample("W").last())
    assert "bp a week" in weekly.finding


def test_the_factorisation_prior_counts(small):
    held = fit(small[0], specification="M8", warmup=40, factorisation_prior_scale=200, factorisation_prior_freedom=1000)
    assert held.outputs["parameters"].set_index("name")["value"]["factorisation_variance"] == pytest.approx(0.2, 0.15)


def test_a_comparison_reports_on_all_eight_and_goes_on_with_the_winner(small):
    table = small[0]
    compared = fit(table, specification="compare", pilot_sweeps=40)
    scores = compared.outputs["specifications"].pivot(index="specification", columns="statistic", values="value")
    assert list(scores.index) == list(SPECIFICATIONS) and scores["probability"].sum() == pytest.approx(1)
    assert np.isfinite(scores["predictive_score"]).all() and 0 < compared.statistics["jump_acceptance_rate"] < 1
    winner = scores["probability"].idxmax()
    assert f"The data prefer {winner}" in compared.finding
    pd.testing.assert_frame_equal(compared.outputs["loadings"], fit(table, specification=winner).outputs["loadings"])
    pd.testing.assert_frame_equal(estimation.update(compared, table).readings, compared.readings)


def test_specifications_that_coincide_count_once(small):
    compared = fit(small[0].filter(like="sovereign"), specification="compare", pilot_sweeps=40)
    assert set(compared.outputs["specifications"]["specification"]) == {"M7", "M8"}


def test_weeks_of_unchanged_quotes_are_not_read_as_calm():
    table = estimation.sample("credit-panel")
    name, stale = table.columns[0], slice(300, 360)
    table.iloc[stale, 0] = table.iloc[299, 0]
    result = estimation.fit("credit-panel", table, {"warmup": 100, "draws": 100, "chains": 2})
    usual = table[name].diff().iloc[240:300].std() / 100
    for output in ("volatility", "filtered_volatility"):
        shown = result.outputs[output].query("series == @name").set_index("date")["value"]
        assert usual / 3 < shown[table.index[345]] < 3 * usual
    assert f"{name} (57)" in " ".join(result.notes)
