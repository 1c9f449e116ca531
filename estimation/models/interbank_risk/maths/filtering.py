"""Kim's (1994) filter: factors and regimes from the data up to each date, for one set of parameters."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.maths.structure import CREDIT, FactorEvidence, InterbankParameters


class FilteredFactors(NamedTuple):
    probability: np.ndarray  # (date, regime)
    mean: np.ndarray  # (date, factor)
    variance: np.ndarray  # (date, factor)
    last_means: np.ndarray  # (regime, factor)
    last_covariances: np.ndarray  # (regime, factor, factor)
    log_likelihood: float  # without the constant that `FactorEvidence` leaves out


@kernel(inline=True)
def _absorb(mean: float, variance: float, shift: float, precision: float) -> tuple[float, float]:
    """The mean of exp(shift x - precision x^2 / 2) over a normal x is sqrt(shrink) exp(exponent); returns the two."""
    shrink = 1.0 / (1.0 + precision * variance)
    return shrink, 0.5 * shrink * (shift * (shift * variance + 2.0 * mean) - precision * mean * mean)


@kernel
def _as_scalars(evidence: FactorEvidence, t: int, scalars: np.ndarray) -> None:
    """A date's evidence as one independent signal a factor: its shift, its precision, and the credit mixed into it."""
    scalars[CREDIT, 0], scalars[CREDIT, 1] = evidence.shift[CREDIT, t], evidence.information[t, CREDIT, CREDIT]
    for factor in range(CREDIT + 1, len(scalars)):
        shift, precision = evidence.shift[factor, t], evidence.information[t, factor, factor]
        mixed = evidence.information[t, factor, CREDIT] / precision if precision > 0.0 else 0.0
        scalars[factor, 0], scalars[factor, 1], scalars[factor, 2] = shift, precision, mixed
        scalars[CREDIT, 0] -= mixed * shift
        scalars[CREDIT, 1] -= mixed * mixed * precision


@kernel(reorder=True)
def kim_filter(
    evidence: FactorEvidence, parameters: InterbankParameters, bit: np.ndarray, first_variance: float
) -> FilteredFactors:
    """Filter the factors and the regimes, from each date's collapsed `evidence`.

    For every pair of regimes, i before and j now, a Kalman step predicts f = intercept[j] + persistence[j] f[i] and
    takes in the date's evidence. The pair's weight is P(i) transition[i, j] times the evidence's mean under that
    prediction. The pairs that end in j are then merged into one normal with the same mean and covariance. `bit` is
    (factor,).
    """
    size, dates = evidence.shift.shape
    transition, states = parameters.transition, len(parameters.transition)
    probability, mean, variance = np.zeros((dates, states)), np.zeros((dates, size)), np.zeros((dates, size))
    means, covariances = np.zeros((states, size)), np.zeros((states, size, size))
    # A branch is a regime now and the regime before it.
    centre, spread = np.zeros((states, states, size)), np.zeros((states, states, size, size))
    weight, volume = np.zeros((states, states)), np.zeros((states, states))
    level, slope, shock = np.zeros((states, size)), np.zeros((states, size)), np.zeros((states, size))
    scalars, gain = np.zeros((size, 3)), np.zeros(size)
    for now in range(states):
        for i in range(size):
            side = 1 if now & bit[i] else 0
            level[now, i], slope[now, i] = parameters.intercept[i, side], parameters.persistence[i, side]
            shock[now, i] = 1.0 / parameters.shock_precision[i, side]

    log_likelihood = 0.0
    for t in range(dates):
        _as_scalars(evidence, t, scalars)
        highest = -np.inf
        for now in range(states):
            for before in range(states):
                for i in range(size):
                    centre[now, before, i] = level[now, i] + slope[now, i] * means[before, i] if t else 0.0
                    for j in range(size):
                        spread[now, before, i, j] = slope[now, i] * slope[now, j] * covariances[before, i, j]
                    spread[now, before, i, i] += shock[now, i] if t else first_variance
                height, product = 0.0, 1.0
                for k in range(size):
                    shift, precision, mixed = scalars[k, 0], scalars[k, 1], scalars[k, 2]
                    for i in range(size):
                        gain[i] = spread[now, before, k, i] + mixed * spread[now, before, CREDIT, i]
                    expected = centre[now, before, k] + mixed * centre[now, before, CREDIT]
                    shrink, exponent = _absorb(expected, gain[k] + mixed * gain[CREDIT], shift, precision)
                    height, product = height + exponent, product * shrink
                    for i in range(size):
                        centre[now, before, i] += gain[i] * shrink * (shift - precision * expected)
                        for j in range(size):
                            spread[now, before, i, j] -= shrink * precision * (gain[i] * gain[j])
                chance = probability[t - 1, before] * transition[before, now] if t else 1.0 / states**2
                weight[now, before], volume[now, before] = height, chance * np.sqrt(product)
                highest = max(highest, height)

        total = 0.0
        for now in range(states):
            for before in range(states):
                # The floor keeps the moments of an all but impossible regime defined.
                weight[now, before] = volume[now, before] * np.exp(max(weight[now, before] - highest, -300.0))
                probability[t, now] += weight[now, before]
            total += probability[t, now]
        log_likelihood += highest + np.log(total)

        means.fill(0.0)
        covariances.fill(0.0)
        for now in range(states):
            for before in range(states):
                weight[now, before] /= probability[t, now]
                for i in range(size):
                    means[now, i] += weight[now, before] * centre[now, before, i]
            for before in range(states):
                for i in range(size):
                    gain[i] = centre[now, before, i] - means[now, i]
                for i in range(size):
                    for j in range(size):
                        covariances[now, i, j] += weight[now, before] * (spread[now, before, i, j] + gain[i] * gain[j])
            probability[t, now] /= total
            for i in range(size):
                mean[t, i] += probability[t, now] * means[now, i]
        for now in range(states):
            for i in range(size):
                variance[t, i] += probability[t, now] * (covariances[now, i, i] + (means[now, i] - mean[t, i]) ** 2)
    return FilteredFactors(probability, mean, variance, means, covariances, log_likelihood)
