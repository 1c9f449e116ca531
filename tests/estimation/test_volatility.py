"""The volatility kernels against quadrature, where the usual mixture is badly wrong: at a jump, and over a gap."""

import numpy as np
import pytest
from scipy import special, stats

from estimation.kernels.volatility import Volatilities, VolatilityPrior, draw_log_variances, draw_step_variances
from estimation.kernels.volatility_transport import transport_step_variances

SQUARES = np.r_[np.full(12, 0.6), 400.0, np.full(8, 1.2), np.full(5, np.nan), np.full(4, 0.3)]
JUMP, GAP, SCALE, FREEDOM = 12, 23, 2.0, 20.0


def exact_means():
    """Of log v and of h at two dates, by the forward-backward recursion on a grid for each v."""
    grid, log_steps = np.linspace(-8, 10, 361), np.linspace(-4, 1.5, 45)
    fits = np.where(np.isnan(SQUARES)[:, None], 1.0, np.exp(-0.5 * (grid + SQUARES[:, None] * np.exp(-grid))))
    heights, means = [], []
    for log_step in log_steps:
        move, forward = stats.norm.pdf(grid[:, None], grid, np.exp(log_step / 2)), [stats.norm.pdf(grid) * fits[0]]
        backward = [np.ones(len(grid))]
        for fit, later in zip(fits[1:], fits[:0:-1], strict=True):
            forward.append(move @ forward[-1] * fit)
            backward.insert(0, move @ (backward[0] * later))
        prior = stats.invgamma.logpdf(np.exp(log_step), FREEDOM / 2, scale=SCALE / 2) + log_step
        heights.append(np.log(forward[-1].sum()) + prior)
        means.append([log_step, *(np.average(grid, weights=forward[at] * backward[at]) for at in (JUMP, GAP))])
    return special.softmax(heights) @ np.array(means)


@pytest.mark.parametrize("transported", [False, True])
def test_the_posterior_is_the_exact_one(transported):
    rng, series = np.random.default_rng(0), 11
    squares, prior = np.tile(SQUARES, (series, 1)), VolatilityPrior(np.zeros(series), 1.0, SCALE, FREEDOM)
    current, drawn = Volatilities(np.full(squares.shape, 3.0), np.full(series, 0.2)), []
    for _ in range(3000):
        draw_log_variances(rng, squares, prior, current)
        if transported:
            transport_step_variances(rng, squares, prior, current)
        else:
            draw_step_variances(rng, prior, current)
        drawn.append([np.log(current.step_variance), *current.log_variance[:, [JUMP, GAP]].T.copy()])
    assert np.mean(drawn[300:], axis=(0, 2)) == pytest.approx(exact_means(), abs=0.05)
