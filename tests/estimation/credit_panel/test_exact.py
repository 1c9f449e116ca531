"""Kernels and recursions against brute force on tiny problems."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from estimation.kernels import volatility
from estimation.models.credit_panel import MODEL
from estimation.models.credit_panel.inference.jumps import BlockInverseWishart
from estimation.models.credit_panel.inference.loadings import LoadingPrior, Regression, draw_loadings, log_likelihood
from estimation.models.credit_panel.inference.priors import loading_prior
from estimation.models.credit_panel.inputs.data import panel_of
from estimation.models.credit_panel.maths import filtering
from estimation.models.credit_panel.maths.specifications import SPECIFICATIONS, structure_of
from estimation.models.credit_panel.reporting import transmission

SERIES, SIZE, DATES = 3, 3, 5
FIRST_MEAN = np.array([0.3, -0.2, 0.1])
FIRST_COVARIANCE = np.array([[0.5, 0.1, -0.1], [0.1, 0.4, 0.05], [-0.1, 0.05, 0.3]])
DRIFT = linalg.block_diag(0.1, [[0.2, 0.08], [0.08, 0.15]])
PRIOR = LoadingPrior(FIRST_MEAN, FIRST_COVARIANCE, np.array([0, 1, 3]), DRIFT, 5.0)


def dense(exposure, factors):
    """The stacked design, and the prior mean and covariance of the stacked loadings, date by date."""
    design = linalg.block_diag(*(exposure * factors[:, date] for date in range(DATES)))
    steps = np.minimum.outer(np.arange(DATES), np.arange(DATES))
    return design, np.tile(FIRST_MEAN, DATES), np.kron(np.ones_like(steps), FIRST_COVARIANCE) + np.kron(steps, DRIFT)


@pytest.fixture
def regression():
    rng = np.random.default_rng(0)
    shapes = [(SERIES, DATES), (SERIES, SIZE), (SIZE, DATES)]
    return Regression(*map(rng.standard_normal, shapes), rng.uniform(0.5, 4, (SERIES, DATES)))


def test_the_likelihood_and_the_loading_draw_are_those_of_one_dense_gaussian(regression):
    design, mean, covariance = dense(regression.exposure, regression.factors)
    marginal = design @ covariance @ design.T + np.diag(1 / regression.precision.T.ravel())
    target, gain = regression.target.T.ravel(), covariance @ design.T @ np.linalg.inv(marginal)
    expected = stats.multivariate_normal(design @ mean, marginal).logpdf(target)
    assert log_likelihood(regression, PRIOR, DRIFT) == pytest.approx(expected, rel=1e-12)

    def draw(data, rng):
        return draw_loadings(rng, data, PRIOR, DRIFT).T.ravel()

    # With the same random numbers, two draws differ by exactly the difference of their means.
    silent = regression._replace(target=np.zeros((SERIES, DATES)))
    difference = draw(regression, np.random.default_rng(1)) - draw(silent, np.random.default_rng(1))
    np.testing.assert_allclose(difference, gain @ target, atol=1e-12)

    rng = np.random.default_rng(2)
    errors = np.array([draw(regression, rng) for _ in range(6000)]) - mean - gain @ (target - design @ mean)
    whitened = errors @ np.linalg.inv(np.linalg.cholesky(covariance - gain @ design @ covariance)).T
    np.testing.assert_allclose(whitened.T @ whitened / len(errors), np.eye(SIZE * DATES), atol=0.06)


def run_filter(system, mean, covariance, grids):
    (series, dates), size = system.changes.shape, len(mean)
    shapes = [(dates, size), (dates, size, size), (dates, series), (dates, series), (dates,)]
    out = filtering.FilteredLoadings(*map(np.empty, shapes))
    padded = np.ascontiguousarray(linalg.block_diag(covariance, np.zeros((series, series))))
    filtering.run_filter(system, np.r_[mean, np.zeros(series)], padded, grids, out)
    return out


@pytest.mark.parametrize("pattern", range(2**SERIES))
def test_with_known_volatilities_the_filter_is_exact_for_every_pattern_of_gaps(regression, pattern):
    changes, membership = regression.target.copy(), np.array([[1.0, 1, 0], [1, 1, 0], [1, 0, 1]])
    changes[[bool(pattern >> row & 1) for row in range(SERIES)], 2] = np.nan
    changes[0, 3] = np.nan
    rotation, inflation = np.array([[1, 0, 0], [-0.6, 1, 0], [0.3, -0.8, 1]]), np.linspace(1, 2, DATES)
    points = [100, 104, 110]
    steps = np.ones((SERIES, 1))
    system = filtering.FilterSystem(
        changes, regression.factors, inflation, membership, rotation, DRIFT, np.zeros(3), steps
    )
    out = run_filter(system, FIRST_MEAN, FIRST_COVARIANCE, np.eye(len(filtering.GRID))[points])

    design, mean, covariance = dense(membership, regression.factors)
    omega = np.linalg.inv(rotation.T @ np.diag(np.exp(-filtering.GRID[points])) @ rotation)
    seen = np.isfinite(changes.T.ravel())
    marginal = (design @ covariance @ design.T + np.kron(np.diag(inflation), omega))[np.ix_(seen, seen)]
    design, target = design[seen], changes.T.ravel()[seen]
    gain = covariance @ design.T @ np.linalg.inv(marginal)
    assert out.log_score.sum() == pytest.approx(stats.multivariate_normal(design @ mean, marginal).logpdf(target))
    np.testing.assert_allclose(out.mean[-1], (mean + gain @ (target - design @ mean))[-SIZE:], atol=1e-9)
    np.testing.assert_allclose(out.covariance[-1], (covariance - gain @ design @ covariance)[-SIZE:, -SIZE:], atol=1e-9)


@pytest.mark.parametrize("step_sd", [0.05, 0.4])
def test_filtered_volatility_and_loading_match_importance_sampling(step_sd):
    """One date teaches the loading, which the filter does exactly; the others teach only the volatility."""
    changes, factors = np.array([[0.4, -2.5, 0.1, 1.8]]), np.array([[0.0, 0.0, 0.0, 1.5]])
    steps = filtering.step_probabilities(np.array([step_sd**2]))
    one = np.ones((1, 1))
    system = filtering.FilterSystem(changes, factors, np.ones(4), one, one, 0 * one, np.zeros(1), steps)
    out = run_filter(system, np.zeros(1), 0.5 * one, stats.norm.pdf(filtering.GRID)[None])

    rng = np.random.default_rng(0)
    paths = (rng.standard_normal((400_000, 4)) * [1, step_sd, step_sd, step_sd]).cumsum(axis=1)
    loading = np.sqrt(0.5) * rng.standard_normal(len(paths))
    weights = stats.norm.pdf(changes, loading[:, None] * factors, np.exp(paths / 2)).prod(axis=1)
    assert out.log_score.sum() == pytest.approx(np.log(weights.mean()), abs=0.01)
    ours = [(out.log_variance[-1, 0], out.log_variance_sd[-1, 0]), (out.mean[-1, 0], out.covariance[-1, 0, 0] ** 0.5)]
    for found, draws in zip(ours, (paths[:, -1], loading), strict=True):
        moments = np.average(draws, weights=weights), np.sqrt(np.cov(draws, aweights=weights))
        assert found == pytest.approx(moments, abs=0.006)


def test_the_mixture_is_the_log_of_a_chi_squared_and_its_table_picks_the_right_components():
    points = np.linspace(-20, 4, 301)
    densities = volatility.WEIGHTS * stats.norm.pdf(points[:, None], volatility.MEANS, np.sqrt(volatility.VARIANCES))
    np.testing.assert_allclose(densities.sum(axis=1), stats.chi2(1).pdf(np.exp(points)) * np.exp(points), atol=5e-4)
    for point, cumulative in zip(points, (densities / densities.sum(axis=1)[:, None]).cumsum(axis=1), strict=True):
        for uniform in (0.02, 0.3, 0.6, 0.98):
            lowest, highest = np.searchsorted(cumulative, [uniform - 3e-4, uniform + 3e-4])
            assert lowest <= volatility.component_at(point, uniform) <= highest


def test_the_block_inverse_wishart_density_is_scipys():
    ours = BlockInverseWishart([slice(0, 1), slice(1, 3)], DRIFT, [4.0, 7.5])
    drawn = ours.draw(np.random.default_rng(0))
    expected = stats.invwishart(4, 0.1).logpdf(drawn[0, 0]) + stats.invwishart(7.5, DRIFT[1:, 1:]).logpdf(drawn[1:, 1:])
    assert ours.log_density(drawn) == pytest.approx(expected)


@pytest.fixture(scope="module")
def two_by_two():
    """The paper's example of two regions, two markets and one global factor, with two lags of the spreads."""
    names = ["a_sovereign", "a_corporate", "b_sovereign", "b_corporate", "fear"]
    levels = 300 + np.random.default_rng(0).standard_normal((150, 5)).cumsum(axis=0) * [1, 2, 3, 4, 5]
    table = pd.DataFrame(levels, pd.bdate_range("2020", periods=150, name="date"), names)
    options = MODEL.resolve(table, MODEL.options(lags=2))
    changes = table.diff()
    return options, panel_of(table, options), ((changes - changes.mean()) / changes.std()).to_numpy()


