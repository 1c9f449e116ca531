"""A whole estimation, from the table to the result."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.inference.summaries import summarise
from estimation.inference.threads import generators
from estimation.inputs.frequency import Frequency, frequency_of, latest_label
from estimation.inputs.maturities import maturity_words
from estimation.model import Context
from estimation.models.cross_country import data, outputs
from estimation.models.cross_country.annealing import Trial
from estimation.models.cross_country.comparison import compare, comparison_notes, variants_output
from estimation.models.cross_country.dissent import searches_apart, strongest_dissent
from estimation.models.cross_country.forecast import forecast_regimes, forecast_series
from estimation.models.cross_country.names import has_regimes, quantities
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.paths import draw_histories
from estimation.models.cross_country.sampler import Estimate, sample_posterior
from estimation.models.cross_country.search import SEARCHES, Effort, search
from estimation.models.cross_country.target import Position, Target, build_target
from estimation.models.cross_country.update import filtered_chances, filtered_paths, freeze
from estimation.models.cross_country.verdict import judged, limit_notes, regime_notes, sample_disagreement
from estimation.result import Fit, Result

_SUMMARISING = "Computing correlations, premia and forecasts"
_TABLES = (outputs.correlation_outputs, outputs.state_outputs, outputs.premium_outputs, outputs.exposure_outputs)


def fit(table: pd.DataFrame, options: CrossCountryOptions, context: Context) -> Result:
    series = data.modelled(table, options)
    centres = data.centres_of(series, options)
    panel = data.panel_of(series, options, centres)
    estimate = estimate_variant(build_target(panel, options, options.variant), options, context)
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
        assessed = compare(estimate, options, context)
        tables["variants"] = variants_output(assessed, options.band)
        statistics["log_marginal_likelihood"] = assessed[options.variant].log_marginal_likelihood
        notes += comparison_notes(assessed, options.variant)
    dissent = strongest_dissent(estimate.target, estimate.found, options, context)
    apart = searches_apart(estimate.target, estimate.found, options)
    verdict = judged(summary.verdict, statistics, tables, options, dissent, apart)
    native = frequency_of(table[data.yield_columns(options)].dropna(how="all").index)
    finding = " ".join([_finding(tables, options, native), *sample_disagreement(tables)])
    return Result(verdict, finding, statistics, tables, updated.readings, state, notes, summary.draws, update=updated)


def estimate_variant(target: Target, options: CrossCountryOptions, context: Context) -> Estimate:
    """With a warm start, the two searches resume where the earlier fit's ended."""
    searching, sampling = generators(context.seed, 2)
    effort = Effort(options.starts, options.search_rounds, options.search_patience)
    if any(known := _resumed(target, context.warm_start or {})):
        effort = effort._replace(starts=0, patience=min(effort.patience, 1))
    found = search(target, effort, known, searching, context, "Searching for modes")
    return sample_posterior(target, found, found.rivals, options, sampling, context, "Sampling")


def _modes_to_resume(estimate: Estimate) -> dict[str, np.ndarray]:
    points, regimes = zip(*(modes[0].position for modes in estimate.found.finalists), strict=True)
    layout = estimate.target.prior.source
    return {"mode_points": np.array(points), "mode_regimes": np.array(regimes), "mode_layout": layout}


def _resumed(target: Target, earlier: Mapping[str, np.ndarray]) -> list[list[Trial]]:
    if not np.array_equal(earlier.get("mode_layout", ()), target.prior.source):
        return [[] for _ in range(SEARCHES)]
    regimes = earlier["mode_regimes"]
    continued = regimes[:, np.minimum(np.arange(len(target.panel.wide)), regimes.shape[1] - 1)]
    starts = map(Position, earlier["mode_points"], continued)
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
