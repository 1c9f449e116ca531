"""The laws of motion given the factors: intercepts, persistence, shocks, regimes and the transition matrix."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.markov import draw_backward, hamilton_filter
from estimation.kernels.variates import draw_dirichlet, draw_truncated
from estimation.models.interbank_risk.maths.structure import BAD, GOOD, InterbankPrior, SweepState

# Intercept and persistence are drawn one at a time, which honours their restrictions; rounds undo their correlation.
ROUNDS = 8
# Keeps the product of two regimes' odds a finite number.
LARGEST_LOG_ODDS = 300.0


@kernel(reorder=True)
def _regime_sums(state: SweepState, factor: int, bit: int) -> np.ndarray:
    """For the good and the bad regime, the sums of 1, x, y, xx, xy and yy, where y is the factor and x its lag."""
    paths, regimes = state.paths, state.regimes
    sums = np.empty((2, 6))
    for side in range(2):
        n = x = y = xx = xy = yy = 0.0
        for t in range(len(regimes) - 1):
            inside = 1.0 if (regimes[t + 1] & bit != 0) == (side == BAD) else 0.0
            lag, now = inside * paths[factor, t], inside * paths[factor, t + 1]
            n, x, y, xx, xy, yy = n + inside, x + lag, y + now, xx + lag * lag, xy + lag * now, yy + now * now
        sums[side, 0], sums[side, 1], sums[side, 2], sums[side, 3], sums[side, 4], sums[side, 5] = n, x, y, xx, xy, yy
    return sums


@kernel
def draw_dynamics(rng: np.random.Generator, prior: InterbankPrior, state: SweepState, factor: int, bit: int) -> None:
    """Gibbs draws of one factor's intercept c, persistence phi and shock precision, in each regime.

    Within a regime, f[t] = c + phi f[t-1] + shock is a regression, so c and phi are normal and the precision is gamma.
    They are cut so that phi lies in (0, 1), and the bad regime has the higher long-run mean c / (1 - phi) and the
    larger shocks.
    """
    sums = _regime_sums(state, factor, bit)
    level, slope = state.parameters.intercept[factor], state.parameters.persistence[factor]
    weight, tie = state.parameters.shock_precision[factor], prior.dynamics_precision
    squares = np.zeros(2)
    for _ in range(ROUNDS):
        for side in range(2 if bit else 1):
            n, x, y, xx, xy = sums[side, 0], sums[side, 1], sums[side, 2], sums[side, 3], sums[side, 4]
            other = 1 - side
            # The prior is on the good regime's values and on the bad regime's differences from them.
            own, linked = (tie if side == GOOD else 0.0), (tie if bit else 0.0)
            other_mean = level[other] / (1.0 - slope[other])

            lower, upper = -np.inf, np.inf
            if bit and side == GOOD:
                upper = other_mean * (1.0 - slope[side])
            elif bit:
                lower = other_mean * (1.0 - slope[side])
            shift = weight[side] * (y - slope[side] * x) + own * prior.intercept_mean + linked * level[other]
            level[side] = draw_truncated(rng, shift, weight[side] * n + own + linked, lower, upper)

            lower, upper = 0.0, 1.0
            if bit and (other_mean > 0.0) == (side == GOOD):
                upper = min(upper, 1.0 - level[side] / other_mean)
            elif bit:
                lower = max(lower, 1.0 - level[side] / other_mean)
            shift = weight[side] * (xy - level[side] * x) + own * prior.persistence_mean + linked * slope[other]
            slope[side] = draw_truncated(rng, shift, weight[side] * xx + own + linked, lower, upper)

            c, phi = level[side], slope[side]
            squares[side] = sums[side, 5] + c * (c * n - 2.0 * y) + phi * (phi * xx - 2.0 * xy + 2.0 * c * x)

        ratio = weight[BAD] / weight[GOOD] if bit else 1.0
        shape = prior.shock_shape + 0.5 * (sums[GOOD, 0] + sums[BAD, 0])
        weight[GOOD] = rng.standard_gamma(shape) / (prior.shock_rate + 0.5 * (squares[GOOD] + ratio * squares[BAD]))
        if bit:
            rate = prior.ratio_rate + 0.5 * weight[GOOD] * squares[BAD]
            proposed = rng.standard_gamma(prior.ratio_shape + 0.5 * sums[BAD, 0]) / rate
            if proposed < 1.0:
                ratio = proposed
        else:
            level[BAD], slope[BAD] = level[GOOD], slope[GOOD]
        weight[BAD] = ratio * weight[GOOD]


@kernel(reorder=True)
def regime_likelihood(state: SweepState, bit: np.ndarray) -> np.ndarray:
    """The density (date, regime) of each date's factors given the last, over that in the regime where all is good.

    A factor in its bad regime multiplies it by N(f[t]; c + phi f[t-1], variance) at the bad parameters over that at the
    good ones.
    """
    parameters, paths = state.parameters, state.paths
    dates, states = len(state.regimes), len(parameters.transition)
    odds = np.zeros((3, dates))  # by bit
    for factor in range(len(bit)):
        for side in range(2):
            level, slope = parameters.intercept[factor, side], parameters.persistence[factor, side]
            weight, half = parameters.shock_precision[factor, side], side - 0.5
            height, row = np.log(weight), odds[bit[factor]]
            for t in range(dates - 1):
                row[t + 1] += half * (height - weight * (paths[factor, t + 1] - level - slope * paths[factor, t]) ** 2)
    likelihood = np.ones((dates, states))
    for t in range(dates):
        for regime in range(1, min(states, 3)):
            likelihood[t, regime] = np.exp(min(max(odds[regime, t], -LARGEST_LOG_ODDS), LARGEST_LOG_ODDS))
        if states == 4:
            likelihood[t, 3] = likelihood[t, 1] * likelihood[t, 2]
    return likelihood


@kernel
def draw_regimes(
    rng: np.random.Generator, prior: InterbankPrior, state: SweepState, bit: np.ndarray, rounds: int, latest: np.ndarray
) -> None:
    """The regimes and the transition matrix in turn, `rounds` times.

    Regimes are filtered forward and sampled backward (Chib 1996). Row i of the matrix is then Dirichlet(concentration +
    the counts of moves from i). `latest` (regime,) receives the last date's probabilities given the factors.
    """
    transition, regimes = state.parameters.transition, state.regimes
    states = len(transition)
    likelihood = regime_likelihood(state, bit)
    filtered, counts, initial = np.empty(likelihood.shape), np.empty((states, states)), np.ones(states)
    for _ in range(rounds):
        hamilton_filter(likelihood, transition, initial, filtered)
        draw_backward(rng, filtered, transition, regimes)
        counts.fill(prior.concentration)
        began = 0
        for t in range(1, len(regimes)):
            if regimes[t] != regimes[began]:
                counts[regimes[began], regimes[began]] += t - 1 - began
                counts[regimes[began], regimes[t]] += 1.0
                began = t
        counts[regimes[began], regimes[began]] += len(regimes) - 1 - began
        for regime in range(states):
            draw_dirichlet(rng, counts[regime], transition[regime])
    for regime in range(states):
        latest[regime] = filtered[-1, regime]
