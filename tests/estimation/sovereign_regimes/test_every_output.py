"""Each output, reading and number in the finding, from the textbook filter, which sees no later row."""

import itertools

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import estimation
from estimation.models.sovereign_regimes import MODEL
from estimation.models.sovereign_regimes.maths.parameters import named
from estimation.models.sovereign_regimes.simulate import SAMPLE_PARAMETERS, simulate
from tests.estimation.sovereign_regimes.textbook import chain, kim_filter
from tests.support.ledger import assert_all_accounted_for, assert_holds, cells, normal, numbers_in

# With one set of intercepts a change of regime takes time to show, so that hindsight differs from the filter.
TRUTH = SAMPLE_PARAMETERS.of_series(np.arange(3))
TRUTH = TRUTH._replace(intercept=TRUTH.intercept[[0, 0]], ar=np.full(4, 0.6))
SPREADS = TABLE = pd.DataFrame(
    simulate(TRUTH, 100, np.random.default_rng(1), np.repeat([0, 1, 0, 1], [30, 25, 30, 15])).spreads.round(6),
    pd.date_range(end="2025-12-31", periods=100, freq="ME", name="date", unit="us"),
    ["alder", "birch", "cedar"],
)
ELSEWHERE = {
    **dict.fromkeys(
        ["standard_errors", "flagged_parameters"], "test_standard_errors_equal_those_of_a_numerical_hessian"
    ),
    **dict.fromkeys(
        ["intercept_shift", "loading_ratio", "integration", "responses", "expected_duration"],
        "test_derived_quantities_and_their_bands",
    ),
    "forecast": "test_a_forecast_equals_filtering_empty_rows_and_its_band_a_normal_mixtures",
}


@pytest.fixture(scope="module")
def result():
    return estimation.fit(MODEL.name, TABLE, {"starts": 8})


@pytest.fixture(scope="module")
def textbook(result):
    found = kim_filter(named(result.state["parameters"]), SPREADS.to_numpy())
    smoothed = [np.array([1 - found.crisis[-1], found.crisis[-1]])]
    for previous_given_current in found.weights[:0:-1]:
        smoothed.append(previous_given_current @ smoothed[-1])
    found.smoothed = np.array(smoothed)[::-1, 1]
    return found


@pytest.fixture(scope="module")
def expected(result, textbook):
    p, dates, names = named(result.state["parameters"]), SPREADS.index, list(SPREADS)
    by_series, by_factor = {"date": dates, "series": names}, {"date": dates, "series": [*names, "common"]}
    drawn = [kim_filter(named(each), SPREADS.to_numpy()) for each in result.state["draws"]]
    square = np.mean([each.factor_variance + (each.factors - textbook.factors) ** 2 for each in drawn], axis=0)
    runs = [
        list(days)
        for crisis, days in itertools.groupby(dates, lambda day: textbook.smoothed[dates == day] > 0.5)
        if crisis
    ]
    ends = [(f"{run[0]:%Y-%m-%d}", f"{run[-1]:%Y-%m-%d}") for run in runs]
    ahead = [np.linalg.matrix_power(chain(p)[0], step)[:, 1] for step in range(1, 13)]
    regimes, both = ["calm", "crisis"], ["own", "common"]
    readings = {
        "crisis_probability": textbook.crisis,
        "volatility_bp": 100 * textbook.volatility.mean(axis=1),
        "common_premium": textbook.common.mean(axis=1),
        "own_premium": textbook.own.mean(axis=1),
        "surprise": np.abs(textbook.errors).mean(axis=1),
    }
    tests = [[acorr_ljungbox(each, [1, 4, 12]) for each in (errors, errors**2)] for errors in textbook.errors.T]
    ratio = 2 * (textbook.log_likelihood - result.statistics["one_regime_log_likelihood"])
    return {
        "observed": cells(SPREADS, **by_series),
        "regime_probability": cells(
            np.c_[textbook.crisis, textbook.smoothed], date=dates, kind=["filtered", "smoothed"]
        ),
        "episodes": pd.DataFrame(
            {"value": map(len, runs)}, pd.MultiIndex.from_tuples(ends, names=["first_date", "last_date"])
        ),
        "premia": cells(np.dstack([textbook.own, textbook.common]), **by_series, part=both),
        "premium_variance": cells(np.dstack([textbook.own_variance, textbook.common_variance]), **by_series, part=both),
        "factors": normal(textbook.factors, square, **by_factor),
        "factor_variance": cells(textbook.shock_variance, **by_factor),
        "prediction_errors": cells(textbook.errors, **by_series),
        "regime_forecast": cells(
            np.array(ahead) @ [1 - textbook.crisis[-1], textbook.crisis[-1]],
            date=pd.date_range("2026-01-31", periods=12, freq="ME"),
        ),
        "parameters": cells(p[:3], name=["intercept", "own_loading", "common_loading"], regime=regimes, series=names),
        "contagion": cells(p[:3], channel=["pure", "wake_up_call", "shift"], statistic=regimes, series=names),
        "ljung_box": cells(
            tests, series=names, of=["errors", "squared_errors"], lag=[1, 4, 12], statistic=["q", "p_value"]
        ),
        "one_regime_test": cells(ratio, statistic=["likelihood_ratio"]),
        "maxima": cells(
            [textbook.log_likelihood, textbook.crisis[-1]], rank=[1], statistic=["log_likelihood", "crisis_probability"]
        ),
        "readings": cells(list(readings.values()), name=list(readings), date=dates),
    }


def test_every_output_equals_an_independent_value(result, expected, textbook):
    assert_all_accounted_for(MODEL, expected, ELSEWHERE, __file__)
    assert np.abs(textbook.crisis - textbook.smoothed).max() > 0.05, "this sample would not tell the two apart"
    for name, values in expected.items():
        assert_holds((result.outputs | {"readings": result.readings})[name], values, name, 1e-5)


def test_the_one_step_forecast_is_the_textbooks(result, textbook):
    np.testing.assert_allclose(estimation.update(result, TABLE).one_step.expected, textbook.expected, atol=1e-7)


def test_the_finding(result, textbook):
    average, moves = 100 * SPREADS.mean(axis=1), (100 * SPREADS.diff().iloc[1:]) ** 2
    turbulent = np.maximum(textbook.smoothed[1:], textbook.smoothed[:-1])
    typical = [np.sqrt(np.average(moves.mean(axis=1), weights=each)) for each in (turbulent, 1 - turbulent)]
    market, regime, volatility = result.finding.split(". ")[:3]
    change = average.diff().iloc[-1]
    assert market.startswith(f"In December 2025 the average spread {'widened' if change > 0 else 'narrowed'}")
    assert numbers_in(market)[1:4] == pytest.approx([abs(change), average.iloc[-1], average.diff(3).iloc[-1]], abs=0.51)
    began = SPREADS.index[np.flatnonzero(textbook.smoothed <= 0.5)[-1] + 1]
    assert regime.startswith("Spreads are in the crisis regime") and regime.endswith(f"began in {began:%B %Y}")
    assert numbers_in(regime)[0] == pytest.approx(100 * textbook.crisis[-1], abs=1.01)
    assert numbers_in(volatility) == pytest.approx([100 * textbook.volatility[-1].mean(), *typical], abs=0.51)
