"""Prices, the likelihood and the regime kernels against independent brute force."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special, stats

from estimation.models.cross_country.inference.paths import draw_histories
from estimation.models.cross_country.inference.priors import draw_from_prior
from estimation.models.cross_country.inference.regimes import sweep_regimes
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.maths.curves import Market, curves_of
from estimation.models.cross_country.maths.likelihood import log_likelihoods
from estimation.models.cross_country.maths.particles import filter_regimes
from estimation.models.cross_country.maths.returns import along, comovement, latest_correlations, when_sold
from estimation.models.cross_country.maths.transitions import transition_matrix
from estimation.models.cross_country.simulate import SHORT_RATE, example_values
from tests.estimation.cross_country import tiny
from tests.estimation.cross_country.textbook import ORDER, Paper
from tests.support.geweke import z_scores

TODAY = np.array([1.5, -1.0, 0.8, 1.0, -0.5, 0.7, 0.6, -0.4, 0.9])
GAPS = {
    "complete": None,
    "scattered": lambda rng, shape: rng.random(shape) < 0.25,
    "few": lambda rng, shape: rng.random(shape) < 0.04,
    "empty rows": lambda rng, shape: np.s_[[0, 7, 8, -1]],
    "ragged end": lambda rng, shape: np.s_[-2:, 2:],
    "late macro": lambda rng, shape: np.s_[:5, -3],
    "no exchange rate": lambda rng, shape: np.s_[:, -5],
}


def our_yield(values, per_year, country, regime, term):
    curves = curves_of(values[None], Market(SHORT_RATE, float(per_year)), np.array([term]))
    return curves.yields(country, TODAY[None, None], np.array([[regime << country]])).item()


@pytest.mark.parametrize(("per_year", "term"), [(4, 1), (4, 40), (12, 60)])
def test_with_one_regime_a_price_is_the_mean_of_a_lognormal(per_year, term):
    values = example_values(1, per_year)
    blocks = values[at.LOADING : at.NOISE].reshape(4, 2, -1)
    blocks[:, 1] = blocks[:, 0]
    paper = Paper(values, SHORT_RATE, per_year)
    for country in range(2):
        # Under the pricing measure the sum of the short rates is normal.
        mean, exposure, total, total_exposure = TODAY[ORDER], np.zeros((9, 9 * term)), 0, 0
        neutral = paper.G - paper.L @ paper.Phi
        for period in range(term):
            total += SHORT_RATE[country] + paper.beta[country, 0] @ mean
            total_exposure += paper.beta[country, 0] @ exposure
            mean, exposure = neutral @ mean - paper.L @ paper.lam[country, 0], neutral @ exposure
            exposure[:, 9 * period : 9 * period + 9] = paper.L
        scale = 100 * per_year
        log_price = -total / scale + (total_exposure**2).sum() / scale**2 / 2
        assert our_yield(values, per_year, country, 1, term) == pytest.approx(-scale * log_price / term, abs=1e-10)


@pytest.mark.parametrize("country", [0, 1])
def test_with_regimes_prices_are_close_to_the_mean_of_the_pricing_kernel(country):
    rng, values, paths, term = np.random.default_rng(country), example_values(1), 60_000, 12
    paper = Paper(values, SHORT_RATE, 4)
    factors, regime = np.tile(TODAY[ORDER], (paths, 1)), np.full(paths, country)
    rates, log_density = np.zeros(paths), np.zeros(paths)
    for _ in range(term):
        rates += (SHORT_RATE[country] + (paper.beta[country, regime] * factors).sum(axis=1)) / 400
        regime = (rng.random(paths) < paper.Pi[country][regime, 1]).astype(int)
        risk, shocks = paper.lam[country, regime] + factors @ paper.Phi, rng.standard_normal((paths, 9))
        log_density -= (risk * (risk / 2 + shocks)).sum(axis=1)
        factors = factors @ paper.G + shocks @ paper.L.T
    simulated = -400 * np.log(np.average(np.exp(-rates), weights=np.exp(log_density))) / term
    # Three basis points, where the two regimes' yields are over twenty apart.
    assert our_yield(values, 4, country, country, term) == pytest.approx(simulated, abs=0.03)
    assert our_yield(values, 4, country, 1 - country, term) != pytest.approx(simulated, abs=0.15)


@pytest.mark.parametrize("per_year", [4, 12])
@pytest.mark.parametrize("gaps", GAPS)
def test_the_likelihood_equals_that_of_the_27_state_form(gaps, per_year):
    case = tiny.problem(30, GAPS[gaps], per_year)
    (ours,) = log_likelihoods(case.values[None], case.panel, case.regimes[None])
    assert ours == pytest.approx(case.state_space().loglike(), abs=1e-7)


def test_each_lane_has_its_own_parameters_and_regimes():
    case, rng = tiny.problem(20, GAPS["few"], noise=1.0), np.random.default_rng(2)
    target = tiny.vague_target()._replace(panel=case.panel)
    points, regimes = draw_from_prior(rng, target.prior, 11), rng.integers(4, size=(11, 20))
    values = target.values(points)
    expected = [
        Paper(each, SHORT_RATE, 4).state_space(case.observed, tiny.COUNTRY, tiny.PERIODS, path).loglike()
        for each, path in zip(values, regimes, strict=True)
    ]
    assert_allclose(log_likelihoods(values, case.panel, regimes), expected, atol=1e-6)
    assert_allclose(
        target.evaluate_all(points, regimes)[1],
        [target.evaluate(*each)[1] for each in zip(points, regimes, strict=True)],
    )
    given, uniforms = (values, transition_matrix(values)), rng.random((11, 20))
    together = filter_regimes(values, case.panel, given[1], 4, uniforms).probabilities
    for draw in (3, 10):
        alone = filter_regimes(values[[draw]], case.panel, given[1][[draw]], 4, uniforms[[draw]]).probabilities
        assert_allclose(together[draw], alone[0])
    terms, last = np.array([2, 20]), regimes[:, -1:]
    shown = along(comovement(when_sold(values, Market(SHORT_RATE, 4.0), terms)).correlation, last)[:, 0]
    assert_allclose(latest_correlations(values, case.panel, terms, given[1], last[:, 0].copy()), shown)


@pytest.mark.parametrize("gaps", GAPS)
def test_the_posterior_is_prior_times_regimes_times_likelihood_and_has_this_gradient(gaps):
    case, rng = tiny.problem(30, GAPS[gaps], noise=1.0), np.random.default_rng(1)
    target = tiny.vague_target()._replace(panel=case.panel)
    point = draw_from_prior(rng, target.prior, 1)[0]
    level, gradient = target.evaluate(point, case.regimes)
    paper = Paper(target.values(point), SHORT_RATE, 4)
    prior = stats.multivariate_normal(target.prior.mean, np.linalg.inv(target.prior.precision)).logpdf(point)
    likelihood = paper.state_space(case.observed, tiny.COUNTRY, tiny.PERIODS, case.regimes).loglike()
    assert level == pytest.approx(prior + np.log(paper.path_probability(case.regimes)) + likelihood, abs=1e-6)
    up, down = (
        [target.evaluate(point + step, case.regimes)[0] for step in h * np.eye(len(point))] for h in (1e-6, -1e-6)
    )
    assert_allclose(gradient, np.subtract(up, down) / 2e-6, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("gaps", ["complete", "scattered"])
def test_drawn_factors_have_the_kalman_smoothers_moments(gaps):
    case, draws = tiny.problem(12, GAPS[gaps]), 3000
    repeated = np.tile(case.values, (draws, 1)), np.tile(case.regimes, (draws, 1))
    factors = draw_histories(np.random.default_rng(0), case.panel, *repeated).factors[..., ORDER]
    smoothed = case.state_space().smooth()
    spread = np.sqrt(smoothed.smoothed_state_cov.diagonal()[:, :9])
    assert np.abs((factors.mean(axis=0) - smoothed.smoothed_state[:9].T) / spread).max() < 4 / np.sqrt(draws)
    assert_allclose(factors.std(axis=0), spread, rtol=0.06)


def test_simulated_data_leaves_standard_normal_innovations_in_the_27_state_form():
    innovations = tiny.problem(3000).state_space().filter().standardized_forecasts_error[:, 1:]
    assert np.abs(innovations.mean(axis=1)).max() < 0.07
    assert_allclose(np.cov(innovations), np.eye(len(innovations)), atol=0.09)


@pytest.fixture(scope="module", params=["complete", "scattered"])
def enumerated(request):
    """Four dates, with the posterior of every path of regimes."""
    case = tiny.problem(4, GAPS[request.param], noise=0.5, seed=2)
    case.paths = np.array(list(itertools.product(range(4), repeat=4)))
    by_date = np.array([case.state_space(path).loglikeobs() for path in case.paths])
    joint = np.log([case.paper.path_probability(path) for path in case.paths])[:, None] + by_date.cumsum(axis=1)
    case.log_likelihood, case.so_far = special.logsumexp(joint[:, -1]), special.softmax(joint, axis=0)
    case.given = lambda draws: (values := np.tile(case.values, (draws, 1)), case.panel, transition_matrix(values))
    return case


def test_the_regime_draw_visits_each_path_as_often_as_enumeration_says(enumerated):
    rng, regimes, visited = np.random.default_rng(0), np.zeros((3, 4), dtype=np.int64), []
    for _ in range(3000):
        sweep_regimes(rng, *enumerated.given(3), regimes)
        visited.append(regimes @ [64, 16, 4, 1])
    posterior = enumerated.so_far[:, -1]
    likely = np.flatnonzero(posterior > 0.005)
    exact = rng.choice(len(posterior), 200_000, p=posterior)
    assert len(likely) > 10
    assert np.abs(z_scores(exact[:, None] == likely, np.ravel(visited, "F")[:, None] == likely)).max() < 4


def test_with_a_particle_for_every_path_the_filter_is_exact(enumerated):
    filtered = filter_regimes(*enumerated.given(1), 4096, np.full((1, 4), 0.5))
    exact = [np.bincount(enumerated.paths[:, date], enumerated.so_far[:, date]) for date in range(4)]
    assert filtered.log_likelihood[0] == pytest.approx(enumerated.log_likelihood, abs=2e-3)
    assert_allclose(filtered.probabilities[0], exact, atol=2e-3)


def test_with_few_particles_the_likelihood_is_unbiased_and_so_is_its_inverse_along_a_kept_path(enumerated):
    rng, runs = np.random.default_rng(0), 6000
    kept = enumerated.paths[rng.choice(len(enumerated.paths), runs, p=enumerated.so_far[:, -1])]
    for sign, paths in ((1, None), (-1, kept)):
        logs = filter_regimes(*enumerated.given(runs), 2, rng.random((runs, 4)), paths).log_likelihood
        ratios = np.exp(sign * (logs - enumerated.log_likelihood))
        assert ratios.std() > 0.05
        assert ratios.mean() == pytest.approx(1, abs=4 * stats.sem(ratios))


def test_the_joint_regimes_start_from_their_stationary_distribution():
    case = tiny.problem(4)
    ours = transition_matrix(case.values)
    stationary = linalg.null_space(case.paper.joint.T - np.eye(4))[:, 0]
    assert_allclose(ours, np.vstack([case.paper.joint, stationary / stationary.sum()]))
