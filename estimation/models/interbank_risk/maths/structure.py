"""The model's equations, and the arrays that the kernels share.

A *path* is a row of `SweepState.paths`: credit, one liquidity factor a currency, then the regressors. For series i,
factor k and that factor's regime s, good or bad (Gefang, Koop and Potter 2010):

    y[i, t] = sum over paths p of coefficients[slot[i, p]] paths[p, t] + noise
    paths[k, t] = intercept[k, s] + persistence[k, s] paths[k, t-1] + shock, of precision shock_precision[k, s]

Series that share a coefficient share its slot. The first two slots hold the constants 0 and 1, which identify the
factors.
"""

from typing import NamedTuple

import numpy as np

ZERO, ONE, FIRST_FREE = 0, 1, 2
CREDIT = 0
GOOD, BAD = 0, 1


class QuotePanel(NamedTuple):
    values: np.ndarray  # (series, date), zero where missing
    runs: np.ndarray  # (run, 3): series, first date, and the date after the last, of each unbroken stretch of values
    counts: np.ndarray  # (series,) values observed
    squares: np.ndarray  # (series,) their sum of squares
    slot: np.ndarray  # (series, path)
    source: np.ndarray  # (coefficient,) the path that it multiplies
    members: np.ndarray  # the series of each coefficient, one coefficient after another
    first_member: np.ndarray  # (coefficient + 1,) offsets into `members`
    bit: np.ndarray  # (factor,) a factor is bad where `regime & bit` is not zero; 0 if it does not switch


class InterbankPrior(NamedTuple):
    """A precision with mean m and v degrees of freedom has shape v / 2 and rate v / (2 m)."""

    coefficient_mean: np.ndarray
    coefficient_precision: np.ndarray
    noise_shape: np.ndarray  # (series,)
    noise_rate: np.ndarray
    intercept_mean: float  # of the good regime; the bad regime's differences from it have mean zero
    persistence_mean: float
    dynamics_precision: float
    shock_shape: float  # of the good regime's precision
    shock_rate: float
    ratio_shape: float  # of the bad regime's precision over the good one's, below 1
    ratio_rate: float
    concentration: float
    first_variance: float


class InterbankParameters(NamedTuple):
    coefficients: np.ndarray  # lambda, psi, beta and gamma
    noise_precision: np.ndarray  # (series,)
    intercept: np.ndarray  # (factor, good or bad): phi_0
    persistence: np.ndarray  # phi_1
    shock_precision: np.ndarray  # 1 / sigma^2
    transition: np.ndarray  # (from, to)


class SweepState(NamedTuple):
    parameters: InterbankParameters
    paths: np.ndarray  # (path, date)
    regimes: np.ndarray  # (date,)


class FactorEvidence(NamedTuple):
    """Each date's log-likelihood as a function of its factors f: shift'f - f'information f / 2, plus a constant."""

    information: np.ndarray  # (date + 1, factor, path); the columns of the regressors are already in `shift`
    shift: np.ndarray  # (factor, date)


class CrossProducts(NamedTuple):
    """Sums over each series' own dates: all that the coefficients need of the panel."""

    gram: np.ndarray  # (series, path, path)
    cross: np.ndarray  # (series, path)


class Scheme(NamedTuple):
    """What a sweep does beyond the paper's Gibbs steps."""

    ridge_moves: bool
    loading_rounds: int
    regime_rounds: int
