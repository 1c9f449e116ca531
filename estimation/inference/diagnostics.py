"""Convergence diagnostics of Vehtari and others (2021), for draws shaped (chain, draw, quantity)."""

from typing import NamedTuple

import numpy as np
from scipy import fft, special


class Diagnostics(NamedTuple):
    """One value a quantity; NaN where it never varies."""

    rhat: np.ndarray
    ess: np.ndarray
    nse: np.ndarray
    inefficiency: np.ndarray
    geweke: np.ndarray


def _split(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _rank_normalised(draws: np.ndarray) -> np.ndarray:
    flat = draws.reshape(-1, draws.shape[2]).T
    count = flat.shape[1]
    # Ties share their mean rank, so ranks step by halves.
    scores = special.ndtri((np.arange(2 * count + 1) / 2 - 0.375) / (count + 0.25))
    normal = np.empty(flat.shape)
    for row, values in zip(normal, flat, strict=True):
        _, position, repeats = np.unique(values, return_inverse=True, return_counts=True)
        row[:] = scores[2 * np.cumsum(repeats) - repeats + 1][position]
    return normal.T.reshape(draws.shape)


def _plain_rhat(draws: np.ndarray) -> np.ndarray:
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    return np.sqrt((length - 1) / length + draws.mean(axis=1).var(axis=0, ddof=1) / within)


def effective_size(draws: np.ndarray) -> np.ndarray:
    """The effective sample size (quantity,) of the mean: chains x draws / (1 + 2 sum of the autocorrelations).

    The autocorrelation at lag k is 1 - (W - c[k]) / V, with W the variance within chains, c their mean autocovariance
    and V the variance with that between chains. The sum runs over pairs of lags while they stay positive, and each pair
    is held to no more than the one before (Geyer 1992).
    """
    chains, length, _ = draws.shape
    size = fft.next_fast_len(2 * length)
    power = np.abs(fft.rfft(draws - draws.mean(axis=1, keepdims=True), size, axis=1)) ** 2
    covariance = fft.irfft(power.mean(axis=0), size, axis=0)[:length] / length
    between = draws.mean(axis=1).var(axis=0, ddof=1) if chains > 1 else 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / (covariance[0] + between)
    correlation[0] = 1
    pairs = correlation[: length // 2 * 2].reshape(length // 2, 2, -1).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=0).sum(axis=0) - 1
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split R-hat, the worse of bulk and tails, and the effective size of the bulk. Each is (quantity,).

    Chains are cut in halves of n draws, and draws are replaced by the normal scores of their ranks. Then R-hat =
    sqrt((n - 1) / n + variance of the halves' means / mean of their variances). For the tails the same is done with the
    distances from the median.
    """
    halves = _split(draws)
    bulk = _rank_normalised(halves)
    folded = _rank_normalised(np.abs(halves - np.median(halves, axis=(0, 1))))
    varies = np.ptp(draws, axis=(0, 1)) > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat = np.fmax(_plain_rhat(bulk), _plain_rhat(folded))
    return np.where(varies, rhat, np.nan), np.where(varies, effective_size(bulk), np.nan)


def _variance_of_mean(draws: np.ndarray) -> np.ndarray:
    return draws.var(axis=(0, 1), ddof=1) / effective_size(draws)


def diagnose(draws: np.ndarray, thinning: int = 1) -> Diagnostics:
    """Every diagnostic, from draws that lie `thinning` sweeps apart.

    The numerical standard error is sd / sqrt(effective size), and the inefficiency is the number of sweeps for one
    effective draw. Geweke's (1992) z-score compares the mean of the first tenth with that of the last half.
    """
    chains, length, _ = draws.shape
    early, late = draws[:, : max(length // 10, 4)], draws[:, length // 2 :]
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = early.mean(axis=(0, 1)) - late.mean(axis=(0, 1))
        geweke = gap / np.sqrt(_variance_of_mean(early) + _variance_of_mean(late))
        size = effective_size(_split(draws))
        nse = draws.std(axis=(0, 1), ddof=1) / np.sqrt(size)
    return Diagnostics(*rhat_and_ess(draws), nse, chains * length * thinning / size, geweke)
