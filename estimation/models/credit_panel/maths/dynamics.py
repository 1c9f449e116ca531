"""Running the panel VAR forward: the one recursion behind simulations, forecasts, responses and spillovers.

For the standardised changes y of the spreads (Zinna 2011; Canova and Ciccarelli 2009):

    y[i, t] = sum over k of membership[i, k] F[k, t] theta[k, t] + u[i, t]
    theta[t] = theta[t-1] + N(0, B)
    Var u[t] = s[t] A^-1 H[t] A^-1', where s[t] = 1 + sigma^2 x[t]'x[t]

x holds the lagged changes, and each factor F is a sum of some of them. A is lower triangular with a unit diagonal. H is
diagonal, and its logs are random walks.
"""

import numpy as np

from estimation.inference.summaries import mean_and_band
from estimation.models.credit_panel.maths.specifications import LoadingLayout


def propagate(
    structure: LoadingLayout,
    lags: np.ndarray,
    loadings: np.ndarray,
    impulses: np.ndarray,
    past: np.ndarray | None = None,
    factorisation: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Standardised changes (step, ..., spread). The axes between the first and the last are scenarios.

    `impulses` (step, ..., series) are the spreads' errors before inflation by s_t, then the global factors' changes.
    `loadings` broadcast against (step, ..., loading), and `past` against (lag, ..., series), oldest first.
    """
    spreads, depth = len(structure.membership), int(lags.max())
    loadings = np.broadcast_to(loadings, (*impulses.shape[:-1], len(structure.loadings)))
    paths = np.concatenate([np.zeros((depth, *impulses.shape[1:])), impulses])
    if past is not None:
        paths[:depth] = past
    counted = (np.arange(depth, 0, -1)[:, None] <= lags).reshape(depth, *[1] * (impulses.ndim - 2), -1)
    inexact = np.any(factorisation)
    for step in range(len(impulses)):
        lagged, changes = paths[step : step + depth] * counted, paths[step + depth, ..., :spreads]
        if inexact:
            changes *= np.sqrt(1 + factorisation * (lagged**2).sum(axis=(0, -1)))[..., None]
        changes += (lagged.sum(axis=0) @ structure.sources.T * loadings[step]) @ structure.membership.T
    return paths[depth:, ..., :spreads]


def error_sd(rotation: np.ndarray, log_variance: np.ndarray, inflation: np.ndarray | float) -> np.ndarray:
    """Each error's standard deviation (..., series, date), from log variances of the same shape.

    It is the root of s[t] times the sum over j of (A^-1)[i, j]^2 H[j, t], where `rotation` is A and `inflation` s.
    """
    return np.sqrt((np.linalg.inv(rotation) ** 2).astype(log_variance.dtype) @ np.exp(log_variance) * inflation)


def median_and_band(draws: np.ndarray, band: float) -> np.ndarray:
    """Over the first axis. Whatever scales with the exponential of a random walk has too wild a tail for a mean."""
    return np.array([mean_and_band(draws, 0.0)[1], *mean_and_band(draws, band)[1:]])
