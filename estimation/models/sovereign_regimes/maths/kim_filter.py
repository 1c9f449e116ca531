"""The Kim filter with GARCH shocks, on N + 1 states. Every quantity has one lane for each pair of regimes.

With s the regime at date t, n a series and k a factor (each series' own, and the common one c):

    spread[t, n] = intercept[s, n] + own_loading[s, n] f[t, n] + common_loading[s, n] f[t, c] + noise
    f[t, k] = ar[k] f[t-1, k] + e[t, k], where e[t, k] has the variance h[t, k]
    h[t, k] = 1 - arch[k] - garch[k] + arch[k] E(e[t-1, k]^2 | data to t-1) + garch[k] h[t-1, k]

With Z the loadings, P the predicted covariance, F = Z P Z' + noise and v the prediction error, a shock of variance h
has filtered mean h Z'F⁻¹v and variance h - h² diag(Z'F⁻¹Z), so it need not be carried in the state.
"""

from typing import Any, NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import lane
from estimation.models.sovereign_regimes.maths.lanes import (
    as_lanes,
    exp,
    fill,
    larger,
    log,
    other_previous,
    pack,
    sqrt,
    swap_roles,
)

_LOG_TWO_PI = float(np.log(2 * np.pi))


class Tape(NamedTuple):
    """What the filter leaves for the gradient and the paths. Axes: date, those shown, previous and current regime."""

    mean: np.ndarray  # (factor,) at the date before, collapsed; the extra last date holds the final state
    covariance: np.ndarray  # (factor, factor) likewise
    shock_variance: np.ndarray  # (factor,) h
    measurement: np.ndarray  # (3, series) the prediction error, and the loadings, all 0 where a spread is missing
    cross: np.ndarray  # (series, factor) Z P
    precision: np.ndarray  # (series, series) F⁻¹
    gain: np.ndarray  # (series, factor) F⁻¹ Z P
    solved: np.ndarray  # (2, series) F⁻¹ times the prediction error, and times the common loadings
    shock: np.ndarray  # (2, factor) Z'F⁻¹v, and diag(Z'F⁻¹Z)
    filtered_mean: np.ndarray  # (factor,)
    filtered_covariance: np.ndarray  # (factor, factor), lower triangle
    probability: np.ndarray  # (2,) of the pair, and of the previous regime given the current one


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros shaped (*shape, 2, 2), placed so that no vector straddles two cache lines."""
    size = 4 * int(np.prod(shape))
    room = np.zeros(size + 4)
    first = -room.ctypes.data % 32 // 8
    return room[first : first + size].reshape(*shape, 2, 2)


def new_tape(dates: int, series: int) -> Tape:
    factors = series + 1
    shapes = [(factors,), (factors, factors), (factors,), (3, series), (series, factors), (series, series)]
    shapes += [(series, factors), (2, series), (2, factors), (factors,), (factors, factors), (2,)]
    return Tape._make(aligned_zeros(dates + 1, *shape) for shape in shapes)


@kernel(inline=True)
def pooled(lanes: Any) -> Any:
    """Summed over the previous regime."""
    return lanes + other_previous(lanes)


@kernel(inline=True)
def total(lanes: Any) -> float:
    return lane(lanes, 0) + lane(lanes, 1) + lane(lanes, 2) + lane(lanes, 3)


@kernel(inline=True)
def _by_current_regime(parameters: np.ndarray, calm: int, series: int) -> Any:
    return pack(parameters[calm], parameters[calm + series], parameters[calm], parameters[calm + series])


@kernel
def log_likelihood(parameters: np.ndarray, spreads: np.ndarray, tape: Tape) -> float:
    """Filter `spreads` (date, series) at a parameter vector, filling `tape`. NaN if it overflows.

    Each date adds log sum over regimes i, j of P(i at t-1) transition[i, j] N(v[i, j]; 0, F[i, j]). The four updated
    states are then collapsed to two by matching means and covariances (Kim 1994). The expected square of a shock stands
    in for its square, as in Harvey, Ruiz and Sentana (1992).
    """
    dates, series = spreads.shape
    common, factors = series, series + 1
    noise, ar = parameters[6 * series :], parameters[7 * series :]
    arch, garch = ar[factors:], ar[2 * factors :]
    stay_calm, stay_crisis = parameters[-2], parameters[-1]
    mean, covariance, variance = as_lanes(tape.mean), as_lanes(tape.covariance), as_lanes(tape.shock_variance)
    measurement, cross, precision = as_lanes(tape.measurement), as_lanes(tape.cross), as_lanes(tape.precision)
    gain, solved, shock = as_lanes(tape.gain), as_lanes(tape.solved), as_lanes(tape.shock)
    new_mean, new_covariance = as_lanes(tape.filtered_mean), as_lanes(tape.filtered_covariance)
    probability = as_lanes(tape.probability)
    zero = fill(0.0)

    transition = pack(stay_calm, 1.0 - stay_calm, 1.0 - stay_crisis, stay_crisis)
    calm, crisis = 1.0 - stay_crisis, 1.0 - stay_calm
    log_previous = log(pack(calm, calm, crisis, crisis) / (calm + crisis))
    for k in range(factors):
        covariance[0, k, k] = fill(1.0 / (1.0 - ar[k] * ar[k]))
        variance[0, k] = fill(1.0)

    result = 0.0
    for t in range(dates):
        # Predict the factors, then the spreads.
        for k in range(factors):
            new_mean[t, k] = ar[k] * mean[t, k]
            for j in range(k + 1):
                new_covariance[t, k, j] = new_covariance[t, j, k] = (ar[k] * ar[j]) * covariance[t, k, j]
            new_covariance[t, k, k] += variance[t, k]
        for n in range(series):
            error, own, shared, extra = zero, zero, zero, 1.0
            if not np.isnan(spreads[t, n]):
                own = _by_current_regime(parameters, 2 * series + n, series)
                shared = _by_current_regime(parameters, 4 * series + n, series)
                error = spreads[t, n] - _by_current_regime(parameters, n, series)
                error -= own * new_mean[t, n] + shared * new_mean[t, common]
                extra = noise[n]
                result -= 0.5 * _LOG_TWO_PI
            measurement[t, 0, n], measurement[t, 1, n], measurement[t, 2, n] = error, own, shared
            for k in range(factors):
                cross[t, n, k] = own * new_covariance[t, n, k] + shared * new_covariance[t, common, k]
            for j in range(n + 1):
                precision[t, n, j] = cross[t, n, j] * measurement[t, 1, j] + cross[t, n, common] * measurement[t, 2, j]
            precision[t, n, n] += extra

        # Invert F by bordering: the leading n by n block is already inverted when row n joins it.
        determinant = fill(1.0)
        for n in range(series):
            pivot = precision[t, n, n]
            for j in range(n):
                entry = zero
                for k in range(n):
                    entry += precision[t, j, k] * precision[t, n, k]
                solved[t, 0, j] = entry
                pivot -= entry * precision[t, n, j]
            # Nothing foretells a series' own shock. Rounding breaks that bound in a regime that the data has ruled
            # out, whose GARCH variances explode.
            own = measurement[t, 1, n]
            pivot = larger(pivot, own * own * variance[t, n] + noise[n] * (not np.isnan(spreads[t, n])))
            determinant *= pivot
            precision[t, n, n] = inverse = 1.0 / pivot
            for j in range(n):
                entry = solved[t, 0, j] * inverse
                precision[t, n, j] = precision[t, j, n] = zero - entry
                for k in range(j + 1):
                    precision[t, j, k] = precision[t, k, j] = precision[t, j, k] + entry * solved[t, 0, k]

        distance, common_score, common_information = zero, zero, zero
        for n in range(series):
            of_error, of_shared = zero, zero
            for j in range(series):
                of_error += precision[t, n, j] * measurement[t, 0, j]
                of_shared += precision[t, n, j] * measurement[t, 2, j]
            solved[t, 0, n], solved[t, 1, n] = of_error, of_shared
            own, shared = measurement[t, 1, n], measurement[t, 2, n]
            shock[t, 0, n], shock[t, 1, n] = own * of_error, own * own * precision[t, n, n]
            distance += of_error * measurement[t, 0, n]
            common_score += shared * of_error
            common_information += shared * of_shared
            for k in range(factors):
                entry = zero
                for j in range(series):
                    entry += precision[t, n, j] * cross[t, j, k]
                gain[t, n, k] = entry
        shock[t, 0, common], shock[t, 1, common] = common_score, common_information

        # Hamilton's step, in logs: after a jump, a regime's probability may be far below the smallest float.
        exponent = log_previous - 0.5 * distance
        largest = larger(exponent, other_previous(exponent))
        joint = transition * exp(exponent - largest) / sqrt(determinant)
        probability[t, 1] = weight = joint / pooled(joint)
        log_current = largest + log(pooled(joint))
        calm, crisis = lane(log_current, 0), lane(log_current, 1)
        log_density = max(calm, crisis) + np.log(1.0 + np.exp(-abs(calm - crisis)))
        result += log_density
        calm, crisis = np.exp(calm - log_density), np.exp(crisis - log_density)
        probability[t, 0] = weight * pack(calm, crisis, calm, crisis)
        log_previous = swap_roles(log_current - log_density)

        # Update each pair, and collapse over the previous regime.
        for k in range(factors):
            entry = new_mean[t, k]
            for n in range(series):
                entry += cross[t, n, k] * solved[t, 0, n]
            new_mean[t, k] = entry
            mean[t + 1, k] = swap_roles(pooled(weight * entry))
            apart = entry - swap_roles(mean[t + 1, k])
            for j in range(k + 1):
                entry = new_covariance[t, k, j]
                for n in range(series):
                    entry -= cross[t, n, k] * gain[t, n, j]
                new_covariance[t, k, j] = entry
                entry += apart * (new_mean[t, j] - swap_roles(mean[t + 1, j]))
                covariance[t + 1, k, j] = covariance[t + 1, j, k] = swap_roles(pooled(weight * entry))
            now = variance[t, k]
            square = larger(now + now * now * (shock[t, 0, k] * shock[t, 0, k] - shock[t, 1, k]), zero)
            carried = pooled(weight * (arch[k] * square + garch[k] * now))
            variance[t + 1, k] = (1.0 - arch[k] - garch[k]) + swap_roles(carried)
    return result
