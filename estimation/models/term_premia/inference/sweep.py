"""Kernels of the sampler's sweep. None of them reads a date: the data enters through cross-products."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.linalg import cholesky, solve_lower, solve_upper
from estimation.kernels.variates import draw_inverse_wishart
from estimation.models.term_premia.maths.pricing import (
    BLOCK,
    FACTORS,
    Curve,
    YieldCoefficients,
    admissible,
    eigenvalues,
    factor_root,
    price,
    rotate,
    shock_misfit,
)

DRIFT, ERROR_VARIANCE = range(2)
BLOCKS_TRIED, BLOCKS_ACCEPTED, VARS_TRIED, VARS_EXPLOSIVE = range(4)
_TAIL_FREEDOM = 8.0
_TAILORED_STEPS = 2
_WALK_SCALE = 0.6
_VAR_TRIES = 50


class Var(NamedTuple):
    """The VAR's normal-inverse-Wishart distribution. Coefficients are (equation, 1 + variable)."""

    centre: np.ndarray
    precision_root: np.ndarray  # lower factor of the regressors' precision
    scale: np.ndarray
    freedom: float


class CurvePrior(NamedTuple):
    polynomial_mean: np.ndarray
    polynomial_sd: np.ndarray
    eigenvalue_limit: float
    drift_sd: float
    error_freedom: float
    error_scale: float  # of the inverse gamma, times two
    stationary: bool


class CurveTarget(NamedTuple):
    curve: Curve
    var: Var
    prior: CurvePrior
    last: np.ndarray  # (1, variables) at the last complete date
    headline: int  # position of the yield whose premium is monitored


class Proposal(NamedTuple):
    centre: np.ndarray
    root: np.ndarray


class ChainState(NamedTuple):
    block: np.ndarray
    scalars: np.ndarray
    transition: np.ndarray  # the paper's (K0, K1)
    shock_root: np.ndarray  # the paper's Sigma
    neutral: np.ndarray  # see `rotate`
    counts: np.ndarray


@kernel(reorder=True)
def is_stationary(transition: np.ndarray) -> bool:
    """Whether every eigenvalue of the slopes K of `transition` (variable, 1 + variable) lies inside the unit circle.

    K is squared again and again. A power with a norm below one proves it, and one with a trace above its size disproves
    it.
    """
    size = transition.shape[0]
    powers = np.empty((2, size, size))
    for i in range(size):
        for j in range(size):
            powers[0, i, j] = transition[i, 1 + j]
    for doubling in range(40):
        old, new = doubling % 2, 1 - doubling % 2
        norm = trace = 0.0
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += powers[old, i, k] * powers[old, k, j]
                powers[new, i, j] = total
                norm += total * total
            trace += powers[new, i, i]
        if norm < 1:
            return True
        if not abs(trace) <= size:
            return False
    return False


@kernel(reorder=True)
def draw_transition(rng: np.random.Generator, var: Var, stationary: bool, state: ChainState) -> None:
    """The Gibbs draw of the VAR's coefficients: centre + Sigma E R^-1, with E standard normal and R the precision's
    root.

    With `stationary`, explosive draws are refused. Keeping the old value after many of them is exact, since that chance
    does not depend on the old value.
    """
    size = var.centre.shape[0]
    drawn, noise, root = np.empty((size, size + 1)), np.empty(size + 1), state.shock_root
    for _ in range(_VAR_TRIES):
        for i in range(size):
            for j in range(size + 1):
                drawn[i, j] = var.centre[i, j]
        for shock in range(size):
            for j in range(size + 1):
                noise[j] = rng.standard_normal()
            solve_upper(var.precision_root, noise)
            for i in range(shock, size):
                for j in range(size + 1):
                    drawn[i, j] += root[i, shock] * noise[j]
        stable = is_stationary(drawn)
        state.counts[VARS_TRIED] += 1
        state.counts[VARS_EXPLOSIVE] += not stable
        if stable or not stationary:
            for i in range(size):
                for j in range(size + 1):
                    state.transition[i, j] = drawn[i, j]
            return


@kernel(reorder=True)
def shock_scatter(var: Var, transition: np.ndarray, scatter: np.ndarray) -> float:
    """Fill the scale, and return the freedom, of the shock covariance's inverse Wishart given the coefficients K.

    scatter (variable, variable) <- scale + (K - centre) R R' (K - centre)'.
    """
    size = transition.shape[0]
    gap = np.empty(size)
    for i in range(size):
        for j in range(size):
            scatter[i, j] = var.scale[i, j]
    for column in range(size + 1):
        for i in range(size):
            total = 0.0
            for k in range(column, size + 1):
                total += (transition[i, k] - var.centre[i, k]) * var.precision_root[k, column]
            gap[i] = total
        for i in range(size):
            for j in range(size):
                scatter[i, j] += gap[i] * gap[j]
    return var.freedom + size + 1


