"""Geweke's test: sweeps, alternated with fresh data, must leave the prior as it is. The factors are held fixed."""

import numpy as np
import pytest
from scipy import linalg, stats

from estimation.kernels.volatility import Volatilities, VolatilityPrior
from estimation.models.credit_panel.inference import jumps, sampler
from estimation.models.credit_panel.inference.loadings import LoadingPrior
from estimation.models.credit_panel.inference.priors import SharedPrior
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from tests.support.geweke import z_scores

SERIES, DATES, LIMIT = 3, 9, 3.7
MISSING = np.array([[0, 2], [1, 2], [1, 6], [2, 8]])
SHARED = SharedPrior(VolatilityPrior(np.array([0.0, 0.5, -0.5]), 0.3, 1.2, 8.0), 0.2, 2.0, 6.0, np.full(SERIES, 1e-14))


def problem_with(size, exact):
    membership = np.array([[1.0, 1, 0], [1, 1, 0], [1, 0, 1]])[:, :size].copy()
    edges = np.unique([0, 1, size])
    scale = linalg.block_diag(0.3, [[0.4, 0.15], [0.15, 0.3]])[:size, :size].copy()
    return sampler.PanelTarget(
        LoadingLayout("", exact, [], [], edges, membership, np.empty(0)),
        np.empty(0),
        MISSING,
        np.random.default_rng(0).normal(0, 0.7, (3, DATES))[:size],
        np.linspace(0, 3, DATES) ** 2,
        LoadingPrior(np.full(size, 0.2), 0.05 * (np.eye(size) + 0.5), edges, scale, 9.0),
        SHARED,
        (np.array([2, 2]), np.array([3, 4])),
    )


def inverse_wishart(rng, scale, freedom):
    normal = rng.standard_normal((int(freedom), len(scale))) @ np.linalg.cholesky(np.linalg.inv(scale)).T
    return np.linalg.inv(normal.T @ normal)


def from_prior(rng, target):
    prior, volatility = target.loading_prior, SHARED.volatility
    drift = np.zeros_like(prior.scale)
    for block in target.structure.blocks():
        drift[block, block] = inverse_wishart(rng, prior.scale[block, block], prior.freedom)
    steps = np.linalg.cholesky(drift) @ rng.standard_normal(target.factors.shape)
    steps[:, 0] = prior.first_mean + np.linalg.cholesky(prior.first_covariance) @ rng.standard_normal(len(drift))
    step_variance = volatility.scale / rng.chisquare(volatility.freedom, SERIES)
    log_steps = np.sqrt(step_variance)[:, None] * rng.standard_normal((SERIES, DATES))
    log_steps[:, 0] = rng.normal(volatility.first_mean, np.sqrt(volatility.first_variance))
    return sampler.GibbsState(
        np.empty(0),
        steps.cumsum(axis=1),
        drift,
        np.eye(SERIES) + np.tril(rng.normal(0, np.sqrt(SHARED.rotation_variance), (SERIES, SERIES)), -1),
        Volatilities(log_steps.cumsum(axis=1), step_variance),
        0.0 if target.structure.exact else SHARED.factorisation_scale / rng.chisquare(SHARED.factorisation_freedom),
    )


def redraw_data(rng, target, state):
    variance = np.exp(state.volatilities.log_variance) * (1 + state.factorisation * target.regressor_squares)
    errors = np.linalg.solve(state.rotation, rng.normal(0, np.sqrt(variance)))
    state.changes = target.structure.membership @ (target.factors * state.loadings) + errors


def statistics(state):
    log_variance, step_variance = state.volatilities
    values = [
        state.loadings[[0, 0, -1], [0, 4, -1]],
        np.log(state.drift[[0, -1], [0, -1]]),
        [state.drift[-1, len(state.drift) // 2], np.log1p(state.factorisation)],
        state.rotation[[1, 2, 2], [0, 0, 1]],
        log_variance[[0, 1, 2], [0, 6, -1]],
        np.log(step_variance),
        [np.log(np.mean(np.diff(path) ** 2)) for path in (state.loadings, log_variance)],
    ]
    flat = np.concatenate(values)
    return np.r_[flat, flat**2]


def largest_z_of_sweeps(count):
    rng, target = np.random.default_rng(1), problem_with(3, exact=False)
    chain, successive = sampler.Sampler(rng, target, from_prior(rng, target)), []
    for _ in range(count):
        redraw_data(rng, target, chain.state)
        chain.sweep()
        successive.append(statistics(chain.state))
    independent = [statistics(from_prior(rng, target)) for _ in range(count // 3)]
    return np.abs(z_scores(independent, successive)).max()


def largest_z_of_jumps(count):
    rng = np.random.default_rng(2)
    targets = [problem_with(1, exact=True), problem_with(3, exact=True), problem_with(3, exact=False)]
    destinations = []
    for target in targets:
        # Pilots that are off the prior, so that a wrong proposal density would show.
        pilot = [from_prior(rng, target) for _ in range(200)]
        drift, factorisation = (
            np.array([getattr(each, name) for each in pilot]) for name in ("drift", "factorisation")
        )
        destinations.append(
            jumps.destination_from(target, {"drift": 1.3 * drift, "factorisation": 0.8 * factorisation})
        )
    chain = jumps.JumpChain(rng, destinations, np.array([0.6, 0.25, 0.15]), 0, from_prior(rng, targets[0]))
    successive, independent = [], []
    for _ in range(count):
        redraw_data(rng, targets[chain.current], chain.state)
        successive.append(np.r_[chain.advance(1, tuning=False)[0], statistics(chain.state)])
    for index in rng.integers(3, size=count // 2):
        independent.append(np.r_[np.eye(3)[index], statistics(from_prior(rng, targets[index]))])
    return np.abs(z_scores(independent, successive)).max()


def test_sweeps_keep_the_prior():
    assert largest_z_of_sweeps(6000) < LIMIT


def test_jumps_keep_the_prior_over_specifications():
    assert largest_z_of_jumps(2500) < LIMIT


def test_a_wrong_conditional_is_caught(monkeypatch):
    right = sampler.draw_missing
    monkeypatch.setattr(
        sampler, "draw_missing", lambda rng, cells, a, weight, rest: right(rng, cells, a, weight / 3, rest)
    )
    assert largest_z_of_sweeps(1500) > LIMIT


def test_a_wrong_jump_is_caught(monkeypatch):
    right = jumps.factorisation_log_prior
    monkeypatch.setattr(jumps, "factorisation_log_prior", lambda *arguments: right(*arguments) + 1.5)
    assert largest_z_of_jumps(700) > LIMIT


def test_the_prior_of_the_factorisation_variance_is_normalised():
    expected = stats.invgamma(3, scale=1).logpdf(0.4) + np.log(0.4)
    assert sampler.factorisation_log_prior(0.4, SHARED) == pytest.approx(expected)


@pytest.mark.validation
def test_long_runs_keep_the_prior():
    assert largest_z_of_sweeps(40_000) < LIMIT
    assert largest_z_of_jumps(12_000) < LIMIT
