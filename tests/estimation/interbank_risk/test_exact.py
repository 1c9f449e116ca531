"""The kernels against brute force."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from estimation.kernels.markov import draw_backward, hamilton_filter
from estimation.kernels.variates import draw_truncated
from estimation.models.interbank_risk.inference.dynamics import regime_likelihood
from estimation.models.interbank_risk.inference.factors import draw_factors
from estimation.models.interbank_risk.inference.ridge import rescale, shear
from estimation.models.interbank_risk.inference.shares import COMPONENTS, variance_shares
from estimation.models.interbank_risk.inference.sweep import shears
from estimation.models.interbank_risk.maths.passes import collapse, measure
from tests.estimation.interbank_risk.tiny import dense_gaussian, draw_state, tiny_problem

CURRENCIES = [("eur",), ("eur", "usd"), ("eur", "gbp", "usd")]


@pytest.mark.parametrize("currencies", CURRENCIES)
def test_the_factor_draw_has_the_moments_of_one_dense_gaussian(currencies):
    target = tiny_problem(currencies)
    state, size = draw_state(target, np.random.default_rng(1)), len(currencies) + 1
    evidence = collapse(target.panel, state.parameters, state.paths)

    def drawn(normals):
        draw_factors(normals, evidence, target.panel.bit, target.prior.first_variance, state)
        return state.paths[:size].T.flatten()

    _, mean, covariance = dense_gaussian(target, state.parameters, state.regimes)
    assert_allclose(drawn(np.zeros(len(mean))), mean, atol=1e-10)
    root = np.array([drawn(unit) - mean for unit in np.eye(len(mean))])
    assert_allclose(root.T @ root, covariance, atol=1e-10)


def test_moments_are_sums_over_each_series_own_dates_and_follow_the_ridge_moves():
    target, rng = tiny_problem(), np.random.default_rng(2)
    state = draw_state(target, rng)
    moments = measure(target.panel, state.paths)
    for move in shears(target.panel):
        shear(rng, target.panel, target.prior, moments, state, move)
    for factor in range(2):
        rescale(rng, target.panel, target.prior, moments, state, factor)
    for series, column in enumerate(target.design.series):
        values = target.frame[column].dropna()
        paths = state.paths[:, values.index]
        assert_allclose(moments.gram[series], paths @ paths.T, atol=1e-10)
        assert_allclose(moments.cross[series], paths @ values.to_numpy(), atol=1e-10)


def path_probabilities(transition, dates):
    paths = np.array(list(itertools.product(range(len(transition)), repeat=dates)))
    return paths, transition[paths[:, :-1], paths[:, 1:]].prod(axis=1) / len(transition)


@pytest.mark.parametrize("changes", [{}, {"credit_switches": False}, {"liquidity_switches": False}])
def test_regimes_given_the_factors_match_a_sum_over_all_paths(changes):
    target, rng = tiny_problem(("eur", "usd"), dates=5, **changes), np.random.default_rng(3)
    state = draw_state(target, rng)
    parameters, factors, states = state.parameters, state.paths[:3].T, len(target.design.states)
    paths, weights = path_probabilities(parameters.transition, 5)
    now = np.arange(3), np.minimum(paths[:, 1:, None] & target.design.bit, 1)
    expected = parameters.intercept[now] + parameters.persistence[now] * factors[:-1]
    weights = weights * stats.norm.pdf(factors[1:], expected, parameters.shock_precision[now] ** -0.5).prod(axis=(1, 2))
    smoothed = np.array([np.bincount(column, weights) for column in paths.T]) / weights.sum()

    filtered, path, visits = np.empty((5, states)), np.zeros(5, dtype=np.int64), np.zeros((5, states))
    hamilton_filter(regime_likelihood(state, target.design.bit), parameters.transition, np.ones(states), filtered)
    assert_allclose(filtered[-1], smoothed[-1], atol=1e-12)
    for _ in range(8000):
        draw_backward(rng, filtered, parameters.transition, path)
        visits[np.arange(5), path] += 1
    assert_allclose(visits / 8000, smoothed, atol=0.02)


@pytest.mark.parametrize("currencies", CURRENCIES)
def test_without_regimes_the_filter_is_exact(currencies):
    target = tiny_problem(currencies, liquidity_switches=False, credit_switches=False)
    parameters, size = draw_state(target, np.random.default_rng(4)).parameters, len(currencies) + 1
    filtered = target.filter(parameters)
    for dates in range(1, 7):
        height, mean, covariance = dense_gaussian(target, parameters, np.zeros(dates, int))
        assert_allclose(filtered.mean[dates - 1], mean[-size:], atol=1e-10)
        assert_allclose(filtered.variance[dates - 1], covariance.diagonal()[-size:], atol=1e-10)
    assert target.log_likelihood(parameters) == pytest.approx(height, abs=1e-9)


def test_kims_filter_is_exact_for_three_dates_and_close_afterwards():
    target = tiny_problem(dates=5)
    parameters = draw_state(target, np.random.default_rng(5)).parameters
    filtered = target.filter(parameters)
    for dates, tolerance in ((3, 1e-10), (5, 2e-3)):
        paths, chances = path_probabilities(parameters.transition, dates)
        heights, means, _ = zip(*(dense_gaussian(target, parameters, path) for path in paths), strict=True)
        weights = special.softmax(np.log(chances) + heights)
        assert_allclose(filtered.probability[dates - 1], np.bincount(paths[:, -1], weights), atol=tolerance)
        assert_allclose(filtered.mean[dates - 1], weights @ np.array(means)[:, -2:], atol=tolerance)
    assert target.log_likelihood(parameters) == pytest.approx(special.logsumexp(heights, b=chances), abs=5e-3)


@pytest.mark.parametrize(
    "bounds", [(-np.inf, np.inf), (-0.5, np.inf), (0.2, 3), (30, np.inf), (-np.inf, -4), (-0.3, 0.8), (-6.1, -6)]
)
def test_truncated_normals_follow_their_distribution(bounds):
    rng, (low, high) = np.random.default_rng(6), bounds
    draws = [draw_truncated(rng, 4.0, 4.0, 1 + low / 2, 1 + high / 2) for _ in range(4000)]
    assert stats.kstest(draws, stats.truncnorm(low, high, loc=1, scale=0.5).cdf).pvalue > 0.001


def test_variance_shares_are_the_variances_and_covariances_of_the_parts():
    target = tiny_problem(("eur", "usd"), dates=30)
    state, series = draw_state(target, np.random.default_rng(7)), target.design.series.index("birch_usd_3m")
    snapshot = state.parameters._asdict() | {"factors": state.paths[:3]}
    shares = variance_shares(target, {name: value[None] for name, value in snapshot.items()})[0, series]

    parts = state.parameters.coefficients[target.design.slot[series], None] * state.paths
    liquidity, credit, regressors = parts[[2, 0, 3]][:, target.frame["birch_usd_3m"].notna()]
    noise = 1 / state.parameters.noise_precision[series]
    total = (liquidity + credit + regressors).var() + noise
    found = dict(zip(COMPONENTS, shares * total, strict=True))
    assert [found["liquidity"], found["credit"], found["noise"]] == pytest.approx(
        [liquidity.var(), credit.var(), noise]
    )
    assert found["credit_regressors"] == pytest.approx(2 * np.cov(credit, regressors, ddof=0)[0, 1])
    assert found["liquidity_credit"] == pytest.approx(2 * np.cov(liquidity, credit, ddof=0)[0, 1])