@kernel
def impose_factor_root(block: np.ndarray, root: np.ndarray) -> None:
    """Give a Cholesky factor the block's corner, keeping the macro shocks' regression on the factors' shocks."""
    l00, l10, l11, l20, l21, l22 = factor_root(block)
    for row in range(FACTORS, root.shape[0]):
        g2 = root[row, 2] / root[2, 2]
        g1 = (root[row, 1] - g2 * root[2, 1]) / root[1, 1]
        g0 = (root[row, 0] - g1 * root[1, 0] - g2 * root[2, 0]) / root[0, 0]
        root[row, 0], root[row, 1], root[row, 2] = g0 * l00 + g1 * l10 + g2 * l20, g1 * l11 + g2 * l21, g2 * l22
    root[0, 0], root[1, 0], root[1, 1], root[2, 0], root[2, 1], root[2, 2] = l00, l10, l11, l20, l21, l22


@kernel
def _log_target(
    block: np.ndarray,
    target: CurveTarget,
    prices: YieldCoefficients,
    scatter: np.ndarray,
    freedom: float,
    variance: float,
) -> float:
    """The block's conditional density, with the drift and the macro shocks' covariance integrated out."""
    prior = target.prior
    if not admissible(block, target.curve.step, prior.eigenvalue_limit):
        return -np.inf
    a, b, c = price(block, target.curve, prices)
    precision = c / variance + prior.drift_sd**-2
    total = (b / variance) ** 2 / precision - a / variance - np.log(precision) - shock_misfit(block, scatter)
    for i in range(3):
        total -= ((block[i] - prior.polynomial_mean[i]) / prior.polynomial_sd[i]) ** 2
    # The inverse Wishart's determinant, and the Jacobian of the Cholesky factor in logs.
    return total / 2 - freedom * block[3] - (freedom + 1) * block[5] - (freedom + 2) * block[8]


@kernel
def _log_proposal(block: np.ndarray, proposal: Proposal, work: np.ndarray) -> float:
    for i in range(BLOCK):
        work[i] = block[i] - proposal.centre[i]
    solve_lower(proposal.root, work)
    distance = 0.0
    for i in range(BLOCK):
        distance += work[i] * work[i]
    return -(_TAIL_FREEDOM + BLOCK) / 2 * np.log1p(distance / _TAIL_FREEDOM)


@kernel
def _draw_block(
    rng: np.random.Generator,
    target: CurveTarget,
    proposal: Proposal,
    state: ChainState,
    prices: YieldCoefficients,
    scatter: np.ndarray,
    freedom: float,
) -> None:
    """Independent Student proposals, then one random-walk step, which frees a chain from a tail that they miss."""
    block, variance = state.block, state.scalars[ERROR_VARIANCE]
    candidate, work = np.empty(BLOCK), np.empty(BLOCK)
    current = _log_target(block, target, prices, scatter, freedom, variance)
    for attempt in range(_TAILORED_STEPS + 1):
        tailored = attempt < _TAILORED_STEPS
        spread = np.sqrt(_TAIL_FREEDOM / 2 / rng.standard_gamma(_TAIL_FREEDOM / 2)) if tailored else _WALK_SCALE
        for i in range(BLOCK):
            work[i] = spread * rng.standard_normal()
            candidate[i] = proposal.centre[i] if tailored else block[i]
            for k in range(i + 1):
                candidate[i] += proposal.root[i, k] * work[k]
        reached = _log_target(candidate, target, prices, scatter, freedom, variance)
        odds = reached - current
        if tailored:
            odds += _log_proposal(block, proposal, work) - _log_proposal(candidate, proposal, work)
        state.counts[BLOCKS_TRIED] += tailored
        if np.log(rng.random()) < odds:
            current = reached
            state.counts[BLOCKS_ACCEPTED] += tailored
            for i in range(BLOCK):
                block[i] = candidate[i]


@kernel
def draw_error_variance(rng: np.random.Generator, prior: CurvePrior, squares: float, errors: float) -> float:
    """The Gibbs draw of the pricing errors' variance, given their number and their sum of `squares`.

    It is inverse gamma, with the shape (freedom + errors) / 2 and the scale (prior's scale + squares) / 2.
    """
    return (prior.error_scale + squares) / 2 / rng.standard_gamma((prior.error_freedom + errors) / 2)


