"""Geweke's joint-distribution test, and recovery of simulated truths."""

import numpy as np
import pytest
from scipy import linalg, stats

import estimation
from estimation.models.term_premia.inference import sweep
from estimation.models.term_premia.inference.var import largest_root, var_posterior
from estimation.models.term_premia.maths import pricing
from estimation.models.term_premia.maths.affine import AffineParameters
from estimation.models.term_premia.simulate import MACRO, NEUTRAL_SPEEDS, simulate, simulate_states
from tests.support.geweke import z_scores

STEP, DATES = 0.25, 5
PERIODS = np.array([1, 4, 8, 20, 40])
WEIGHTS = np.linalg.qr(np.vander(np.linspace(-1, 1, 5), 3, increasing=True))[0].T
UNPRICED = linalg.null_space(WEIGHTS)
FIRST = np.array([1, 0.5, -0.5, 0.2, 0.3])
# Large shocks make convexity, which ties their covariance to prices, matter.
VAR_PRIOR = sweep.Var(np.c_[np.zeros(4), 0.7 * np.eye(4)], 8 * np.eye(5), 9 * (np.diag([4, 1, 0.5, 1]) + 0.3), 14.0)
PRIOR = sweep.CurvePrior(np.array([1.6, 0.65, 0.03]), np.array([0.15, 0.08, 0.02]), 1.0, 0.1, 12.0, 12 * 0.3**2, True)
LOWER = np.tril_indices(4)


def draw_from_prior(rng):
    while True:
        covariance = stats.invwishart.rvs(VAR_PRIOR.freedom, VAR_PRIOR.scale, random_state=rng)
        root = np.ascontiguousarray(np.linalg.cholesky(covariance))
        transition = VAR_PRIOR.centre + root @ rng.standard_normal((4, 5)) @ np.linalg.inv(VAR_PRIOR.precision_root)
        polynomial = rng.normal(PRIOR.polynomial_mean, PRIOR.polynomial_sd)
        roots = 1 + STEP * np.roots([1, *polynomial])
        if largest_root(transition) < 1 and np.abs(roots).max() <= PRIOR.eigenvalue_limit:
            scalars = np.array([rng.normal(0, PRIOR.drift_sd), PRIOR.error_scale / rng.chisquare(PRIOR.error_freedom)])
            block = pricing.block_of(roots, covariance[:3, :3], STEP)
            return sweep.ChainState(block, scalars, transition, root, np.zeros((4, 4)), np.zeros(4))


def moments(state):
    values = np.r_[state.block[:3], state.scalars, state.transition.ravel(), state.shock_root[LOWER]]
    return np.r_[values, values**2]


@pytest.fixture(scope="module")
def prior_draws():
    rng = np.random.default_rng(0)
    return [draw_from_prior(rng) for _ in range(4000)]


def largest_z(prior_draws, steps, spoil=lambda target: target):
    rng, prices = np.random.default_rng(1), pricing.empty_prices(5)
    blocks = np.array([each.block for each in prior_draws])
    # Deliberately off centre and too wide, so that the proposal's density matters.
    spread = np.ascontiguousarray(np.linalg.cholesky(np.cov(blocks.T)))
    proposal = sweep.Proposal(blocks.mean(axis=0) + 0.2 * blocks.std(axis=0), 1.1 * spread)
    state, curve = draw_from_prior(rng), pricing.curve_of(rng.random((DATES, 5)), WEIGHTS, PERIODS, STEP)
    trace, blocks, successive = np.empty((2, sweep.trace_width(4))), np.empty((2, 9)), []
    for _ in range(steps):
        states = simulate_states(
            rng, AffineParameters(state.transition[None], state.shock_root[None], None, None), FIRST, DATES + 1
        )
        pricing.price(state.block, curve, prices)
        yields = prices.base + state.scalars[sweep.DRIFT] * prices.per_drift + states[1:, 1:4] @ prices.loadings.T
        yields += np.sqrt(state.scalars[sweep.ERROR_VARIANCE]) * rng.standard_normal((DATES, 2)) @ UNPRICED.T
        curve = pricing.curve_of(yields, WEIGHTS, PERIODS, STEP)
        target = sweep.CurveTarget(curve, var_posterior(VAR_PRIOR, states[:-1], states[1:, 1:]), PRIOR, states[-1], 4)
        sweep.sweep(rng, spoil(target), proposal, state, prices, trace, blocks)
        successive.append(moments(state))
    return np.abs(z_scores([moments(each) for each in prior_draws], successive)).max()


def test_the_sweep_keeps_the_prior(prior_draws):
    assert largest_z(prior_draws, 8000) < 3.8


@pytest.mark.parametrize(
    "spoil",
    [
        lambda target: target._replace(curve=target.curve._replace(errors=5.0 * DATES)),
        lambda target: target._replace(var=target.var._replace(freedom=target.var.freedom + 2)),
        lambda target: target._replace(prior=target.prior._replace(polynomial_sd=2 * PRIOR.polynomial_sd)),
    ],
    ids=["one error a yield", "wrong freedom", "wrong prior"],
)
def test_a_wrong_conditional_is_noticed(prior_draws, spoil):
    assert largest_z(prior_draws, 6000, spoil) > 5


@pytest.mark.validation
def test_the_sweep_keeps_the_prior_in_a_long_run():
    rng = np.random.default_rng(2)
    assert largest_z([draw_from_prior(rng) for _ in range(30_000)], 80_000) < 3.8


def recovery(seed, result):
    """Whether each eigenvalue and the error size lie in their bands, and the share of the premium's path that does."""
    truth = [*np.exp(-NEUTRAL_SPEEDS * STEP), 5.0]
    found = result.outputs["parameters"].iloc[[0, 1, 2, 5]]
    premium = simulate(seed, 162, a_year=4).term_premium[:, -1]
    path = result.outputs["term_premium"].query("maturity == 10")
    inside = (found["lower"] <= truth) & (truth <= found["upper"])
    return inside.to_numpy(), np.mean((path["lower"] <= premium) & (premium <= path["upper"]))


def test_simulated_parameters_and_premia_are_recovered(result):
    assert result.verdict.status == "ok"
    found = result.outputs["parameters"].iloc[[0, 1, 2, 5]]
    misses = np.abs(found["value"] - [*np.exp(-NEUTRAL_SPEEDS * STEP), 5.0])
    assert (misses < found["upper"] - found["lower"]).all()
    assert (misses < [0.005, 0.02, 0.05, 0.4]).all()
    premium = result.outputs["term_premium"].query("maturity == 10")["value"]
    assert np.corrcoef(premium, simulate(3, 162, a_year=4).term_premium[:, -1])[0, 1] > 0.85


@pytest.mark.validation
def test_bands_cover_the_truth_over_many_samples():
    options = {"macro": MACRO, "draws": 500, "warmup": 300}
    fits = (estimation.fit("term-premia", simulate(seed, 162, a_year=4).table, options) for seed in range(40))
    parameters, paths = zip(*(recovery(seed, fit) for seed, fit in enumerate(fits)), strict=True)
    print("coverage of 90% bands:", np.mean(parameters), np.mean(paths))
    assert 0.8 < np.mean(parameters) < 0.98
    assert 0.8 < np.mean(paths) < 0.98
