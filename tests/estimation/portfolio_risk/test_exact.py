"""Against a plain calculation, closed forms and published tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimation
from estimation import engine
from estimation.models.portfolio_risk.inference import backtest
from estimation.registry import get_model
from tests.estimation.portfolio_risk import plain

COVARIANCE = np.array([[9.0, 4.8, -1.2], [4.8, 4.0, -0.4], [-1.2, -0.4, 1.0]])
BOOK = [
    {"name": "Alder", "series": "a_cds", "group": "Long", "pv01": 700},
    {"name": "Birch", "series": "b_cds", "group": "Long", "value": 2e6, "duration": 4.5},
    {"name": "Birch", "series": "c_cds", "group": "Long", "pv01": 300},
    {"name": "Hedge", "series": "a_cds", "group": "Short", "pv01": -450},
]
PV01 = np.array([250.0, 900.0, 300.0])


def fit(table, positions=BOOK, **options):
    return estimation.fit("portfolio-risk", table, {"positions": positions, **options})


def last(result, name, horizon):
    return result.outputs[name].query("horizon == @horizon")["value"].iloc[-1]


def by(frame, key):
    return frame.set_index(key)["value"].to_dict()


@pytest.fixture(scope="module")
def table():
    return plain.walk(1, 1500, COVARIANCE)


@pytest.fixture(scope="module")
def result(table):
    return fit(table)


@pytest.mark.parametrize("rows", [140, 700, 1275, 1500])
@pytest.mark.parametrize("horizon", [1, 10])
def test_each_forecast_is_the_plain_one_from_the_rows_up_to_its_date(table, result, rows, horizon):
    expected = plain.tail(plain.scenario_moves(table.to_numpy()[:rows], horizon) @ PV01)
    for name, value in zip(("value_at_risk", "expected_shortfall"), expected, strict=True):
        found = result.outputs[name].set_index(["date", "horizon"])["value"]
        assert found[table.index[rows - 1], horizon] == pytest.approx(value, rel=1e-7)


def test_every_setting_is_used(table):
    found = fit(table, horizon=5, window=300, decay=0.97, confidence=0.95, shortfall_confidence=0.9)
    expected = plain.tail(plain.scenario_moves(table.to_numpy(), 5, 300, 0.97) @ PV01, 0.95, 0.9)
    assert (last(found, "value_at_risk", 5), last(found, "expected_shortfall", 5)) == pytest.approx(expected)
    assert by(found.outputs["parameters"], "name")["window"] == 300


def test_profit_and_its_parts(table, result):
    a, b, c = table.diff().iloc[-1]
    assert result.outputs["profit"]["value"].to_numpy() == pytest.approx(-table.diff().dropna() @ PV01, abs=1e-5)
    parts = result.outputs["by_position"].query("measure == 'profit' and horizon == 1")
    assert by(parts, "position") == pytest.approx({"Alder": -700 * a, "Birch": -900 * b - 300 * c, "Hedge": 450 * a})
    total = -(250 * a + 900 * b + 300 * c)
    assert f"the book {'gained' if total > 0 else 'lost'} {float(f'{abs(total):.3g}'):,.0f}" in result.finding


def test_contributions_are_mean_losses_in_the_tail_and_add_up(table, result):
    moves = plain.scenario_moves(table.to_numpy(), 1)
    a, b, c = moves[moves @ PV01 >= np.quantile(moves @ PV01, 0.975)].mean(axis=0)
    expected = {"Alder": 700 * a, "Birch": 900 * b + 300 * c, "Hedge": -450 * a}
    assert by(result.outputs["contributions"], "position") == pytest.approx(expected)
    for level in ("by_position", "by_group"):
        sums = result.outputs[level].groupby(["measure", "horizon"])["value"].sum().drop("profit")
        assert sums.to_dict() == pytest.approx({key: last(result, *key) for key in sums.index})


def test_worst_periods_are_real_moves_that_do_not_overlap(table, result):
    losses, worst = table.diff(10) @ PV01, result.outputs["worst_periods"]
    assert worst["last_date"].iloc[0] == losses.idxmax()
    for row in worst.itertuples():
        assert row.value == pytest.approx((table.loc[row.last_date] - table.loc[row.first_date]) @ PV01)
    ordered = worst.sort_values("first_date")
    assert len(worst) == 10 and (ordered["first_date"].values[1:] >= ordered["last_date"].values[:-1]).all()
    assert result.outputs["worst_days"]["value"].tolist() == pytest.approx((table.diff() @ PV01).nlargest(10).tolist())


def test_normal_changes_give_the_normal_figures_and_the_right_share_of_breaches():
    found, sigma = fit(plain.walk(2, 9000, COVARIANCE), window=8000, decay=0.999), np.sqrt(PV01 @ COVARIANCE @ PV01)
    quantile, shortfall = stats.norm.ppf(0.99), stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025
    for horizon, error in ((1, 0.05), (10, 0.1)):
        assert last(found, "value_at_risk", horizon) == pytest.approx(quantile * sigma * horizon**0.5, rel=error)
        assert last(found, "expected_shortfall", horizon) == pytest.approx(shortfall * sigma * horizon**0.5, rel=error)
    # Euler's rule: a position's share of a normal shortfall is its covariance with the book, over the book's variance.
    shares = found.outputs["contributions"].set_index("position")["value"] / last(found, "expected_shortfall", 1)
    assert shares["Hedge"] == pytest.approx(-450 * (COVARIANCE @ PV01)[0] / sigma**2, abs=0.04)
    assert by(found.outputs["backtest"].query("horizon == 1"), "statistic")["breach_share"] == pytest.approx(
        0.01, abs=0.003
    )


def test_ten_days_of_autocorrelated_changes_are_not_one_day_times_the_root_of_ten():
    shocks, changes = np.random.default_rng(3).standard_normal(6000), np.zeros(6000)
    for date in range(1, 6000):
        changes[date] = 0.4 * changes[date - 1] + shocks[date]
    table = plain.as_table(900 + changes.cumsum(), ["a_cds"])
    found = fit(table, [{"series": "a_cds", "pv01": 1}], window=5000, decay=0.999)
    ratio = np.sqrt(10 + 2 * sum((10 - lag) * 0.4**lag for lag in range(1, 10)))
    assert last(found, "value_at_risk", 10) / last(found, "value_at_risk", 1) == pytest.approx(ratio, rel=0.1)


def test_the_backtest_counts_losses_beyond_the_forecast_made_before_them(table, result):
    for horizon in (1, 10):
        forecast = result.outputs["value_at_risk"].query("horizon == @horizon").set_index("date")["value"]
        ahead = ((table.shift(-horizon) - table) @ PV01).reindex(forecast.index).dropna()
        hits, found = (
            ahead > forecast[ahead.index],
            by(result.outputs["backtest"].query("horizon == @horizon"), "statistic"),
        )
        assert (found["forecasts"], found["breaches"]) == (len(hits), hits.sum())
        assert (found["independent_forecasts"], found["independent_breaches"]) == (
            len(hits[::horizon]),
            hits[::horizon].sum(),
        )
        if horizon == 1:
            assert result.readings.query("name == 'breaches'")["value"].iloc[-1] == hits.tail(250).sum()


def test_the_tests_agree_with_published_ones():
    assert backtest.fewest_breaches_in_zone(0.99) == (5, 10)  # the Basel Committee's table of 1996
    # Kupiec (1995): in 510 days at 99%, the test accepts from 2 to 10 breaches.
    accepted = [count for count in range(20) if backtest.kupiec(np.arange(510) < count, 0.01) < stats.chi2.ppf(0.95, 1)]
    assert accepted == list(range(2, 11))
    hits = np.isin(np.arange(400), [5, 6, 7, 90, 91, 200, 310])
    pairs = pd.crosstab(hits[:-1], hits[1:])
    g_test = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood").statistic
    assert backtest.christoffersen(hits) == pytest.approx(g_test)


@pytest.mark.parametrize("breaches, status, zone", [(6, "caution", "yellow"), (12, "failed", "red")])
def test_a_forecast_that_was_broken_too_often_says_so_first(breaches, status, zone):
    changes = np.random.default_rng(0).standard_normal(2000)
    changes[-260:] = np.tile([0.8, -0.8], 130)
    changes[-240::20][:breaches] = 9
    found = fit(plain.as_table(900 + changes.cumsum(), ["a_cds"]), [{"series": "a_cds", "pv01": 100}])
    assert found.finding.startswith(f"The value at risk was broken {breaches} times in the last 250 days, against 2.5")
    assert found.verdict.status == status and f"{zone} zone" in found.verdict.reasons[0]
    assert found.estimate_verdict.status == "ok"  # it is of these dates, and passes with them


def test_units_and_order_change_nothing(table, result):
    mixed = table.assign(b_cds=table["b_cds"] / 100)[["c_cds", "b_cds", "a_cds"]]
    found = fit(mixed, BOOK[::-1], units={"a_cds": "bp", "b_cds": "percent", "c_cds": "bp"})
    pd.testing.assert_frame_equal(found.outputs["value_at_risk"], result.outputs["value_at_risk"])


def scenario(table, **arguments):
    model = get_model("portfolio-risk")
    fitted = engine.restore(model, engine.resolve(model, table, {"positions": BOOK[:2]})[1].model_dump(), {})
    return engine.answer(model, fitted, table, "scenario", arguments).set_index("series")


def test_typed_shocks_go_by_series_then_group(table, result):
    assert scenario(table, shocks="Long:10,b_cds:-4")["value"].to_dict() == {"a_cds": -7000, "b_cds": 3600}
    assert scenario(table, shocks={"all": 1})["value"].sum() == -1600
    stored = fit(table, shocks={"a_cds": 20}).outputs["scenario"]
    assert stored["value"].tolist() == [-14000, 0, 0, 9000] and set(stored["role"]) == {"shocked", "stays"}


@pytest.mark.parametrize("shocks", [{"a_cds": 50}, {"c_cds": 10}, {"a_cds": 50, "c_cds": 10}])
def test_the_others_follow_by_a_weighted_regression(table, shocks):
    changes = table.diff().dropna()
    weighted = changes.mul(np.sqrt(0.94 ** np.arange(len(changes))[::-1]), axis=0)
    slopes = np.linalg.lstsq(weighted[list(shocks)], weighted["b_cds"])[0]
    found = scenario(table, shocks=shocks, others="follow").loc["b_cds"]
    assert (found["role"], found["value"]) == ("follows", pytest.approx(-900 * slopes @ list(shocks.values())))


@pytest.mark.parametrize(
    "arguments, words",
    [({"shocks": "Lnog:5"}, "no series or group 'Lnog'"), ({}, "at least one"), ({"shocks": "c_cds:5"}, "No position")],
)
def test_a_shock_that_would_do_nothing_is_refused(table, arguments, words):
    with pytest.raises(estimation.InputError, match=words):
        scenario(table, **arguments)
