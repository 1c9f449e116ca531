"""The block sampler of `term-premia` against the paper's scheme, on the same kernels and the same posterior."""

import copy
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks import real_data
from benchmarks.effective import effective_draws
from benchmarks.timing import Comparison
from estimation.engine import resolve
from estimation.inference.threads import generators
from estimation.kernels.compiler import kernel
from estimation.kernels.linalg import cholesky
from estimation.kernels.variates import draw_inverse_wishart
from estimation.models.term_premia import MODEL
from estimation.models.term_premia.inference.sampler import CurveChain, target_of
from estimation.models.term_premia.inference.sweep import (
    DRIFT,
    ERROR_VARIANCE,
    ChainState,
    CurveTarget,
    draw_error_variance,
    draw_transition,
    record,
    shock_scatter,
    trace_width,
)
from estimation.models.term_premia.inference.var import least_squares
from estimation.models.term_premia.inputs.data import modelled, sample_of
from estimation.models.term_premia.maths.likelihood import maximise
from estimation.models.term_premia.maths.pricing import YieldCoefficients, eigenvalues, price
from estimation.models.term_premia.simulate import MACRO, YEARS, simulate
from estimation.progress import Progress

QUARTERS = 162
DRAWS = 4000
PAPER_THINNING = 25


@kernel
def _place(point: np.ndarray, state: ChainState) -> None:
    """Set the state from three yearly speeds, the intercept of the slowest factor, and the shocks' root."""
    block, root = state.block, state.shock_root
    block[0] = point[0] + point[1] + point[2]
    block[1] = point[0] * point[1] + point[0] * point[2] + point[1] * point[2]
    block[2] = point[0] * point[1] * point[2]
    block[3], block[5], block[8] = np.log(root[0, 0]), np.log(root[1, 1]), np.log(root[2, 2])
    block[4], block[6], block[7] = root[1, 0], root[2, 0], root[2, 1]
    state.scalars[DRIFT] = point[1] * point[2] * point[3]


@kernel
def _squares(point: np.ndarray, target: CurveTarget, state: ChainState, prices: YieldCoefficients) -> float:
    _place(point, state)
    a, b, c = price(state.block, target.curve, prices)
    return a - state.scalars[DRIFT] * (2 * b - c * state.scalars[DRIFT])


@kernel
def _log_prior(point: np.ndarray) -> float:
    """Flat in the polynomial and the drift, as ours nearly is, for ordered real roots."""
    if not point[0] < point[1] < point[2]:
        return -np.inf
    return np.log((point[1] - point[0]) * (point[2] - point[0]) * (point[2] - point[1]) * abs(point[1] * point[2]))


@kernel
def _paper_sweeps(
    rng: np.random.Generator,
    target: CurveTarget,
    state: ChainState,
    prices: YieldCoefficients,
    walk: np.ndarray,
    trace: np.ndarray,
) -> None:
    """Appendix C. The rows of `walk` are the point, the step sizes and the counts of accepted steps."""
    point, size = walk[0], state.transition.shape[0]
    scatter = np.empty((size, size))
    squares = _squares(point, target, state, prices)
    for row in trace:
        twice_variance = 2 * state.scalars[ERROR_VARIANCE]
        draw_transition(rng, target.var, target.prior.stationary, state)
        kept = state.shock_root.copy()
        draw_inverse_wishart(rng, scatter, shock_scatter(target.var, state.transition, scatter), state.shock_root)
        cholesky(state.shock_root)
        tried = _squares(point, target, state, prices)
        if np.log(rng.random()) < (squares - tried) / twice_variance:
            squares = tried
        else:
            for i in range(size):
                for j in range(size):
                    state.shock_root[i, j] = kept[i, j]
        for index in range(4):
            old, old_prior = point[index], _log_prior(point)
            point[index] += walk[1, index] * rng.standard_normal()
            tried = _squares(point, target, state, prices)
            if np.log(rng.random()) < (squares - tried) / twice_variance + _log_prior(point) - old_prior:
                squares = tried
                walk[2, index] += 1
            else:
                point[index] = old
        squares = _squares(point, target, state, prices)
        state.scalars[ERROR_VARIANCE] = draw_error_variance(rng, target.prior, squares, target.curve.errors)
        record(target, state, prices, row)


def _paper_sampler(chain: CurveChain) -> Callable[[int], np.ndarray]:
    """From a warmed-up chain's state, with steps tuned by the paper's rule of doubling and halving."""
    step, state = chain.target.curve.step, chain.state
    speeds = np.sort(1 - np.array(eigenvalues(state.block, step)[:3])) / step
    walk = np.array([[*speeds, state.scalars[DRIFT] / speeds[1] / speeds[2]], np.full(4, 0.01), np.zeros(4)])

    def run(sweeps: int) -> np.ndarray:
        trace = np.empty((sweeps, trace_width(len(state.transition))))
        _paper_sweeps(chain.rng, chain.target, state, chain.prices, walk, trace)
        return trace

    for _ in range(100):
        walk[2] = 0
        run(100)
        walk[1] *= np.select([walk[2] > 50, walk[2] < 10], [2, 0.5], 1)
    return run


def comparisons() -> Iterator[Comparison]:
    if not real_data.is_present():
        return
    table, options = resolve(MODEL, *real_data.sample("term-premia"))
    sample = sample_of(modelled(table, options), options)
    target, scatter = target_of(sample, options), least_squares(sample)[1]
    maximum = maximise(target.curve, scatter, len(sample.before), options.q_eigenvalue_limit, Progress())
    chain = CurveChain(generators(0, 1)[0], target, maximum)
    for _ in range(options.warmup // 10):
        chain.advance(10, tuning=True)
    paper = _paper_sampler(copy.deepcopy(chain))
    # The imaginary part is left out: the paper's eigenvalues are real.
    yield effective_draws(
        "term-premia",
        "a one-at-a-time random walk",
        lambda: np.delete(chain.advance(DRAWS, False), 3, axis=1)[None],
        lambda: np.delete(paper(DRAWS * PAPER_THINNING)[::PAPER_THINNING], 3, axis=1)[None],
    )


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    years = YEARS if series == 1 else (0.25, 0.5, *np.arange(2, len(YEARS) * series) / 2)
    return simulate(0, QUARTERS * dates, a_year=4, years=years).table, {"macro": MACRO, "draws": 2000}
