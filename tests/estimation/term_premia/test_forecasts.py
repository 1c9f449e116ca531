"""Filtering of ragged rows, forecasts and scenarios, against one dense Gaussian."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import estimation
from estimation import engine
from estimation.models.term_premia import MODEL
from estimation.models.term_premia.maths.affine import AffineParameters, Loadings
from estimation.models.term_premia.simulate import MACRO, simulate

PERIODS = [1, 4, 8, 12, 16, 20, 28, 40]


def joint_future(point, row, periods, with_errors):
    """Mean and covariance of (11 columns, premium) over the periods after a complete row, stacked."""
    parameters, weights = AffineParameters.stored_in(point.state), point.state["weights"]
    loadings = Loadings(parameters, 0.25, 40)
    design = np.vstack([loadings.observed(PERIODS)[0], loadings.term_premium([40])[0]])
    whole = np.vstack([np.eye(1, 7), parameters.transition[0]])
    states = np.linalg.inv(np.eye(7 * periods) - np.kron(np.eye(periods, k=-1), whole))
    mapping = np.kron(np.eye(periods), design) @ states
    shocks = mapping @ np.kron(np.eye(periods), np.vstack([np.zeros(6), parameters.shock_root[0]]))
    errors = linalg.block_diag(np.eye(8) - weights.T @ weights, np.zeros((4, 4))) * parameters.error_sd[0] ** 2
    start = np.r_[1, weights @ row[:8], row[8:]]
    return mapping[:, :7] @ whole @ start, shocks @ shocks.T + with_errors * np.kron(np.eye(periods), errors)


def conditional(mean, covariance, values):
    seen = ~np.isnan(values)
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen]).T
    variance = (covariance - gain @ covariance[seen]).diagonal()
    return mean + gain @ (values - mean)[seen], np.sqrt(np.maximum(variance, 0))


def scenario(result, table, **arguments):
    return engine.answer(MODEL, engine.restore(MODEL, result.options, result.state), table, "scenario", arguments)


@pytest.fixture(scope="module")
def ragged(table):
    ragged = table.copy()
    ragged.iloc[-4, [0, 5]] = ragged.iloc[-3, 8:] = ragged.iloc[-2, :] = ragged.iloc[-1, 2:10] = np.nan
    return ragged


def test_ragged_rows_are_filtered_exactly(point, ragged):
    found = estimation.update(point, ragged).readings.query("name == 'term_premium'")["value"].to_numpy()
    for periods in range(1, 5):
        seen = np.c_[ragged.to_numpy()[-4:][:periods], np.full(periods, np.nan)].ravel()
        mean, _ = conditional(*joint_future(point, ragged.to_numpy()[-5], periods, with_errors=True), seen)
        assert found[periods - 5] == pytest.approx(mean[-1], abs=1e-8)


def test_bands_of_ragged_rows_hold_the_doubt_about_the_state(point, ragged):
    copies = {name: np.repeat(point.state[name], 4000, axis=0) for name in AffineParameters._fields}
    fitted = engine.restore(MODEL, point.options, point.state | copies)
    found = engine.update_fit(MODEL, fitted, ragged.tail(5)).readings.query("name == 'term_premium'").iloc[-1]
    seen = np.c_[ragged.to_numpy()[-4:], np.full(4, np.nan)].ravel()
    _, spread = conditional(*joint_future(point, ragged.to_numpy()[-5], 4, with_errors=True), seen)
    assert found["upper"] - found["lower"] == pytest.approx(2 * stats.norm.ppf(0.95) * spread[-1], rel=0.05)


def test_latest_is_the_last_row_of_an_update(result, ragged):
    last = estimation.update(result, ragged).readings.groupby("name")["value"].last().drop("surprise").to_dict()
    assert MODEL.latest(engine.restore(MODEL, result.options, result.state), ragged) == pytest.approx(last)


def test_macro_series_may_lag_a_monthly_curve():
    table = simulate(5, years=range(1, 11)).table.rename(columns={f"y_{n}y": f"SVENY{n:02}" for n in range(1, 11)})
    lagging = table.assign(inflation=table["inflation"].iloc[:-1], growth=table["growth"].iloc[:-2])
    result = estimation.fit("term-premia", lagging, MODEL.quick_options)
    pd.testing.assert_frame_equal(estimation.update(result, lagging).readings, result.readings)
    early, revised = result.readings, estimation.update(result, table).readings
    late = early["date"] >= table.index[-2]
    assert early["date"].max() == table.index[-1]
    assert revised["value"].between(early["lower"], early["upper"])[late & early["lower"].notna()].all()
    pd.testing.assert_frame_equal(early[~late], revised[~late])


def assert_fan(found, mean, spread):
    found = found[found["series"] != "expected_rate"]
    np.testing.assert_allclose(found["value"], mean, atol=1e-7)
    width = 2 * stats.norm.ppf(0.95) * spread
    np.testing.assert_allclose(found["upper"] - found["lower"], width, rtol=0.12, atol=1e-5)


def test_the_forecast_is_the_models_gaussian(point, table):
    mean, covariance = joint_future(point, table.to_numpy()[-1], 12, with_errors=True)
    assert_fan(point.outputs["forecast"], mean, np.sqrt(covariance.diagonal()))
    assert point.outputs["forecast"]["date"].iloc[0] == pd.Timestamp("2026-03-31")


def test_a_scenario_is_the_conditional_gaussian(point, table):
    found = scenario(
        point, table, variable="inflation", path="4,5,6", others="y_10y:_ 7,term_premium:_ _ _ 1", horizon=6
    )
    values = np.full((6, 12), np.nan)
    values[:3, 8], values[1, 7], values[3, 11] = [4, 5, 6], 7, 1
    mean, spread = conditional(*joint_future(point, table.to_numpy()[-1], 6, with_errors=False), values.ravel())
    noise = (
        joint_future(point, table.to_numpy()[-1], 6, True)[1] - joint_future(point, table.to_numpy()[-1], 6, False)[1]
    )
    assert_fan(found, mean, np.sqrt(spread**2 + noise.diagonal() * np.isnan(values.ravel())))


def test_a_scenario_holds_in_every_draw_after_a_ragged_row(result, ragged):
    found = scenario(result, ragged, variable="y_3m", path=[5, 6]).query("series == 'y_3m'")
    np.testing.assert_allclose(found[["value", "lower", "upper"]].iloc[:2].T, [[5, 6]] * 3, atol=1e-8)
    assert found["upper"].iloc[2] - found["lower"].iloc[2] > 0.5


def test_the_option_and_the_query_give_the_same_scenario(point, table):
    result = estimation.fit("term-premia", table, {"macro": MACRO, "method": "ml", "scenario": "growth:0 -1"})
    pd.testing.assert_frame_equal(
        result.outputs["scenario_forecast"], scenario(point, table, variable="growth", path=[0, -1])
    )


@pytest.mark.parametrize(
    ("arguments", "message", "option"),
    [
        ({"variable": "oil"}, "cannot set 'oil'", "variable"),
        ({"path": [450]}, "in percent", "path"),
        ({"path": [1, 2, 3], "horizon": 2}, "Shorten the path", "path"),
        ({"others": "y_10y:3"}, "two paths", "others"),
        ({"others": "y_1y:3,y_2y:3,y_3y:3"}, "at most three", "others"),
        ({"others": "term_premium:1,expected_rate:3"}, "determine 'y_10y'", "others"),
    ],
)
def test_an_impossible_scenario_is_refused(point, table, arguments, message, option):
    with pytest.raises(estimation.InputError, match=message) as refusal:
        scenario(point, table, **{"variable": "y_10y", "path": [4]} | arguments)
    assert refusal.value.option == option


def test_errors_are_those_of_the_reported_paths(point, table):
    yields = table.to_numpy()[:, :8]
    fitted = point.outputs["fitted_yield"]["value"].to_numpy().reshape(yields.shape)
    assert point.statistics["yield_mae_bp"] == pytest.approx(100 * np.abs(yields - fitted)[:, 1:].mean())
    predicted = [joint_future(point, row, 4, with_errors=False)[0][36 + 7] for row in table.to_numpy()[:-4]]
    misses = 100 * np.array([yields[4:, 7] - predicted, yields[4:, 7] - yields[:-4, 7]])
    found = point.outputs["forecast_error_bp"].query("maturity == 10 and horizon == 4")["value"]
    np.testing.assert_allclose(found, np.c_[np.abs(misses).mean(axis=1), np.sqrt((misses**2).mean(axis=1))].ravel())
