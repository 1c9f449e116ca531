"""The exact gradient of the log-likelihood: the filter's steps undone from the last date to the first.

`d_x` is the derivative of the log-likelihood by `x`. The symbols are those of `kim_filter`.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import lane
from estimation.models.sovereign_regimes.maths.kim_filter import Tape, aligned_zeros, pooled, total
from estimation.models.sovereign_regimes.maths.lanes import as_lanes, fill, swap_roles


class Scratch(NamedTuple):
    by_series: np.ndarray
    by_factor: np.ndarray
    matrices: np.ndarray


def new_scratch(series: int) -> Scratch:
    return Scratch(aligned_zeros(6, series), aligned_zeros(8, series + 1), aligned_zeros(3, series + 1, series + 1))


@kernel
def differentiate(
    parameters: np.ndarray, spreads: np.ndarray, tape: Tape, scratch: Scratch, gradient: np.ndarray
) -> None:
    """Fill `gradient` (parameter,), given the tape that `log_likelihood` left at these parameters.

    This is reverse-mode differentiation by hand: for each step y = g(x) of the filter, d_x += (dg/dx)' d_y. It costs
    about two more passes, where finite differences would cost one for each of the 10 N + 5 parameters.
    """
    dates, series = spreads.shape
    common, factors = series, series + 1
    ar = parameters[7 * series :]
    arch, garch = ar[factors:], ar[2 * factors :]
    mean, covariance, variance = as_lanes(tape.mean), as_lanes(tape.covariance), as_lanes(tape.shock_variance)
    measurement, cross, precision = as_lanes(tape.measurement), as_lanes(tape.cross), as_lanes(tape.precision)
    gain, solved, shock = as_lanes(tape.gain), as_lanes(tape.solved), as_lanes(tape.shock)
    new_mean, new_covariance = as_lanes(tape.filtered_mean), as_lanes(tape.filtered_covariance)
    probability = as_lanes(tape.probability)
    by_series, by_factor, matrices = (
        as_lanes(scratch.by_series),
        as_lanes(scratch.by_factor),
        as_lanes(scratch.matrices),
    )
    d_intercept, d_own, d_shared, d_noise = by_series[0], by_series[1], by_series[2], by_series[3]
    d_solved, pulled = by_series[4], by_series[5]
    d_ar, d_arch, d_garch, d_mean = by_factor[0], by_factor[1], by_factor[2], by_factor[3]
    d_variance, d_score, d_information, apart = by_factor[4], by_factor[5], by_factor[6], by_factor[7]
    d_covariance, d_cross, d_forecast = matrices[0], matrices[1], matrices[2]
    zero = fill(0.0)
    for k in range(factors):
        d_ar[k] = d_arch[k] = d_garch[k] = d_mean[k] = d_variance[k] = zero
        for j in range(factors):
            d_covariance[k, j] = zero
    for n in range(series):
        d_intercept[n] = d_own[n] = d_shared[n] = d_noise[n] = zero
    d_log_density, d_log_transition = zero, zero

    for t in range(dates - 1, -1, -1):
        # The collapse.
        weight, d_weight = probability[t, 1], zero
        for k in range(factors):
            apart[k] = new_mean[t, k] - swap_roles(mean[t + 1, k])
            for j in range(k + 1):
                entry = pooled(swap_roles(d_covariance[k, j]))
                d_weight += (1.0 if j == k else 2.0) * entry * (new_covariance[t, k, j] + apart[k] * apart[j])
                d_covariance[k, j] = d_covariance[j, k] = weight * entry
        for k in range(factors):
            entry = zero
            for j in range(factors):
                entry += d_covariance[k, j] * apart[j]
            d_collapsed = pooled(swap_roles(d_mean[k]))
            d_mean[k] = weight * d_collapsed + 2.0 * entry
            now, surprise = variance[t, k], shock[t, 0, k] * shock[t, 0, k] - shock[t, 1, k]
            square = now + now * now * surprise
            d_next = pooled(swap_roles(d_variance[k]))
            d_weight += d_collapsed * apart[k] + d_next * (arch[k] * square + garch[k] * now)
            d_next *= weight
            d_arch[k] += d_next * (square - 1.0)
            d_garch[k] += d_next * (now - 1.0)
            d_variance[k] = d_next * (garch[k] + arch[k] * (1.0 + 2.0 * now * surprise))
            d_information[k] = -arch[k] * d_next * now * now
            d_score[k] = -2.0 * d_information[k] * shock[t, 0, k]

        # Hamilton's step, in logs: a pair's density, its transition and its previous probability enter alike.
        d_current = pooled(swap_roles(d_log_density)) + d_weight - pooled(weight * d_weight)
        d_log_density = probability[t, 0] * (1.0 - total(d_log_density)) + weight * d_current
        d_log_transition += d_log_density

        # The Kalman update, back to F.
        for n in range(series):
            entry = measurement[t, 1, n] * d_score[n] + measurement[t, 2, n] * d_score[common]
            for k in range(factors):
                entry += cross[t, n, k] * d_mean[k]
                product = zero
                for j in range(factors):
                    product += gain[t, n, j] * d_covariance[k, j]
                d_cross[n, k] = product
            d_solved[n] = entry
        for n in range(series):
            entry = zero
            for j in range(series):
                entry += precision[t, n, j] * d_solved[j]
            pulled[n] = entry - 0.5 * d_log_density * solved[t, 0, n]
        for n in range(series):
            d_solved[n] = d_information[n] * measurement[t, 1, n] * measurement[t, 1, n]
        for n in range(series):
            for j in range(n + 1):
                entry = pulled[n] * solved[t, 0, j] + pulled[j] * solved[t, 0, n] + d_log_density * precision[t, n, j]
                entry = -0.5 * entry - d_information[common] * solved[t, 1, n] * solved[t, 1, j]
                product = d_cross[n, common] * gain[t, j, common]
                for k in range(series):
                    product += d_cross[n, k] * gain[t, j, k]
                    entry -= d_solved[k] * precision[t, n, k] * precision[t, j, k]
                d_forecast[n, j] = d_forecast[j, n] = entry + product

        # F and the prediction error, back to the loadings and Z P.
        for n in range(series):
            for k in range(factors):
                d_cross[n, k] = solved[t, 0, n] * d_mean[k] - 2.0 * d_cross[n, k]
            for j in range(series):
                d_cross[n, j] += d_forecast[n, j] * measurement[t, 1, j]
                d_cross[n, common] += d_forecast[n, j] * measurement[t, 2, j]
        for n in range(series):
            if np.isnan(spreads[t, n]):
                continue
            own, shared = measurement[t, 1, n], measurement[t, 2, n]
            d_error = pulled[n] - 0.5 * d_log_density * solved[t, 0, n]
            of_own, of_shared = zero - d_error * mean[t, n], zero - d_error * mean[t, common]
            for k in range(factors):
                entry = ar[k] * d_cross[n, k]
                of_own += entry * covariance[t, n, k]
                of_shared += entry * covariance[t, common, k]
            of_own = ar[n] * of_own + d_cross[n, n] * variance[t, n] + d_score[n] * solved[t, 0, n]
            of_shared = ar[common] * of_shared + d_cross[n, common] * variance[t, common]
            for j in range(series):
                of_own += d_forecast[n, j] * cross[t, j, n]
                of_shared += d_forecast[n, j] * cross[t, j, common]
            d_own[n] += of_own + 2.0 * d_information[n] * own * precision[t, n, n]
            d_shared[n] += of_shared + d_score[common] * solved[t, 0, n] + 2.0 * d_information[common] * solved[t, 1, n]
            d_intercept[n] -= d_error
            d_noise[n] += d_forecast[n, n]
            d_mean[n] -= own * d_error
            d_mean[common] -= shared * d_error
            for k in range(factors):
                d_covariance[n, k] += own * d_cross[n, k]
                d_covariance[common, k] += shared * d_cross[n, k]

        # The prediction.
        for k in range(factors):
            d_ar[k] += d_mean[k] * mean[t, k]
            d_mean[k] *= ar[k]
            d_variance[k] += d_covariance[k, k]
            for j in range(k + 1):
                entry = 0.5 * (d_covariance[k, j] + d_covariance[j, k])
                product = (1.0 if j == k else 2.0) * entry * covariance[t, k, j]
                d_ar[k] += ar[j] * product
                d_ar[j] += ar[k] * product
                d_covariance[k, j] = (ar[k] * ar[j]) * entry

    for n in range(series):
        for block in range(3):
            entry = pooled(by_series[block, n])
            gradient[2 * block * series + n], gradient[(2 * block + 1) * series + n] = lane(entry, 0), lane(entry, 1)
        gradient[6 * series + n] = total(d_noise[n])
    # The first date starts from the unconditional variances and the stationary regime probabilities.
    for k in range(factors):
        d_ar[k] += (2.0 * ar[k]) * d_covariance[k, k] * covariance[0, k, k] * covariance[0, k, k]
        for block in range(3):
            gradient[7 * series + block * factors + k] = total(by_factor[block, k])
    stay_calm, stay_crisis = parameters[-2], parameters[-1]
    d_log_first = pooled(swap_roles(d_log_density))
    both = total(d_log_density) / (2.0 - stay_calm - stay_crisis)
    leaving_calm = lane(d_log_transition, 1) + lane(d_log_first, 1)
    leaving_crisis = lane(d_log_transition, 2) + lane(d_log_first, 0)
    gradient[-2] = both + lane(d_log_transition, 0) / stay_calm - leaving_calm / (1.0 - stay_calm)
    gradient[-1] = both + lane(d_log_transition, 3) / stay_crisis - leaving_crisis / (1.0 - stay_crisis)
