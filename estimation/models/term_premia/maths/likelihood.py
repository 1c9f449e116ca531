"""Maximum likelihood. All but the nine numbers of the block are concentrated out."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from estimation.models.term_premia.maths.pricing import (
    BLOCK,
    FACTORS,
    Curve,
    admissible,
    block_of,
    empty_prices,
    price,
    shock_misfit,
)
from estimation.progress import Progress

STAGE = "Maximising the likelihood"
_START_SPEEDS = ((0.02, 0.1), (0.15, 0.4, 0.8), (0.5, 1.2, 3.0))
_SEARCHES = 4
_ROUNDS = 8
_TOLERANCE = 1e-4
Loss = Callable[[np.ndarray], float]


class LikelihoodMaximum(NamedTuple):
    block: np.ndarray
    spread: np.ndarray  # a square root of the inverse Hessian
    converged: bool


def yield_log_likelihood(squares: float, errors: float) -> float:
    """Of n independent pricing errors whose squares sum to S, at the best variance S / n.

    It is -n (log(2 pi S / n) + 1) / 2.
    """
    return -errors / 2 * (np.log(2 * np.pi * squares / errors) + 1)


def var_log_likelihood(shock_root: np.ndarray, scatter: np.ndarray, dates: int) -> float:
    """Of the VAR, from its residuals' cross-products `scatter`. Both arrays are (variable, variable).

    With Omega = root root', it is -(dates log det(2 pi Omega) + trace(Omega^-1 scatter)) / 2.
    """
    misfit = np.trace(np.linalg.solve(shock_root, np.linalg.solve(shock_root, scatter).T))
    return float(-dates * np.log(np.sqrt(2 * np.pi) * shock_root.diagonal()).sum() - misfit / 2)


def maximise(
    curve: Curve, scatter: np.ndarray, dates: int, limit: float, progress: Progress, earlier: np.ndarray | None = None
) -> LikelihoodMaximum:
    """The block (9,) of the highest likelihood, by simplex searches from several sets of eigenvalues.

    Least squares already maximises over the VAR's coefficients (Joslin, Singleton and Zhu 2011), and the drift and the
    error variance have closed forms. `scatter` holds the VAR's residual cross-products over `dates`; `earlier` is a
    polynomial to start from.
    """
    prices = empty_prices(len(curve.periods))

    def smooth_loss(block: np.ndarray) -> float:
        a, b, c = price(block, curve, prices)
        if not (c > 0 and 0 < (squares := a - b * b / c) < np.inf):
            return np.inf
        shocks = dates * (block[3] + block[5] + block[8]) + shock_misfit(block, scatter) / 2
        return shocks - yield_log_likelihood(squares, curve.errors)

    def loss(block: np.ndarray) -> float:
        return smooth_loss(block) if admissible(block, curve.step, limit) else np.inf

    def search_polynomial(start: np.ndarray) -> np.ndarray:
        progress(STAGE)
        return _descend(loss, start, np.eye(BLOCK, FACTORS) * (0.1 * np.abs(start[:FACTORS]) + 1e-3), 1e-2)

    covariance = scatter[:FACTORS, :FACTORS] / dates
    roots = (
        np.minimum(np.exp(-curve.step * np.array(each)), limit - 1e-3) for each in itertools.product(*_START_SPEEDS)
    )
    starts = sorted((block_of(each, covariance, curve.step) for each in roots), key=loss)[:_SEARCHES]
    if earlier is not None and loss(warm := np.r_[earlier, starts[0][FACTORS:]]) < loss(starts[0]):
        starts = [warm]
    block = min(map(search_polynomial, starts), key=loss)

    spread = np.diag(1e-3 * np.abs(block) + 1e-4)
    spread = _whitened(smooth_loss, block, spread)
    for round_ in range(_ROUNDS):
        progress(STAGE, 0.05 * round_ / _ROUNDS)
        spread = _whitened(smooth_loss, block, spread)
        previous, block = block, _descend(loss, block, spread * 0.3**round_, _TOLERANCE / 100)
        if loss(previous) - loss(block) < _TOLERANCE:
            return LikelihoodMaximum(block, spread, converged=True)
    return LikelihoodMaximum(block, spread, converged=False)


def _descend(loss: Loss, start: np.ndarray, directions: np.ndarray, tolerance: float) -> np.ndarray:
    """By simplex search, which needs no derivative at the edge of the admissible region."""
    size = directions.shape[1]
    settings = {"initial_simplex": np.eye(size + 1, size, -1), "xatol": np.inf, "fatol": tolerance, "adaptive": True}
    found = optimize.minimize(
        lambda step: loss(start + directions @ step), np.zeros(size), method="Nelder-Mead", options=settings
    )
    return start + directions @ found.x


def _whitened(loss: Loss, block: np.ndarray, spread: np.ndarray, step: float = 0.03) -> np.ndarray:
    """Directions in which the Hessian is the identity, from differences along the directions given."""
    moves, hessian = step * spread.T, np.empty((BLOCK, BLOCK))
    for i, j in itertools.combinations_with_replacement(range(BLOCK), 2):
        along, across = moves[i] + moves[j], moves[i] - moves[j]
        difference = loss(block + along) + loss(block - along) - loss(block + across) - loss(block - across)
        hessian[i, j] = hessian[j, i] = difference / (4 * step**2)
    if not np.isfinite(hessian).all():
        return spread / 10
    sizes, axes = np.linalg.eigh(hessian)
    # A flat direction grows a hundredfold at most. The triangular root does not depend on the axes' signs.
    upper = np.linalg.qr((spread @ axes / np.sqrt(np.maximum(np.abs(sizes), 1e-4))).T).R
    return np.ascontiguousarray(upper.T * np.sign(upper.diagonal()))
