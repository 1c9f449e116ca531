"""Estimating one model: the maximum of the likelihood, and the chains that start around it."""

import copy
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.chains import run_chains
from estimation.inference.summaries import Quantity, summarise
from estimation.inference.threads import generators
from estimation.model import Context
from estimation.models.term_premia.inference import sweep
from estimation.models.term_premia.inference.sweep import ChainState, CurvePrior, CurveTarget, Proposal
from estimation.models.term_premia.inference.var import (
    bias_corrected,
    largest_root,
    least_squares,
    var_posterior,
    var_prior,
    with_slopes,
)
from estimation.models.term_premia.inputs.data import FACTOR_NAMES, Sample, grid_of
from estimation.models.term_premia.maths.affine import AffineParameters
from estimation.models.term_premia.maths.likelihood import (
    LikelihoodMaximum,
    maximise,
    var_log_likelihood,
    yield_log_likelihood,
)
from estimation.models.term_premia.maths.pricing import BLOCK, FACTORS, admissible, curve_of, empty_prices, price
from estimation.models.term_premia.options import ResolvedOptions
from estimation.result import Draws, Verdict

_SETTLING_SWEEPS = 100
# The Hessian at the maximum counts for this many warm-up draws in the tuned proposal.
_HESSIAN_WEIGHT = 50


class CurveEstimate(NamedTuple):
    parameters: AffineParameters
    polynomial: np.ndarray  # at the maximum
    verdict: Verdict
    statistics: dict[str, float]
    outputs: dict[str, pd.DataFrame]
    draws: Draws | None = None


def target_of(sample: Sample, options: ResolvedOptions) -> CurveTarget:
    grid = grid_of(options)
    prior = CurvePrior(
        np.zeros(FACTORS),
        np.full(FACTORS, float(options.q_prior_sd)),
        float(options.q_eigenvalue_limit),
        float(options.q_drift_prior_sd),
        float(options.error_prior_weight),
        options.error_prior_weight * (options.error_prior_bp / 100) ** 2,
        options.stationary,
    )
    return CurveTarget(
        curve_of(sample.yields, sample.weights, grid.periods, grid.step),
        var_posterior(var_prior(sample, options), sample.before, sample.after[:, 1:]),
        prior,
        sample.after[-1].copy(),
        list(grid.periods).index(grid.periods_in(options.headline_maturity)),
    )


def state_at(block: np.ndarray, target: CurveTarget, transition: np.ndarray, covariance: np.ndarray) -> ChainState:
    """With the drift and the error variance that fit `block` best."""
    a, b, c = price(block, target.curve, empty_prices(len(target.curve.periods)))
    root = np.ascontiguousarray(np.linalg.cholesky(covariance))
    sweep.impose_factor_root(block, root)
    scalars = np.array([b / c, (a - b * b / c) / target.curve.errors])
    return ChainState(block.copy(), scalars, transition.copy(), root, np.zeros((4, 4)), np.zeros(4))


def _snapshot(state: ChainState) -> dict[str, np.ndarray]:
    arrays = (state.transition, state.shock_root, state.neutral, np.sqrt(state.scalars[sweep.ERROR_VARIANCE]))
    return {name: np.array(array) for name, array in zip(AffineParameters._fields, arrays, strict=True)}


class CurveChain:
    def __init__(self, rng: np.random.Generator, target: CurveTarget, maximum: LikelihoodMaximum) -> None:
        # Threads that shared the arrays would fight over their reference counts.
        self.rng, self.target, self._maximum = rng, copy.deepcopy(target), maximum
        self.proposal = Proposal(maximum.block, maximum.spread)
        self.prices = empty_prices(len(target.curve.periods))
        dispersed = (maximum.block + 2 * maximum.spread @ rng.standard_normal(BLOCK) for _ in range(100))
        limit = target.prior.eigenvalue_limit
        block = next((each for each in dispersed if admissible(each, target.curve.step, limit)), maximum.block)
        var = target.var
        slopes = var.centre[:, 1:] * min(1.0, 0.999 / float(largest_root(var.centre)))
        mean = var.precision_root[1:, 0] / var.precision_root[0, 0]
        stable = with_slopes(slopes, mean, var.centre @ np.r_[1, mean])
        self.state = state_at(block, target, stable, var.scale / var.freedom)
        sweep.draw_transition(rng, var, target.prior.stationary, self.state)
        self._tuned = 0
        # Cross-products of (1, block), in the coordinates in which the Hessian is the identity.
        self._moments = _HESSIAN_WEIGHT * np.eye(1 + BLOCK)
        self._whiten = np.linalg.inv(maximum.spread).T

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        trace = np.empty((sweeps, sweep.trace_width(len(self.state.transition))))
        blocks = np.empty((sweeps, BLOCK))
        sweep.sweep(self.rng, self.target, self.proposal, self.state, self.prices, trace, blocks)
        if tuning:
            self._tune(blocks)
        return trace

    def _tune(self, blocks: np.ndarray) -> None:
        self.state.counts[:] = 0
        self._tuned += len(blocks)
        if self._tuned <= _SETTLING_SWEEPS:
            return
        mode, spread, _ = self._maximum
        rows = np.column_stack([np.ones(len(blocks)), (blocks - mode) @ self._whiten])
        self._moments += rows.T @ rows
        # Below its first row, this factor holds the mean and then the root of the covariance.
        root = np.linalg.cholesky(self._moments / self._moments[0, 0])
        self.proposal = Proposal(mode + spread @ root[1:, 0], spread @ root[1:, 1:])

    def snapshot(self) -> dict[str, np.ndarray]:
        return _snapshot(self.state)


