"""The estimation from start to finish."""

import numpy as np
import pandas as pd

from estimation.inference.chains import run_chains
from estimation.inference.summaries import summarise
from estimation.inference.threads import generators, in_threads
from estimation.inputs.frequency import frequency_of
from estimation.inputs.table import listed
from estimation.model import Context
from estimation.models.interbank_risk.cost import USUAL_SWEEPS
from estimation.models.interbank_risk.inference.comparison import (
    VariantFit,
    compare_variants,
    criteria,
    prior_sensitivity,
)
from estimation.models.interbank_risk.inference.sampler import (
    InterbankChain,
    InterbankTarget,
    dispersed,
    first_guesses,
    one_draw,
    quantities,
    regression_start,
    resumed,
    stacked,
)
from estimation.models.interbank_risk.inference.shares import variance_shares
from estimation.models.interbank_risk.inputs.data import columns, modelled
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.maths.structure import InterbankParameters, SweepState
from estimation.models.interbank_risk.options import InterbankOptions
from estimation.models.interbank_risk.reporting.finding import finding
from estimation.models.interbank_risk.reporting.forecast import forecast
from estimation.models.interbank_risk.reporting.outputs import smoothed_outputs
from estimation.models.interbank_risk.reporting.screening import input_notes, suspect_notes, suspect_quotes
from estimation.models.interbank_risk.update import filter_draws, summarise_filter
from estimation.result import Fit, Result, Verdict

PILOT_SWEEPS = 60
# Draws of one mode differ by a few tens of log-likelihood points; a start this far below the best is in another.
MODE_GAP = 100.0
POORLY_FITTED_SHARE = 0.75


def _identity(design: Design) -> np.ndarray:
    """What must agree for an earlier fit's parameters to mean the same."""
    words = [f"{name} {subject}" for name, subject, _ in design.coefficients]
    return np.array([*design.series, *design.factors, *design.states, *words])


def _pilots(target: InterbankTarget, context: Context) -> list[tuple[float, np.ndarray]]:
    """The posterior can have a mode for each term that liquidity may follow. Try each: log-likelihoods and factors."""
    guesses = first_guesses(target)

    def pilot(job: tuple[np.ndarray, np.random.Generator]) -> tuple[float, np.ndarray]:
        factors, rng = job
        chain = InterbankChain(target, regression_start(target, factors, rng), rng)
        for _ in range(0, PILOT_SWEEPS, target.batch()):
            context.progress("Finding a start")
            chain.advance(target.batch(), tuning=True)
        return target.log_likelihood(chain.state.parameters), chain.state.paths[: len(factors)]

    return in_threads(pilot, zip(guesses, generators(context.seed, len(guesses), 1), strict=True), context.threads)


def _warm_states(target: InterbankTarget, context: Context, least_height: float) -> list[SweepState]:
    """Empty unless the earlier fit has this shape, and still lies in the best mode."""
    earlier = context.warm_start
    if earlier is None or not np.array_equal(earlier.get("identity", ()), _identity(target.design)):
        return []
    draws = stacked(earlier)
    rng = generators(context.seed, 1, 3)[0]
    picks = np.linspace(0, len(draws.transition) - 1, target.design.options.chains).astype(int)
    states = [resumed(target, one_draw(draws, pick)) for pick in picks]
    for state in states:
        context.progress("Finding a start")
        InterbankChain(target, state, rng).advance(target.batch(), tuning=True)
    return states if target.log_likelihood(states[0].parameters) > least_height else []


def start_chains(target: InterbankTarget, context: Context) -> tuple[list[InterbankChain], bool]:
    """The chains, and whether they resume an earlier fit."""
    pilots = _pilots(target, context)
    least_height = max(height for height, _ in pilots) - MODE_GAP
    plausible = [factors for height, factors in pilots if height > least_height]
    rngs = generators(context.seed, target.design.options.chains)
    warm = _warm_states(target, context, least_height)
    states = warm or [dispersed(target, plausible[index % len(plausible)], rng) for index, rng in enumerate(rngs)]
    return [InterbankChain(target, state, rng) for state, rng in zip(states, rngs, strict=True)], bool(warm)


def _judged(verdict: Verdict, target: InterbankTarget, shares: np.ndarray) -> Verdict:
    """Converged chains can still answer the wrong question."""
    design = target.design
    noise = shares[..., 3].mean(axis=0)
    if loose := [design.series[anchor] for anchor in design.anchors[1:] if noise[anchor] > POORLY_FITTED_SHARE]:
        verdict = verdict.worsened(
            "caution",
            f"The anchor {listed(loose)} is mostly noise to the model, so it hardly tells liquidity from credit. "
            "Choose another anchor or anchor term, or a longer sample.",
        )
    return verdict


def fit(table: pd.DataFrame, options: InterbankOptions, context: Context) -> Result:
    used = table.loc[: table[columns(options)].last_valid_index()]
    design = Design(options)
    target = InterbankTarget.of(design, modelled(used, options))
    variants = (7 if design.regressors else 3) * options.compare_variants
    again, own = 2.7 * options.comparison_draws, options.chains * (options.warmup + (options.draws or USUAL_SWEEPS))
    starting, sampling, context, comparing, probing = context.divided(
        500, own, 3000, variants * again, options.prior_sensitivity * again
    )
    chains, is_warm = start_chains(target, starting)
    schedule = options.model_copy(update={"warmup": options.warmup // 4}) if is_warm else options
    batch = min(target.batch(), max((options.draws or options.max_sweeps) // 20, 1))
    posterior = run_chains(chains, schedule, sampling, batch=batch, first_check=2000, usual=USUAL_SWEEPS)
    main = VariantFit(target, posterior, np.sum([chain.visits for chain in chains], axis=0))

    context.progress("Summarising")
    summary, snapshots = summarise(posterior, quantities(design), schedule), posterior.snapshots
    shares = variance_shares(target, snapshots)
    outputs = summary.outputs | smoothed_outputs(target, snapshots, shares, main.visits, context.progress)

    context.progress("Filtering and forecasting")
    kept = np.unique(np.linspace(0, len(shares) - 1, options.filter_draws).astype(int))
    state = {field: snapshots[field][kept] for field in InterbankParameters._fields}
    state |= {"regressor_scale": target.regressor_scale, "identity": _identity(design)}
    filtered = filter_draws(Fit(options, state), used)
    updated = summarise_filter(filtered)
    suspects = suspect_quotes(target.frame, design)
    outputs |= updated.outputs | forecast(filtered, generators(context.seed, 1, 2)[0])
    if not suspects.empty:
        outputs["suspect_quotes"] = suspects

    notes = suspect_notes(suspects) + input_notes(used, target.frame, design) + updated.notes
    if is_warm:
        notes.append("The chains started from an earlier fit, with a quarter of the warm-up.")
    if options.compare_variants:
        outputs["variants"], remarks = compare_variants(main, comparing)
        notes += remarks
    if options.prior_sensitivity:
        outputs["prior_sensitivity"], remarks, caveats = prior_sensitivity(main, shares, probing)
        notes, updated.caveats = notes + remarks, updated.caveats + caveats
        state["caveats"] = np.array(caveats, dtype=str)
    return Result(
        verdict=_judged(summary.verdict, target, shares),
        finding=finding(design, updated.readings, frequency_of(used.index)),
        statistics=summary.statistics | criteria(main),
        outputs=outputs,
        readings=updated.readings,
        state=state,
        notes=notes,
        draws=summary.draws,
        update=updated,
    )