def trace_width(variables: int) -> int:
    return 6 + variables * (variables + 1) * 3 // 2 + 3


@kernel(reorder=True)
def _expected_rate(target: CurveTarget, state: ChainState) -> tuple[float, float]:
    """The average expected short rate to the headline maturity, at the last date, and its convexity."""
    transition, root, size = state.transition, state.shock_root, state.transition.shape[0]
    periods = target.curve.periods[target.headline]
    sums = np.zeros((2, size + 1))
    variance = 0.0
    for period in range(periods):
        old, new = period % 2, 1 - period % 2
        for j in range(size + 1):
            total = state.neutral[0, j] if j <= FACTORS else 0.0
            for i in range(size):
                total += sums[old, 1 + i] * transition[i, j]
            sums[new, j] = total
        sums[new, 0] += sums[old, 0]
        for shock in range(size):
            total = 0.0
            for i in range(shock, size):
                total += sums[old, 1 + i] * root[i, shock]
            variance += total * total
    expected = 0.0
    for j in range(size + 1):
        expected += sums[periods % 2, j] * target.last[j]
    return expected / periods, -variance * target.curve.step / 200 / periods


@kernel
def record(target: CurveTarget, state: ChainState, prices: YieldCoefficients, row: np.ndarray) -> None:
    """After `price`: bring `state.neutral` up to date, and write the parameters and headline readings."""
    step, drift, last, size = target.curve.step, state.scalars[DRIFT], target.last, state.transition.shape[0]
    rotate(state.block, drift, step, prices, state.neutral)
    lone, upper, lower, row[3] = eigenvalues(state.block, step)
    row[0], row[1], row[2] = max(lone, upper), min(max(lone, lower), upper), min(lone, lower)
    row[4], row[5] = drift, 100 * np.sqrt(state.scalars[ERROR_VARIANCE])
    at = 6
    for i in range(size):
        for j in range(size + 1):
            row[at] = state.transition[i, j]
            at += 1
    for i in range(size):
        for j in range(i + 1):
            row[at] = state.shock_root[i, j]
            at += 1
    fitted = prices.base[target.headline] + drift * prices.per_drift[target.headline]
    risk = np.zeros(FACTORS)
    for i in range(FACTORS):
        fitted += prices.loadings[target.headline, i] * last[1 + i]
        for j in range(size + 1):
            risk[i] += (state.transition[i, j] - (state.neutral[1 + i, j] if j <= FACTORS else 0.0)) * last[j]
    solve_lower(state.shock_root, risk)
    expected, convexity = _expected_rate(target, state)
    row[at], row[at + 1] = fitted - expected - convexity, expected
    row[at + 2] = np.sqrt((risk[0] ** 2 + risk[1] ** 2 + risk[2] ** 2) / step)


@kernel
def sweep(
    rng: np.random.Generator,
    target: CurveTarget,
    proposal: Proposal,
    state: ChainState,
    prices: YieldCoefficients,
    trace: np.ndarray,
    blocks: np.ndarray,
) -> None:
    """One sweep for each row of `trace`; `blocks` (sweep, 9) receives the blocks, for tuning.

    A sweep draws the block by Metropolis-Hastings, with the drift integrated out. Gibbs draws follow for the drift, the
    error variance, the macro rows of Sigma and the VAR's coefficients.
    """
    size, scalars, prior = state.transition.shape[0], state.scalars, target.prior
    scatter = np.empty((size, size))
    for index in range(trace.shape[0]):
        freedom = shock_scatter(target.var, state.transition, scatter)
        _draw_block(rng, target, proposal, state, prices, scatter, freedom - (size - FACTORS))

        a, b, c = price(state.block, target.curve, prices)
        precision = c / scalars[ERROR_VARIANCE] + prior.drift_sd**-2
        drift = b / scalars[ERROR_VARIANCE] / precision + rng.standard_normal() / np.sqrt(precision)
        scalars[DRIFT] = drift
        scalars[ERROR_VARIANCE] = draw_error_variance(rng, prior, a - drift * (2 * b - c * drift), target.curve.errors)

        # An inverse Wishart's corner is independent of the regression of the rest on it, which prices ignore.
        draw_inverse_wishart(rng, scatter, freedom, state.shock_root)
        if not cholesky(state.shock_root):
            raise FloatingPointError("the shock covariance is not positive definite")
        impose_factor_root(state.block, state.shock_root)
        draw_transition(rng, target.var, prior.stationary, state)

        record(target, state, prices, trace[index])
        for i in range(BLOCK):
            blocks[index, i] = state.block[i]