def quantities_of(macro: list[str]) -> list[Quantity]:
    """In the order of `sweep.record`."""

    def parameter(words: str, name: str, equation: str = "", variable: str = "") -> Quantity:
        return Quantity(words, {"name": name, "equation": equation, "variable": variable})

    names = [*FACTOR_NAMES, *macro]
    return [
        *(parameter(f"risk-neutral eigenvalue {rank}", f"q_eigenvalue_{rank}") for rank in (1, 2, 3)),
        parameter("imaginary part of the risk-neutral eigenvalues", "q_eigenvalue_imaginary"),
        parameter("risk-neutral drift", "q_drift"),
        parameter("size of pricing errors", "pricing_error_sd_bp"),
        *(
            parameter(f"VAR coefficient of {row} on {column}", "var_coefficient", row, column)
            for row in names
            for column in ["constant", *names]
        ),
        *(
            parameter(f"impact of shock to {column} on {row}", "shock_root", row, column)
            for position, row in enumerate(names)
            for column in names[: position + 1]
        ),
        *(Quantity(f"latest {words}") for words in ("term premium", "expected rate", "Sharpe ratio")),
    ]


def estimate(
    sample: Sample, macro: list[str], options: ResolvedOptions, context: Context, stage: str, stream: int
) -> CurveEstimate:
    target, dates = target_of(sample, options), len(sample.before)
    transition, scatter = least_squares(sample)
    earlier = (context.warm_start or {}).get("polynomial")
    earlier = earlier if earlier is not None and np.shape(earlier) == (FACTORS,) else None
    maximum = maximise(target.curve, scatter, dates, target.prior.eigenvalue_limit, context.progress, earlier)
    best = state_at(maximum.block, target, transition, scatter / dates)
    errors = target.curve.errors
    of_yields = yield_log_likelihood(best.scalars[sweep.ERROR_VARIANCE] * errors, errors)
    of_var = var_log_likelihood(best.shock_root, scatter, dates)
    statistics = {
        "log_likelihood": of_yields + of_var,
        "log_likelihood_yields": of_yields,
        "log_likelihood_var": of_var,
    }

    centre = transition if options.method == "ml" else target.var.centre
    if options.bias_correction:
        centre, statistics["bias_correction_share"] = bias_corrected(centre, sample)
    if options.method == "ml":
        found = _at_maximum(target, best._replace(transition=centre), maximum, quantities_of(macro))
    else:
        target = target._replace(var=target.var._replace(centre=centre))
        chains = [CurveChain(rng, target, maximum) for rng in generators(context.seed, options.chains, stream)]
        found = _sampled(chains, maximum, quantities_of(macro), options, context, stage)
    return found._replace(statistics=found.statistics | statistics)


def _at_maximum(
    target: CurveTarget, state: ChainState, maximum: LikelihoodMaximum, quantities: list[Quantity]
) -> CurveEstimate:
    prices, row = empty_prices(len(target.curve.periods)), np.empty(len(quantities))
    price(state.block, target.curve, prices)
    sweep.record(target, state, prices, row)
    table = pd.DataFrame(
        [{**each.keys, "value": value} for each, value in zip(quantities, row, strict=True) if each.keys]
    )
    verdict = Verdict()
    if not maximum.converged:
        verdict = verdict.worsened(
            "caution",
            "The estimate was still improving when it ended, so the premium could still change. Add maturities, or "
            "use the Bayesian method.",
        )
    if (root := float(largest_root(state.transition))) >= 1:
        verdict = verdict.worsened(
            "caution",
            f"The VAR is explosive (largest root {root:.4f}), so distant expectations are unreliable. "
            "Lengthen the sample, leave out trending series, or use the Bayesian method.",
        )
    parameters = AffineParameters(**{name: array[None] for name, array in _snapshot(state).items()})
    return CurveEstimate(parameters, maximum.block[:FACTORS], verdict, {}, {"parameters": table})


def _sampled(
    chains: list[CurveChain],
    maximum: LikelihoodMaximum,
    quantities: list[Quantity],
    options: ResolvedOptions,
    context: Context,
    stage: str,
) -> CurveEstimate:
    posterior = run_chains(chains, options, context, batch=10, most_batches=100, first_check=2000, stage=stage)
    verdict, statistics, outputs, draws = summarise(posterior, quantities, options)
    counts = np.sum([chain.state.counts for chain in chains], axis=0)
    explosive = counts[sweep.VARS_EXPLOSIVE] / counts[sweep.VARS_TRIED]
    statistics |= {
        "explosive_share": explosive,
        "block_acceptance": counts[sweep.BLOCKS_ACCEPTED] / counts[sweep.BLOCKS_TRIED],
    }
    if explosive > (0.9 if options.stationary else 0.5):
        verdict = verdict.worsened(
            "caution",
            f"{explosive:.0%} of the VAR's draws were explosive, so the data says little about where rates return to. "
            "Lengthen the sample, or replace trending series with their growth rates.",
        )
    return CurveEstimate(
        AffineParameters(**posterior.snapshots), maximum.block[:FACTORS], verdict, statistics, outputs, draws
    )