def selection(name):
    """The paper's matrix Xi, as (equation, regressor, loading), for one lag."""
    everyone, first, second, sovereign, corporate, outside, none = np.array(
        [[1, 1, 1, 1, 0], [1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [1, 0, 1, 0, 0], [0, 1, 0, 1, 0], [0, 0, 0, 0, 1], [0] * 5]
    )
    columns = [[everyone] * 4, [first, first, none, none], [none, none, second, second]]
    if name in ("M1", "M2", "M3", "M4"):
        columns += [[sovereign, none] * 2, [none, corporate] * 2]
    columns += [[outside, none] * 2, [none, outside] * 2] if name in ("M2", "M4", "M7", "M8") else [[outside] * 4]
    return np.array(columns).transpose(1, 2, 0)


@pytest.mark.parametrize("name", SPECIFICATIONS)
def test_each_specification_has_the_papers_design_and_prior(two_by_two, name):
    options, panel, changes = two_by_two
    structure = structure_of(options, name)
    assert structure.exact == (name in ("M1", "M2", "M5", "M7"))
    first_lag, second_lag = changes[2:-1], changes[1:-2] * [1, 1, 1, 1, 0]
    design = np.einsum("tr,irk->tik", first_lag + second_lag, selection(name))
    np.testing.assert_allclose(structure.membership * panel.factors(structure).T[:, None], design[71:], atol=1e-12)
    np.testing.assert_allclose(panel.regressor_squares(), (first_lag**2 + second_lag**2).sum(axis=1)[71:])

    training = design[:71].reshape(71 * 4, -1)
    fitted, squares, *_ = np.linalg.lstsq(training, changes[3:74, :4].ravel())
    variances = np.diag(np.linalg.inv(training.T @ training)) * squares / (len(training) - len(fitted))
    prior = loading_prior(panel, structure, options)
    assert prior.freedom == 71
    np.testing.assert_allclose(prior.first_mean, fitted, atol=0.005)
    np.testing.assert_allclose(np.diag(prior.scale), 0.01 * variances * 71, rtol=0.02)


def test_responses_and_spillovers_follow_from_the_companion_matrix(two_by_two):
    options, panel, _ = two_by_two
    rng, structure = np.random.default_rng(3), structure_of(options, "M2")
    loadings, log_variance = rng.normal(0, 0.15, 7), rng.normal(size=4)
    rotation = np.eye(4) + np.tril(rng.normal(0, 0.5, (4, 4)), -1)
    coefficients, mixing = selection("M2") @ loadings, np.linalg.inv(rotation)
    companion = np.block([[coefficients[:, :4], coefficients[:, :4]], [np.eye(4), np.zeros((4, 4))]])
    moving = np.array([np.linalg.matrix_power(companion, step)[:4, :4] for step in range(6)])

    ours = transmission.level_responses(panel, structure, loadings[None], rotation[None], [1, 4], 5)[0]
    to_spread, to_factor = moving @ mixing[:, 1], np.r_[np.zeros((1, 4)), moving[:-1] @ coefficients[:, 4]]
    np.testing.assert_allclose(ours.transpose(0, 2, 1), np.cumsum([to_spread, to_factor], axis=1) * panel.spread_sd)

    omega = mixing @ np.diag(np.exp(log_variance)) @ mixing.T
    shares = ((moving @ omega) ** 2).sum(axis=0) / np.diag(omega)
    draws = {
        "rotation": rotation[None],
        "loadings": loadings[None, :, None],
        "log_variance": log_variance[None, :, None],
    }
    ours = transmission.variance_shares(panel, structure, draws, 0, 6)[0]
    np.testing.assert_allclose(ours, shares / shares.sum(axis=1, keepdims=True))
