"""Shorter estimations beside the main one: restricted variants, and the paper's second prior."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.chains import Posterior, run_chains
from estimation.inference.summaries import banded
from estimation.inference.threads import generators
from estimation.inputs.frequency import period_label
from estimation.model import Context
from estimation.models.interbank_risk.inference.sampler import (
    InterbankChain,
    InterbankTarget,
    mean_draw,
    regression_start,
    stacked,
)
from estimation.models.interbank_risk.inference.shares import variance_shares
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.options import SECOND_PRIOR
from estimation.result import tidy

SWITCHING = {
    (True, True): "Liquidity and credit switch",
    (True, False): "Only liquidity switches",
    (False, True): "Only credit switches",
    (False, False): "Neither switches",
}
# These short runs are read for means alone, which settle long before R-hat reaches the main limit.
ROUGH_RHAT = 1.2
# The second prior matters if it moves a term's share of variance by this much.
SENSITIVE_SHARE = 0.05
OVERTURNED_CHANCE, OVERTURNED_SHARE = 0.25, 0.15


class VariantFit(NamedTuple):
    target: InterbankTarget
    posterior: Posterior
    visits: np.ndarray  # (date, regime)


def _estimate_again(main: VariantFit, changes: dict[str, Any], context: Context, stream: int, stage: str) -> VariantFit:
    """On the same cells of the same table, so that likelihoods compare, and from the main estimate's factors."""
    options = main.target.design.options
    draws = options.comparison_draws
    options = options.model_copy(update=changes | {"draws": draws, "warmup": draws // 3, "kept_paths": 120})
    target = InterbankTarget.of(Design(options), main.target.frame)
    starts = main.posterior.snapshots["factors"][[0, -1]].astype(float)
    chains = [
        InterbankChain(target, regression_start(target, factors, rng), rng)
        for factors, rng in zip(starts, generators(context.seed, len(starts), stream), strict=True)
    ]
    posterior = run_chains(chains, options, context, batch=min(target.batch(), 10), stage=stage)
    return VariantFit(target, posterior, np.sum([chain.visits for chain in chains], axis=0))


def _is_rough(estimate: VariantFit) -> bool:
    return bool(np.nanmax(estimate.posterior.diagnostics.rhat) > ROUGH_RHAT)


def criteria(estimate: VariantFit) -> dict[str, float]:
    """The information criteria at the posterior mean.

    With k parameters and n quotes, AIC = 2 k - 2 log L and BIC = k log n - 2 log L. L is the likelihood of Kim's
    filter.
    """
    design, panel = estimate.target.design, estimate.target.panel
    states = len(design.states)
    count = len(design.coefficients) + len(design.series) + 3 * np.sum(1 + (design.bit != 0)) + states * (states - 1)
    height = estimate.target.log_likelihood(mean_draw(stacked(estimate.posterior.snapshots)))
    return {
        "log_likelihood": height,
        "parameter_count": float(count),
        "aic": 2 * count - 2 * height,
        "bic": np.log(panel.counts.sum()) * count - 2 * height,
    }


def compare_variants(main: VariantFit, context: Context) -> tuple[pd.DataFrame, list[str]]:
    options, has_regressors = main.target.design.options, bool(main.target.design.regressors)
    variants = list(itertools.product([True, False] if has_regressors else [False], SWITCHING))
    scores, rough, parts = {}, [], context.divided(*[1] * len(variants))
    for number, (with_regressors, (liquidity, credit)) in enumerate(variants):
        name = SWITCHING[liquidity, credit]
        changes: dict[str, Any] = {"liquidity_switches": liquidity, "credit_switches": credit}
        if has_regressors:
            name += ", with regressors" if with_regressors else ", without regressors"
        if not with_regressors:
            changes |= {"spread_regressors": [], "cds_regressors": []}
        estimate = main
        if options.model_copy(update=changes) != options:
            stage = f"Variant {number + 1} of {len(variants)}"
            estimate = _estimate_again(main, changes, parts[number], 10 + number, stage)
            rough += [name] * _is_rough(estimate)
        scores[name] = criteria(estimate)
    table = pd.DataFrame(scores).T
    notes = [
        f"The criteria of the variant '{name}' are rough: its chains disagree. Raise comparison_draws."
        for name in rough
    ]
    return tidy(table.to_numpy(), variant=table.index, criterion=table.columns), notes


def _headline_figures(estimate: VariantFit, shares: np.ndarray, prior: str) -> pd.DataFrame:
    design, band = estimate.target.design, estimate.target.design.options.band
    terms, weights = design.term_averages()
    names = [f"{risk} share of variance, {term}" for risk in ("Liquidity", "Credit") for term in terms]
    by_term = (weights @ shares[..., :2]).mT.reshape(len(shares), -1)
    bad = (estimate.visits @ design.is_bad).sum(axis=0) / estimate.visits.sum()
    spells = [f"Share of dates with bad {risk}" for risk in design.switching]
    return pd.concat([banded(by_term, band, quantity=names), tidy(bad, quantity=spells)][: 1 + bool(spells)]).assign(
        prior=prior
    )


def _overturned(main: VariantFit, other: VariantFit) -> list[str]:
    """A sentence if the second prior classes the last date, or many dates, the other way."""
    design = main.target.design
    chosen, second = (each.visits @ design.is_bad / each.visits.sum(axis=1, keepdims=True) for each in (main, other))
    differs = (chosen > 0.5) != (second > 0.5)
    found = []
    for at, risk in enumerate(design.switching):
        if abs(chosen[-1, at] - second[-1, at]) > OVERTURNED_CHANCE and differs[-1, at]:
            when = period_label(main.target.frame.index[-1], design.options.frequency or "daily")
            found.append(f"calls {risk} {'turbulent' if second[-1, at] > 0.5 else 'steady'} as of {when}")
        elif differs[:, at].mean() > OVERTURNED_SHARE:
            found.append(f"classes {risk} the other way on {differs[:, at].mean():.0%} of dates")
    caveat = f"The regimes depend on the prior: the paper's second one {' and '.join(found)}. Go by the levels."
    return [caveat] * bool(found)


def prior_sensitivity(
    main: VariantFit, shares: np.ndarray, context: Context
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The figures under both priors, notes, and a caveat for the finding."""
    other = _estimate_again(main, SECOND_PRIOR, context, 9, "Prior sensitivity")
    chosen = _headline_figures(main, shares, "chosen")
    second = _headline_figures(other, variance_shares(other.target, other.posterior.snapshots), "second")
    notes = ["The figures under the second prior are rough: its chains disagree. Raise comparison_draws."] * _is_rough(
        other
    )
    gaps = np.abs(chosen["value"].to_numpy() - second["value"].to_numpy())
    of_variance = 2 * len(main.target.design.term_averages()[0])
    for what, moved in (
        ("a term's share of variance", gaps[:of_variance]),
        ("the share of turbulent dates", gaps[of_variance:]),
    ):
        if moved.max(initial=0.0) > SENSITIVE_SHARE:
            notes.append(
                f"The prior matters: the second one moves {what} by up to {100 * moved.max():.0f} points in 100."
            )
    return pd.concat([chosen, second]), notes, _overturned(main, other)
