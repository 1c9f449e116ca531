"""Steps with credit, or all of liquidity, integrated out.

A factor drawn in a calm regime is smooth, and a smooth factor keeps the regime calm and its shocks small. These steps
break that circle. Given credit the liquidity factors are independent, and the reverse, so every filter here is scalar.
The factors are stale afterwards, and must be drawn before anything reads them.
"""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.structure import BAD, CREDIT, GOOD, Evidence, Prior, State

SHOCK_PROPOSALS = 2


@kernel(inline=True)
def absorb(mean: float, variance: float, shift: float, precision: float) -> tuple[float, float]:
    """The mean of exp(shift x - precision x^2 / 2) over a normal x is sqrt(shrink) exp(exponent); returns the two."""
    shrink = 1.0 / (1.0 + precision * variance)
    return shrink, 0.5 * shrink * (shift * (shift * variance + 2.0 * mean) - precision * mean * mean)


@kernel
def _given_the_others(evidence: Evidence, paths: np.ndarray, first: int, stop: int) -> np.ndarray:
    """(factor, date, 2): the shift and precision that the data give each of these factors."""
    factors, dates = evidence.shift.shape
    signal = np.empty((factors, dates, 2))
    for factor in range(first, stop):
        for t in range(dates):
            shift = evidence.shift[factor, t]
            for other in range(stop if first == CREDIT else 0, factors if first == CREDIT else first):
                shift -= evidence.information[t, factor, other] * paths[other, t]
            signal[factor, t, 0], signal[factor, t, 1] = shift, evidence.information[t, factor, factor]
    return signal


@kernel(reorder=True)
def _log_likelihood(signal: np.ndarray, prior: Prior, state: State, factor: int, bit: int) -> float:
    parameters, regimes = state.parameters, state.regimes
    mean, variance, total, product = 0.0, prior.first_variance, 0.0, 1.0
    for t in range(len(regimes)):
        if t > 0:
            side = np.uint64(regimes[t] & bit != 0)
            slope = parameters.persistence[factor, side]
            mean = parameters.intercept[factor, side] + slope * mean
            variance = slope * slope * variance + 1.0 / parameters.shock_precision[factor, side]
        shrink, exponent = absorb(mean, variance, signal[factor, t, 0], signal[factor, t, 1])
        mean, variance = shrink * (mean + variance * signal[factor, t, 0]), shrink * variance
        total += exponent
        product *= shrink
        if product < 1e-200:
            total, product = total + 0.5 * np.log(product), 1.0
    return total + 0.5 * np.log(product)


@kernel
def _move_calm_shocks(
    rng: np.random.Generator, signal: np.ndarray, prior: Prior, state: State, factor: int, bit: int
) -> None:
    """Metropolis steps on the log of the good regime's precision, with the bad regime's held."""
    weight = state.parameters.shock_precision[factor]
    calm = 0
    for regime in state.regimes:
        calm += regime & bit == 0
    height = _log_likelihood(signal, prior, state, factor, bit)
    for _ in range(SHOCK_PROPOSALS):
        step = 5.0 * rng.standard_normal() / np.sqrt(calm + 10.0)
        old, new = weight[GOOD], weight[GOOD] * np.exp(step)
        gain = prior.shock_shape * step - prior.shock_rate * (new - old)
        if bit:
            if new <= weight[BAD]:
                continue
            gain -= prior.ratio_shape * step + prior.ratio_rate * weight[BAD] * (1.0 / new - 1.0 / old)
        weight[GOOD] = new
        reached = _log_likelihood(signal, prior, state, factor, bit)
        if rng.standard_exponential() > height - reached - gain:
            height = reached
        else:
            weight[GOOD] = old
    if not bit:
        weight[BAD] = weight[GOOD]


@kernel(reorder=True)
def _flip_regimes(
    rng: np.random.Generator, signal: np.ndarray, prior: Prior, state: State, first: int, stop: int, bit: int
) -> None:
    """Date by date, propose the other regime of these factors (Gerlach, Carter and Kohn, 2000)."""
    regimes, transition = state.regimes, state.parameters.transition
    level, slope, weight = state.parameters.intercept, state.parameters.persistence, state.parameters.shock_precision
    dates = len(regimes)
    ahead = signal.copy()  # becomes what the data from each date on say of the factor at that date
    for t in range(dates - 1, 0, -1):
        side = np.int64(regimes[t] & bit != 0)
        for factor in range(first, stop):
            shift, precision = ahead[factor, t, 0], ahead[factor, t, 1]
            passed = slope[factor, side] * weight[factor, side] / (weight[factor, side] + precision)
            ahead[factor, t - 1, 0] += passed * (shift - precision * level[factor, side])
            ahead[factor, t - 1, 1] += passed * slope[factor, side] * precision

    means, variances = np.zeros((stop, 2)), np.full((stop, 2), prior.first_variance)  # predicted, in either regime
    for t in range(dates):
        side = np.int64(regimes[t] & bit != 0)
        if t > 0:
            now, flipped = regimes[t], regimes[t] ^ bit
            odds = transition[regimes[t - 1], flipped] / transition[regimes[t - 1], now]
            if t < dates - 1:
                odds *= transition[flipped, regimes[t + 1]] / transition[now, regimes[t + 1]]
            squared, gain = odds * odds, 0.0
            for factor in range(first, stop):
                shift, precision = ahead[factor, t, 0], ahead[factor, t, 1]
                shrink, exponent = absorb(means[factor, side], variances[factor, side], shift, precision)
                new_shrink, new = absorb(means[factor, 1 - side], variances[factor, 1 - side], shift, precision)
                squared *= new_shrink / shrink
                gain += new - exponent
            if rng.standard_exponential() > -gain - 0.5 * np.log(squared):
                regimes[t], side = flipped, 1 - side
        for factor in range(first, stop):
            variance = variances[factor, side]
            shrink = 1.0 / (1.0 + variance * signal[factor, t, 1])
            mean = shrink * (means[factor, side] + variance * signal[factor, t, 0])
            for after in range(2):
                means[factor, after] = level[factor, after] + slope[factor, after] * mean
                variances[factor, after] = slope[factor, after] ** 2 * shrink * variance + 1.0 / weight[factor, after]


@kernel
def integrated_steps(rng: np.random.Generator, evidence: Evidence, prior: Prior, state: State, bit: np.ndarray) -> None:
    """For credit or for liquidity, at the toss of a coin."""
    first, stop = (CREDIT, CREDIT + 1) if rng.random() < 0.5 else (CREDIT + 1, len(bit))
    signal = _given_the_others(evidence, state.paths, first, stop)
    if bit[first]:
        _flip_regimes(rng, signal, prior, state, first, stop, bit[first])
    for factor in range(first, stop):
        _move_calm_shocks(rng, signal, prior, state, factor, bit[factor])
