"""Kernels and closed forms against slower, independent derivations."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize, stats

import estimation
from estimation.models.term_premia.inference import sweep, var
from estimation.models.term_premia.inputs.data import Sample, principal_weights
from estimation.models.term_premia.inputs.par import zero_from_par
from estimation.models.term_premia.maths import pricing
from estimation.models.term_premia.maths.affine import AffineParameters, Loadings
from estimation.models.term_premia.reporting.assessment import newey_west
from estimation.models.term_premia.simulate import example_parameters, simulate

STEP = 0.25
PERIODS = np.array([1, 4, 8, 12, 16, 20, 28, 40])
COVARIANCE = np.array([[3.0, -0.4, 0.1], [-0.4, 0.3, 0.02], [0.1, 0.02, 0.05]])
JORDAN_FORMS = {
    "distinct": np.diag([0.99, 0.88, 0.6]),
    "unit root": np.diag([1.0, 0.9, 0.7]),
    "repeated": np.array([[0.99, 0, 0], [0, 0.85, 1], [0, 0, 0.85]]),
    "triple": np.array([[0.9, 1, 0], [0, 0.9, 1], [0, 0, 0.9]]),
    "complex": np.array([[0.99, 0, 0], [0, 0.85, 0.1], [0, -0.1, 0.85]]),
}


def gaussian_yields(short_rate, transition, covariance, periods):
    """Loadings on (1, state) from the mean and variance of the summed short rates, one dense Gaussian a maturity."""
    size = len(transition)
    whole = np.vstack([np.eye(1, size + 1), transition])
    rows = []
    for count in periods:
        ahead = [short_rate @ np.linalg.matrix_power(whole, lag) for lag in range(count)]
        exposure = np.concatenate([sum(ahead[: count - date], np.zeros(size + 1))[1:] for date in range(1, count + 1)])
        variance = exposure @ np.kron(np.eye(count), covariance) @ exposure
        rows.append((sum(ahead) - np.eye(1, size + 1)[0] * variance * STEP / 200) / count)
    return np.array(rows)


@pytest.mark.parametrize("form", JORDAN_FORMS)
def test_prices_equal_those_of_the_jordan_form(form):
    yields = simulate(0, 30, a_year=4).table.to_numpy()[:, :8]
    weights, slopes = principal_weights(yields), JORDAN_FORMS[form]

    def residuals(intercept):
        transition = np.c_[[0, 0, intercept] if form == "triple" else [intercept, 0, 0], slopes]
        short_rate = np.array([0.0, 1, 1, 1])
        inverse = np.linalg.inv(weights @ gaussian_yields(short_rate, transition, COVARIANCE, PERIODS)[:, 1:])
        latent = gaussian_yields(short_rate, transition, inverse @ COVARIANCE @ inverse.T, PERIODS)
        states = (yields - latent[:, 0]) @ weights.T @ inverse.T
        return yields - latent[:, 0] - states @ latent[:, 1:].T

    at_zero, per_unit = residuals(0.0), residuals(1.0) - residuals(0.0)
    expected = at_zero - per_unit * np.sum(at_zero * per_unit) / np.sum(per_unit**2)

    roots = np.linalg.eigvals(slopes)
    block, prices = pricing.block_of(roots, COVARIANCE, STEP), pricing.empty_prices(8)
    a, b, c = pricing.price(block, pricing.curve_of(yields, weights, PERIODS, STEP), prices)
    intercepts = prices.base + b / c * prices.per_drift
    np.testing.assert_allclose(yields - intercepts - yields @ weights.T @ prices.loadings.T, expected, atol=1e-8)
    assert a - b * b / c == pytest.approx(np.sum(expected**2), rel=1e-8)
    *real, imaginary = pricing.eigenvalues(block, STEP)
    np.testing.assert_allclose([*sorted(real), imaginary], [*sorted(roots.real), roots.imag.max()], atol=1e-4)

    neutral = np.zeros((4, 4))
    pricing.rotate(block, b / c, STEP, prices, neutral)
    rotated = gaussian_yields(neutral[0], neutral[1:], COVARIANCE, PERIODS)
    np.testing.assert_allclose(rotated, np.c_[intercepts, prices.loadings], atol=1e-8)


@pytest.mark.parametrize(
    ("roots", "allowed"),
    [
        ([1.01, 0.9, 0.1], True),
        ([1.03, 0.9, 0.5], False),
        ([0.99, 0.9, -0.1], False),
        ([0.99, 0.8 + 0.3j, 0.8 - 0.3j], True),
        ([0.9, 1 + 0.3j, 1 - 0.3j], False),
        ([0.99, 0.4 + 0.5j, 0.4 - 0.5j], False),
    ],
)
def test_admissible_eigenvalues(roots, allowed):
    assert pricing.admissible(pricing.block_of(np.array(roots), COVARIANCE, STEP), STEP, 1.02) == allowed


def test_premia_and_returns_follow_from_bond_prices():
    parameters = example_parameters(STEP)
    transition, root, neutral, _ = (array[0] for array in parameters)
    covariance, every = root @ root.T, np.arange(1, 21)
    priced = np.pad(gaussian_yields(neutral[0], neutral[1:], covariance[:3, :3], every), ((0, 0), (0, 3)))
    short_rate = np.pad(neutral[0], (0, 3))
    real_world = gaussian_yields(short_rate, transition, covariance, every)
    loadings, premium = Loadings(parameters, STEP, 20), priced - real_world
    np.testing.assert_allclose(loadings.term_premium(every)[0], premium, atol=1e-12)
    expected = gaussian_yields(short_rate, transition, 0 * covariance, every)
    np.testing.assert_allclose(loadings.expected_rate(every)[0], expected, atol=1e-12)
    forward = [premium[1], 5 * premium[19] - 4 * premium[15]]
    np.testing.assert_allclose(loadings.forward_premium([2, 20])[0], forward, atol=1e-12)

    state = np.array([1, 5.0, -1, 0.5, 3, 2, 8])
    log_prices = -every[:, None] * priced * STEP / 100
    exposures = log_prices[[3, 9, 18], 1:]
    shocks = exposures @ covariance @ exposures.T
    log_expected = log_prices[[3, 9, 18]] @ np.r_[1, transition @ state] + shocks.diagonal() / 2
    excess = log_expected - log_prices[[4, 10, 19]] @ state + log_prices[0] @ state
    np.testing.assert_allclose(loadings.excess_return([5, 11, 20])[0] @ state, excess * 100 / STEP, atol=1e-10)
    best_portfolio = np.sqrt(excess @ np.linalg.solve(shocks, excess) / STEP)
    assert loadings.sharpe_ratio(state[None, None])[0, 0] == pytest.approx(best_portfolio)


def test_the_monitored_readings_are_those_reported(table):
    result = estimation.fit("term-premia", table, {"warmup": 0, "draws": 20, "band": 0.5})
    last = result.readings.groupby("name", sort=False).last().iloc[:3]
    # Paths keep every tenth sweep.
    monitored = result.draws.values[:, 9::10, -3:].reshape(-1, 3)
    np.testing.assert_allclose(last["value"], monitored.mean(axis=0), atol=1e-9)
    np.testing.assert_allclose(last[["lower", "upper"]].T, np.quantile(monitored, [0.25, 0.75], axis=0), atol=1e-9)


def test_stationarity_agrees_with_the_eigenvalues():
    rng = np.random.default_rng(0)
    for size in (3, 6, 11):
        for radius in (0.5, 0.99, 0.9999, 1.0001, 1.01, 3):
            for _ in range(10):
                slopes = np.eye(size) * rng.integers(2) + 0.05 * rng.standard_normal((size, size))
                slopes *= radius / np.abs(np.linalg.eigvals(slopes)).max()
                assert sweep.is_stationary(np.ascontiguousarray(np.c_[np.ones(size), slopes])) == (radius < 1)


@pytest.mark.parametrize("equations", [[0, 1, 2], [0, 2]])
def test_marginal_likelihood_is_a_product_of_student_densities(equations):
    rng = np.random.default_rng(1)
    states = np.c_[np.ones(9), rng.standard_normal((9, 3))]
    sample = Sample(None, None, states[:-1], states[1:])
    prior = sweep.Var(rng.standard_normal((3, 4)), np.tril(rng.random((4, 4))) + np.eye(4), COVARIANCE, 6.0)
    centre, precision, scale, freedom = prior.centre, prior.precision_root @ prior.precision_root.T, COVARIANCE, 6.0
    densities = []
    for x, y in zip(sample.before, sample.after[:, 1:], strict=True):
        gain, miss = np.linalg.solve(precision, x), y - centre @ x
        shape = scale * (1 + x @ gain) / (freedom - 2)
        densities.append(
            stats.multivariate_t(None, shape[np.ix_(equations, equations)], freedom - 2).logpdf(miss[equations])
        )
        centre, scale = centre + np.outer(miss, gain) / (1 + x @ gain), scale + np.outer(miss, miss) / (1 + x @ gain)
        precision, freedom = precision + np.outer(x, x), freedom + 1
    for training in (0, 3):
        assert var.log_marginal_likelihood(prior, sample, equations, training) == pytest.approx(
            sum(densities[training:])
        )


def test_bias_formula_matches_kendall_and_a_simulation():
    assert var.slope_bias(np.array([[0.9]]), np.eye(1), 100)[0, 0] == pytest.approx(-(1 + 3 * 0.9) / 100)
    rng, slopes, root = np.random.default_rng(2), np.array([[0.8, 0.2], [-0.1, 0.6]]), np.array([[1, 0], [1.0, 2]])
    paths = np.zeros((8000, 151, 2))
    for date in range(1, 151):
        paths[:, date] = paths[:, date - 1] @ slopes.T + rng.standard_normal((8000, 2)) @ root.T
    before = paths[:, 50:-1] - paths[:, 50:-1].mean(axis=1, keepdims=True)
    estimates = np.linalg.solve(before.mT @ before, before.mT @ paths[:, 51:]).mT
    np.testing.assert_allclose(estimates.mean(axis=0) - slopes, var.slope_bias(slopes, root @ root.T, 100), atol=0.004)


def test_newey_west_equals_statsmodels():
    rng = np.random.default_rng(3)
    predictor = rng.standard_normal(120).cumsum()
    outcome = 0.1 * predictor + np.convolve(rng.standard_normal(122), np.ones(3), "valid")
    reference = sm.OLS(outcome, sm.add_constant(predictor)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    expected = [reference.params[1], reference.bse[1], reference.rsquared_adj, 120]
    np.testing.assert_allclose(newey_west(outcome, predictor, None), expected)


def test_a_flat_par_curve_is_a_flat_zero_curve():
    par = np.array([[6.0, 6, 6, 6], [6, np.nan, 6, 6], [np.nan] * 4])
    zero = zero_from_par(par, np.array([0.5, 2, 7, 30]), 2)
    np.testing.assert_allclose(zero, np.where(np.isnan(par), np.nan, 200 * np.log(1.03)))


def test_par_yields_of_a_known_curve_give_it_back():
    def zero(years):
        return 5 - 3 * (1 - np.exp(-years / 2)) / (years / 2)

    def par(maturity):
        dates = np.arange(maturity, 0, -0.5)[::-1]
        discounts = np.exp(-dates * zero(dates) / 100)
        return optimize.brentq(
            lambda rate: rate / 100 * np.diff(dates, prepend=0) @ discounts + discounts[-1] - 1, 0, 9
        )

    years = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
    quotes = np.array([[par(each) for each in years]])
    assert np.abs(quotes - zero(years)).max() > 0.05
    np.testing.assert_allclose(zero_from_par(quotes, years, 2)[0], zero(years), atol=0.003)


def test_impulse_responses_equal_those_of_the_rotated_var(point):
    transition, root, neutral, _ = (array[0] for array in AffineParameters.stored_in(point.state))
    covariance = root @ root.T
    policy, expected = gaussian_yields(np.pad(neutral[0], (0, 3)), transition, covariance, [4, 20])[:, 1:]
    whole = np.pad(gaussian_yields(neutral[0], neutral[1:], covariance[:3, :3], [20])[0, 1:], (0, 3))
    inflation, growth, banks = np.eye(6)[3:]
    rotation = np.array([growth, inflation, policy, whole - expected, banks, whole])
    slopes = rotation @ transition[:, 1:] @ np.linalg.inv(rotation)
    impact = linalg.cholesky(rotation @ covariance @ rotation.T, lower=True)
    responses = np.array([np.linalg.matrix_power(slopes, horizon) @ impact for horizon in range(21)]).T
    sizes = np.array([1, 1, 0.25, 0.25, 1, 0.25]) / impact.diagonal()
    found = point.outputs["impulse_response"]
    assert list(found["shock"].unique()[:3]) == ["growth", "inflation", "expected_policy_rate"]
    np.testing.assert_allclose(found["value"], (responses * sizes[:, None, None]).ravel(), atol=1e-7)
    variances = np.sum(responses[:, :, :8] ** 2, axis=2)
    shares = point.outputs["variance_decomposition"].query("horizon == 8")["value"]
    np.testing.assert_allclose(shares, (variances / variances.sum(axis=0)).ravel(), atol=1e-9)
