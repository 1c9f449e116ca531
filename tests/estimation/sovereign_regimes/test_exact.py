"""The kernels and formulas against independent brute force."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq, rosen, rosen_der
from scipy.stats import norm
from statsmodels.stats.diagnostic import acorr_ljungbox

from estimation.inference.bfgs import advance, start_bfgs
from estimation.models.sovereign_regimes.inference.coordinates import new_objective, to_parameters, to_point
from estimation.models.sovereign_regimes.maths.likelihood import evaluate, new_workspace
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.reporting.diagnostics import episodes, ljung_box
from estimation.models.sovereign_regimes.reporting.forecast import forecast
from estimation.models.sovereign_regimes.simulate import simulate
from tests.estimation.sovereign_regimes import textbook

# The regimes overlap, so that every pair of them carries weight.
GARCH = RegimeParameters(
    intercept=np.array([[0.2, 0.4, 0.1], [0.3, 0.6, 0.3]]),
    own_loading=np.array([[0.1, 0.15, 0.12], [0.2, 0.2, 0.3]]),
    common_loading=np.array([[0.1, 0.05, 0.2], [0.15, 0.2, 0.25]]),
    noise_variance=np.array([0.01, 0.002, 0.005]),
    ar=np.array([0.8, -0.3, 0.6, 0.9]),
    arch=np.array([0.3, 0.1, 0.6, 0.2]),
    garch=np.array([0.5, 0.8, 0.1, 0.6]),
    stay=np.array([0.85, 0.7]),
)
STEADY = GARCH._replace(arch=np.zeros(4))


def spreads_with(pattern, dates=20):
    spreads = simulate(GARCH, dates, np.random.default_rng(1)).spreads
    if pattern == "gaps":
        spreads[:3, 0] = spreads[4] = spreads[5, 1] = spreads[-1, 1:] = np.nan
    if pattern == "jump":
        spreads[8, 0] += 30
        spreads[9] += [0, 60, -40]
    return spreads


@pytest.mark.parametrize("pattern", ["complete", "gaps", "jump"])
def test_the_filter_equals_the_papers_form_with_the_shocks_in_the_state(pattern):
    spreads = spreads_with(pattern)
    ours, expected = FilteredPaths(GARCH, spreads), textbook.kim_filter(GARCH, spreads)
    assert ours.log_likelihood == pytest.approx(expected.log_likelihood, rel=1e-10)
    found = {
        "crisis": ours.crisis,
        "factors": ours.factors().mean,
        "factor_variance": ours.factors().variance,
        "own": ours.premium(common=False).mean,
        "common": ours.premium(common=True).mean,
        "own_variance": ours.premium_variance(common=False),
        "common_variance": ours.premium_variance(common=True),
        "errors": ours.standardised_errors(),
    }
    for name, values in found.items():
        assert_allclose(values, getattr(expected, name), rtol=1e-6, atol=1e-8, err_msg=name)


def test_identical_regimes_give_one_dense_gaussian():
    alike, spreads = RegimeParameters(*(part[[0, 0]] for part in STEADY[:3]), *STEADY[3:]), spreads_with("gaps")
    expected = textbook.path_log_density(alike, spreads, [0] * len(spreads))
    assert FilteredPaths(alike, spreads).log_likelihood == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("parameters", "spreads", "tolerance"),
    [
        (STEADY, spreads_with("complete", 2), 1e-9),
        (STEADY._replace(ar=np.zeros(4)), spreads_with("gaps", 7), 1e-9),
        (STEADY, spreads_with("complete", 7), 0.03),
    ],
    ids=["exact before any collapse", "exact without memory", "close otherwise"],
)
def test_the_filter_and_smoother_against_a_sum_over_all_regime_paths(parameters, spreads, tolerance):
    log_likelihood, smoothed = textbook.over_all_paths(parameters, spreads)
    ours = FilteredPaths(parameters, spreads)
    assert ours.log_likelihood == pytest.approx(log_likelihood, abs=tolerance)
    assert_allclose(ours.smoothed_crisis(), smoothed, atol=tolerance)


@pytest.mark.parametrize("regimes", [1, 2])
@pytest.mark.parametrize("pattern", ["complete", "gaps", "jump"])
@pytest.mark.parametrize("stay_weight", [None, 40.0])
def test_the_gradient_equals_finite_differences(pattern, regimes, stay_weight):
    objective = new_objective(spreads_with(pattern), 1e-4, regimes, stay_weight)
    point, work = to_point(objective, GARCH), new_workspace(objective)
    gradient = np.empty(len(point))
    for _ in range(2):  # a used workspace must serve as well as a new one
        evaluate(objective, point, work, gradient)

    def height(at):
        parameters = to_parameters(objective, at)
        prior = stats.beta.logpdf(parameters.stay, 41, 2).sum() if stay_weight and regimes == 2 else 0
        return FilteredPaths(parameters, objective.spreads).log_likelihood + prior

    expected = [(height(point + step) - height(point - step)) / 2e-5 for step in 1e-5 * np.eye(len(point))]
    assert_allclose(gradient, expected, rtol=1e-5, atol=1e-4)


def test_coordinates_return_the_parameters():
    objective = new_objective(spreads_with("gaps"), 1e-4)
    assert_allclose(to_parameters(objective, to_point(objective, GARCH)).vector(), GARCH.vector())


def test_crisis_is_the_regime_of_larger_loadings_whatever_the_intercepts():
    odd = GARCH._replace(intercept=-GARCH.intercept)
    swapped = RegimeParameters(*(part[::-1] for part in odd[:3]), *odd[3:7], odd.stay[::-1])
    for parameters in (odd, swapped):
        assert_allclose(parameters.relabelled().vector(), odd.vector())


def test_the_optimiser_climbs_rosenbrocks_ridge_and_backs_away_from_undefined_points():
    bfgs = start_bfgs(np.array([-1.2, 1.0, -0.5, 0.8]))
    for _ in range(500):
        bfgs.trial_gradient[:] = -rosen_der(bfgs.trial)
        if not advance(bfgs, np.nan if bfgs.trial.max() > 1.1 else -rosen(bfgs.trial), 1e-12):
            break
    assert bfgs.finished
    assert_allclose(bfgs.point, 1, atol=1e-5)


def test_ljung_box_equals_statsmodels():
    values = np.random.default_rng(0).standard_normal(80)
    assert_allclose(ljung_box(np.r_[np.nan, values]), acorr_ljungbox(values, lags=[1, 4, 12]))


def test_episodes_include_those_at_either_end():
    assert episodes(np.array([0.9, 0.6, 0.5, 0.1, 0.7, 0.2, 0.8])).tolist() == [[0, 1], [4, 4], [6, 6]]
    assert episodes(np.zeros(3)).tolist() == []


def test_a_forecast_equals_filtering_empty_rows_and_its_band_a_normal_mixtures():
    spreads = pd.DataFrame(spreads_with("complete"), pd.date_range("2020-01-31", periods=20, freq="ME"))
    options = SovereignOptions(frequency="monthly", horizon=60)
    outputs = forecast(FilteredPaths(STEADY, spreads.to_numpy()), [], spreads, options, np.random.default_rng(0))
    ahead = textbook.kim_filter(STEADY, np.vstack([spreads, np.full((60, 3), np.nan)]))
    assert_allclose(outputs["regime_forecast"]["value"], ahead.crisis[20:], atol=1e-9)
    assert_allclose(outputs["forecast"]["value"], (ahead.own + ahead.common)[20:].ravel(), atol=1e-9)

    # Far ahead, a spread is normal within each regime, with its unconditional variance.
    variance = [textbook.loadings(STEADY, j)[2] ** 2 @ (1 / (1 - STEADY.ar**2)) + 0.005 for j in (0, 1)]
    mixture, shares = norm(STEADY.intercept[:, 2], np.sqrt(variance)), textbook.chain(STEADY)[1]
    band = [brentq(lambda x, level=level: shares @ mixture.cdf(x) - level, -9, 9) for level in (0.05, 0.95)]
    assert_allclose(outputs["forecast"].iloc[-1][["lower", "upper"]].astype(float), band, atol=0.05)
