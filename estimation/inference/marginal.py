"""Marginal likelihoods by bridge sampling (Meng and Wong 1996), with the error of Frühwirth-Schnatter (2004)."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from estimation.inference.diagnostics import effective_size


class Evidence(NamedTuple):
    log_marginal: float
    error: float  # numerical standard error


def bridge(at_posterior: np.ndarray, at_proposal: np.ndarray) -> Evidence:
    """The log marginal likelihood m, from w = log(likelihood x prior / proposal density) at two sets of draws.

    `at_posterior` is (chain, draw) and `at_proposal` (draw,). With o the log of the ratio of their sizes, m solves

        sum over posterior draws of logistic(m - o - w) = sum over proposal draws of logistic(w + o - m).

    Where the two sets do not overlap, the error is at least half the gap between them.
    """
    finite = at_proposal[np.isfinite(at_proposal)]
    if not len(finite):
        return Evidence(np.nan, np.nan)
    odds = np.log(at_posterior.size / at_proposal.size)

    def log_shares(level: float) -> tuple[np.ndarray, np.ndarray]:
        return special.log_expit(level - odds - at_posterior), special.log_expit(at_proposal + odds - level)

    def imbalance(level: float) -> float:
        one, other = map(special.logsumexp, log_shares(level))
        return one - other

    both = np.r_[at_posterior.ravel(), finite]
    level = optimize.brentq(imbalance, both.min() - 50, both.max() + 50)
    one, other = map(special.softmax, log_shares(level))
    independent = np.fmin(effective_size(one[..., None])[0], one.size)
    variance = one.var() / one.mean() ** 2 / independent + other.var() / other.mean() ** 2 / other.size
    return Evidence(level, float(np.fmax(np.sqrt(variance), (at_posterior.min() - finite.max()) / 2)))
