"""Joint-distribution tests of the whole sweep and of each added move, and proof that they can fail."""

import copy

import numpy as np
import pytest

from estimation.models.interbank_risk.inference.ridge import rescale, shear
from estimation.models.interbank_risk.inference.sweep import DEFAULT_SCHEME, PAPER_SCHEME, run_sweeps, shears
from estimation.models.interbank_risk.maths.passes import measure
from tests.estimation.interbank_risk.tiny import draw_state, redraw_data, tiny_problem
from tests.support.geweke import z_scores

LIMIT = 4.0  # for the largest of about a hundred z-scores
SHAPES = {
    "one currency": {},
    "two currencies": {"currencies": ("eur", "usd")},
    "three currencies": {"currencies": ("eur", "gbp", "usd")},
    "calm credit": {"credit_switches": False},
    "calm liquidity": {"liquidity_switches": False},
    "no regimes": {"liquidity_switches": False, "credit_switches": False},
}


def statistics(state):
    parameters, factors = state.parameters, state.paths[: len(state.parameters.intercept)]
    precisions = np.log(np.concatenate([parameters.noise_precision, parameters.shock_precision.ravel()]))
    values = [parameters.coefficients[2:], precisions, parameters.intercept.ravel(), parameters.persistence.ravel()]
    values += [
        factors[:, 0],
        factors[:, -1],
        factors[:, 2] * factors[0, 2],
        factors[:, -1] * parameters.coefficients[2],
    ]
    if len(parameters.transition) > 1:
        stays = state.regimes[1:] == state.regimes[:-1]
        values += [
            parameters.transition[0],
            [state.regimes[2], stays.mean(), stays.mean() * parameters.transition[0, 0]],
        ]
    values = np.concatenate(values)
    return np.concatenate([values, values**2])


def seen_cells(target):
    return target.frame[target.design.series].notna().to_numpy().T


def largest_z_of_sweeps(target, draws, scheme=DEFAULT_SCHEME, **wrong):
    rng, seen, moves = np.random.default_rng(11), seen_cells(target), shears(target.panel)
    independent = [statistics(draw_state(target, rng)) for _ in range(draws // 3)]
    state, prior, successive = draw_state(target, rng), target.prior._replace(**wrong), []
    trace, visits = np.empty((1, 200)), np.zeros((0, 4), dtype=np.int64)
    for _ in range(draws):
        redraw_data(target.panel, seen, state, rng)
        run_sweeps(rng, target.panel, prior, scheme, moves, state, trace, visits)
        successive.append(statistics(state))
    return np.abs(z_scores(independent, successive)).max()


@pytest.mark.parametrize("shape", ["one currency", "two currencies", "calm credit"])
def test_a_sweep_keeps_the_joint_distribution(shape):
    assert largest_z_of_sweeps(tiny_problem(**SHAPES[shape]), 6000) < LIMIT


def test_a_sweep_with_a_wrong_conditional_is_caught():
    target = tiny_problem()
    assert largest_z_of_sweeps(target, 4500, ratio_shape=target.prior.ratio_shape + 1) > 1.5 * LIMIT


@pytest.mark.validation
@pytest.mark.parametrize(
    ("shape", "scheme"), [*((shape, DEFAULT_SCHEME) for shape in SHAPES), ("one currency", PAPER_SCHEME)]
)
def test_long_runs_keep_the_joint_distribution(shape, scheme):
    assert largest_z_of_sweeps(tiny_problem(**SHAPES[shape]), 60_000, scheme) < LIMIT


@pytest.fixture(scope="module", params=["one currency", "two currencies", "no regimes"])
def joint_draws(request):
    """Independent draws of the parameters, the paths and the data."""
    target, rng = tiny_problem(**SHAPES[request.param]), np.random.default_rng(12)
    seen, draws = seen_cells(target), []
    for _ in range(2000):
        state = draw_state(target, rng)
        panel = target.panel._replace(values=np.empty(seen.shape), squares=np.empty(len(seen)))
        redraw_data(panel, seen, state, rng)
        draws.append((panel, state))
    return target, draws, np.array([statistics(state) for _, state in draws])


def largest_z_of_move(joint_draws, move, subjects, **wrong):
    """A valid move turns a draw of the joint distribution into another, so no statistic changes on average."""
    target, draws, before = joint_draws
    rng, prior, after = np.random.default_rng(13), target.prior._replace(**wrong), []
    for panel, start in draws:
        state = copy.deepcopy(start)
        moments = measure(panel, state.paths)
        for subject in subjects:
            move(rng, panel, prior, moments, state, subject)
        after.append(statistics(state))
    changes = np.array(after) - before
    changes = changes[:, changes.std(axis=0) > 1e-12]
    assert changes.shape[1] >= 10
    return np.abs(changes.mean(axis=0) / changes.std(axis=0)).max() * np.sqrt(len(changes))


def test_shears_keep_the_joint_distribution(joint_draws):
    target = joint_draws[0]
    moves = shears(target.panel)
    assert largest_z_of_move(joint_draws, shear, moves) < LIMIT
    wrong_mean = target.prior.coefficient_mean + 0.2
    assert largest_z_of_move(joint_draws, shear, moves, coefficient_mean=wrong_mean) > 1.5 * LIMIT


def test_rescaling_keeps_the_joint_distribution(joint_draws):
    target = joint_draws[0]
    factors = 3 * list(range(len(target.panel.bit)))
    assert largest_z_of_move(joint_draws, rescale, factors) < LIMIT
    # Half a unit of this shape is one power of the scale in the Jacobian.
    assert largest_z_of_move(joint_draws, rescale, factors, shock_shape=target.prior.shock_shape + 0.5) > LIMIT
