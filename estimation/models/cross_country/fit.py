"""A whole estimation, from the table to the result."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.inference.summaries import summarise
from estimation.inference.threads import generators, in_threads
from estimation.inputs.frequency import Frequency, frequency_of, latest_label
from estimation.inputs.maturities import maturity_words
from estimation.model import Context
from estimation.models.cross_country.cost import shares
from estimation.models.cross_country.inference.annealing import Trial
from estimation.models.cross_country.inference.comparison import (
    VARIANTS,
    VariantEvidence,
    assess,
    assess_beside,
    comparison_notes,
    variants_output,
)
from estimation.models.cross_country.inference.names import has_regimes, quantities
from estimation.models.cross_country.inference.paths import draw_histories
from estimation.models.cross_country.inference.rival_modes import searches_apart, strongest_rival
from estimation.models.cross_country.inference.sampler import VariantPosterior, sample_posterior
from estimation.models.cross_country.inference.search import SEARCHES, Effort, search
from estimation.models.cross_country.inference.target import ChainPosition, Target, build_target
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.options import CrossCountryOptions, Variant
from estimation.models.cross_country.reporting import outputs
from estimation.models.cross_country.reporting.forecast import forecast_regimes, forecast_series
from estimation.models.cross_country.reporting.verdict import judged, limit_notes, regime_notes, sample_disagreement
from estimation.models.cross_country.update import filtered_chances, filtered_paths, freeze
from estimation.result import Fit, Result

_SUMMARISING = "Computing correlations, premia and forecasts"
_TABLES = (outputs.correlation_outputs, outputs.state_outputs, outputs.premium_outputs, outputs.exposure_outputs)


def fit(table: pd.DataFrame, options: CrossCountryOptions, context: Context) -> Result:
    series = data.modelled(table, options)
    centres = data.centres_of(series, options)
    panel = data.panel_of(series, options, centres)
    estimating, finishing = context.divided(sum(shares(options)), 0.02 * sum(shares(options)))
    estimate, assessed = estimate_variants(build_target(panel, options, options.variant), options, estimating)
    context = finishing
    summary = summarise(estimate.posterior, quantities(estimate.target.prior, options), options)

    (rng,) = generators(context.seed, 1, stream=1)
    drawn, tables = draw_histories(rng, panel, **estimate.posterior.snapshots), dict(summary.outputs)
    for index, make in enumerate(_TABLES):
        context.progress(_SUMMARISING, index / (len(_TABLES) + 1))
        tables |= make(drawn, series, panel, options)
    tables["forecast"] = forecast_series(rng, drawn, series, panel, options)
    context.progress(_SUMMARISING, len(_TABLES) / (len(_TABLES) + 1))
    state = freeze(drawn.values, centres, panel, options) | _modes_to_resume(estimate)
    chances = filtered_chances(state, series, options)
    updated = filtered_paths(Fit(options, state), data.as_given(table, options), chances)
    tables |= updated.outputs
    if has_regimes(options):
        tables["regime_forecast"] = forecast_regimes(state["values"], chances[:, -1], series, options)

    inefficiency = estimate.posterior.diagnostics.inefficiency
    statistics = summary.statistics | {
        "max_inefficiency": float(np.fmax.reduce(inefficiency)),
        "median_inefficiency": float(pd.Series(inefficiency).median()),
        "search_gap": estimate.found.gap,
        "largest_pricing_error_bp": tables["pricing_error_bp"]["value"].max(),
    }
    longest = min(panel.periods[panel.country == country].max() for country in range(2)) / panel.per_year
    notes = [*data.data_notes(table, series, options), *updated.notes, *regime_notes(estimate, options)]
    notes += limit_notes(options, longest)
    if options.compare_variants:
        tables["variants"] = variants_output(assessed, options.band)
        statistics["log_marginal_likelihood"] = assessed[options.variant].log_marginal_likelihood
        notes += comparison_notes(assessed, options.variant)
    rival_mode = strongest_rival(estimate.target, estimate.found, options, context)
    apart = searches_apart(estimate.target, estimate.found, options)
    verdict = judged(summary.verdict, statistics, tables, options, rival_mode, apart)
    native = frequency_of(table[data.yield_columns(options)].dropna(how="all").index)
    finding = " ".join([_finding(tables, options, native), *sample_disagreement(tables)])
    return Result(verdict, finding, statistics, tables, updated.readings, state, notes, summary.draws, update=updated)


def estimate_variants(
    target: Target, options: CrossCountryOptions, context: Context
) -> tuple[VariantPosterior, dict[Variant, VariantEvidence]]:
    """The search has every thread. The chains of one variant need only one, so the other variants run beside them.

    With a warm start, the two searches resume where the earlier fit's ended.
    """
    searching, sampling = generators(context.seed, 2)
    search_share, *variant_shares = shares(options)
    first, rest = context.divided(search_share, sum(variant_shares))
    effort = Effort(options.starts, options.search_rounds, options.search_patience)
    if any(known := _resumed(target, context.warm_start or {})):
        effort = effort._replace(starts=0, patience=min(effort.patience, 1))
    found = search(target, effort, known, searching, first, "Searching for modes")
    if not options.compare_variants:
        return sample_posterior(target, found, found.rivals, options, sampling, rest, "Sampling"), {}

    order = sorted(VARIANTS, key=lambda variant: variant != options.variant)
    parts = dict(zip(order, rest.side_by_side("Sampling, and comparing the variants", *variant_shares), strict=True))
    estimates = []

    def work(variant: Variant) -> VariantEvidence:
        if variant != options.variant:
            return assess_beside(
                target, found, variant, options, parts[variant]._replace(threads=max(context.threads // 3, 1))
            )
        own, bridging = parts[variant].divided(8, 1)
        estimates.append(sample_posterior(target, found, found.rivals, options, sampling, own, "Sampling"))
        return assess(estimates[0], options, bridging)

    assessed = dict(zip(order, in_threads(work, order, context.threads), strict=True))
    return estimates[0], {variant: assessed[variant] for variant in VARIANTS}


def _modes_to_resume(estimate: VariantPosterior) -> dict[str, np.ndarray]:
    points, regimes = zip(*(modes[0].position for modes in estimate.found.finalists), strict=True)
    layout = estimate.target.prior.source
    return {"mode_points": np.array(points), "mode_regimes": np.array(regimes), "mode_layout": layout}


def _resumed(target: Target, earlier: Mapping[str, np.ndarray]) -> list[list[Trial]]:
    if not np.array_equal(earlier.get("mode_layout", ()), target.prior.source):
        return [[] for _ in range(SEARCHES)]
    regimes = earlier["mode_regimes"]
    continued = regimes[:, np.minimum(np.arange(len(target.panel.wide)), regimes.shape[1] - 1)]
    starts = map(ChainPosition, earlier["mode_points"], continued)
    return [[Trial(start, cooled=False), Trial(start, cooled=True)] for start in starts]


def _finding(tables: outputs.Tables, options: CrossCountryOptions, native: Frequency) -> str:
    correlation = tables["filtered_correlation"]
    date = correlation["date"].max()
    curve = correlation[correlation["date"] == date].set_index("maturity")
    best, worst = curve["value"].idxmin(), curve["value"].idxmax()
    fall = tables["volatility_fall"].query("date == @date and maturity == @best")["value"].iloc[0]
    value, lower, upper = curve.loc[best, ["value", "lower", "upper"]]
    contrast = f", against {curve.loc[worst, 'value']:.2f} for {maturity_words(worst)} bonds" if worst != best else ""
    return (
        f"In {latest_label(date, options.frequency or 'quarterly', native)} the other country hedged yours best with "
        f"{maturity_words(best)} bonds: their returns had a correlation of {value:.2f} ({options.band:.0%} band "
        f"{lower:.2f} to {upper:.2f}){contrast}. Holding half of each cut volatility by {fall:.0f}%."
    )
