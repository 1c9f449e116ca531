"""A whole run: the comparison if one is asked for, the chains of one specification, and the outputs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.inference.chains import run_chains
from estimation.inference.summaries import Summary, summarise
from estimation.inference.threads import generators
from estimation.inputs.frequency import Frequency, frequency_of, is_unfinished
from estimation.inputs.table import listed
from estimation.model import Context
from estimation.models.credit_panel.cost import usual_sweeps
from estimation.models.credit_panel.description import COMMON_MOVE, OWN_MOVE, VOLATILITY, period_word, window_words
from estimation.models.credit_panel.inference.chain import PanelChain, monitored, suits, warm_start
from estimation.models.credit_panel.inference.comparison import compare
from estimation.models.credit_panel.inference.frozen import stored_state
from estimation.models.credit_panel.inference.sampler import PanelTarget, Sampler, dispersed_start, target_of
from estimation.models.credit_panel.inputs.data import SpreadPanel, panel_of
from estimation.models.credit_panel.maths.dynamics import error_sd, median_and_band
from estimation.models.credit_panel.maths.same_day import smoothed_same_day, window_moves
from estimation.models.credit_panel.maths.specifications import SPECIFICATIONS, candidates, in_words
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.models.credit_panel.reporting import attribution, notes
from estimation.models.credit_panel.reporting.forecast import forecast
from estimation.models.credit_panel.reporting.transmission import transmission_outputs
from estimation.models.credit_panel.update import update
from estimation.notation import SPREADS
from estimation.result import Fit, Result, tidy

_SUMMARISING = "Summarising"


def _sample(
    panel: SpreadPanel, target: PanelTarget, options: CreditPanelOptions, context: Context
) -> tuple[Summary, dict[str, np.ndarray]]:
    earlier = context.warm_start if suits(context.warm_start, panel, target) else None
    if earlier:
        options = options.model_copy(update={"warmup": options.warmup // 3})
    watched, chains = monitored(panel, target, options), []
    for rng in generators(context.seed, options.chains):
        state = warm_start(rng, panel, target, earlier) if earlier else dispersed_start(rng, target)
        chains.append(PanelChain(Sampler(rng, target, state), watched))
    usual = usual_sweeps(len(panel.spreads), target.structure.exact)
    posterior = run_chains(chains, options, context, first_check=1000, usual=usual)
    return summarise(posterior, watched.quantities, options), posterior.snapshots


def _volatility(panel: SpreadPanel, target: PanelTarget, draws: Mapping[str, np.ndarray], band: float) -> pd.DataFrame:
    inflation = 1 + np.outer(draws["factorisation"], target.regressor_squares)[:, None].astype(np.float32)
    sd = median_and_band(error_sd(draws["rotation"], draws["log_variance"], inflation), band).transpose(0, 2, 1)
    percent = np.where(panel.live(), sd * panel.spread_sd / 100, np.nan)
    return tidy(*percent, date=panel.dates, series=panel.spreads).dropna(subset="value")


def _outputs(
    panel: SpreadPanel, target: PanelTarget, draws: Mapping[str, np.ndarray], fitted: Fit, context: Context
) -> dict[str, pd.DataFrame]:
    structure, options, by_spread = target.structure, fitted.options, []
    same_day = smoothed_same_day(panel, structure, fitted.state)
    for spread in range(len(panel.spreads)):
        context.progress(_SUMMARISING, spread / (len(panel.spreads) + 3))
        by_spread.append(attribution.contributions(panel, structure, draws["loadings"], same_day, spread, options.band))
    outputs = {
        name: pd.concat([each[name] for each in by_spread]).sort_values("date", kind="stable") for name in by_spread[0]
    }
    outputs |= attribution.indicator_outputs(panel, structure, draws["loadings"], options.band)
    context.progress(_SUMMARISING, 0.8)
    outputs["volatility"] = _volatility(panel, target, draws, options.band)
    context.progress(_SUMMARISING, 0.9)
    outputs |= transmission_outputs(panel, structure, draws, options)
    outputs["forecast"] = forecast(generators(context.seed, 1, stream=3)[0], panel, structure, draws, options)
    observed = tidy(panel.levels[panel.spreads] / 100, date=panel.levels.index, series=panel.spreads)
    return outputs | {"observed": observed.dropna(subset="value")}


def _breadth(moves: np.ndarray) -> str:
    low, high = (SPREADS.size(each) for each in (np.abs(moves).min(), np.abs(moves).max()))
    if (moves > 0).all() or (moves < 0).all():
        everyone = "both" if len(moves) == 2 else f"all {len(moves)}"
        return f"{everyone} {'widened' if moves[0] > 0 else 'narrowed'}, by {low.removesuffix(' bp')} to {high}"
    return f"they range from {SPREADS.change(moves.min())} to {SPREADS.change(moves.max())}"


def _finding(readings: pd.DataFrame, panel: SpreadPanel, options: CreditPanelOptions, native: Frequency) -> str:
    value, moves = readings.groupby("name")["value"].last(), window_moves(panel, options.window)[-1, panel.live()[-1]]
    unfinished = is_unfinished(panel.dates[-1], options.frequency or "daily", native)
    span = window_words(options) + ", the last of them unfinished," * unfinished
    return (
        f"Over the last {span} the average spread moved by {SPREADS.change(moves.mean())}: {_breadth(moves)}. Of that, "
        f"{SPREADS.change(value[COMMON_MOVE])} was shared among the spreads, and {SPREADS.change(value[OWN_MOVE])} was "
        f"their own. Volatility stands at {SPREADS.level(value[VOLATILITY])} a {period_word(options)}."
    )


def fit(table: pd.DataFrame, options: CreditPanelOptions, context: Context) -> Result:
    panel = panel_of(table, options)
    targets = [target_of(panel, structure, options) for structure in candidates(options)]
    comparing, sampling, context = context.divided(3 * (options.specification == "compare"), 1, 0.25)
    comparison = compare(panel, targets, options, comparing) if options.specification == "compare" else None
    target = comparison.winner if comparison else targets[0]
    summary, draws = _sample(panel, target, options, sampling)

    state = stored_state(panel, target, draws)
    outputs = summary.outputs | _outputs(panel, target, draws, Fit(options, state), context)
    updated = update(Fit(options, state), table)
    share = attribution.explained_share(panel, target.structure, state["loadings"])
    result = Result(
        summary.verdict,
        _finding(updated.readings, panel, options, frequency_of(table.index)),
        summary.statistics | {"explained_share": share},
        outputs | updated.outputs,
        updated.readings,
        state,
        notes.notes(table, panel, options),
        summary.draws,
        update=updated,
    )
    correlations, left_out = attribution.correlations(table, panel, target.structure, draws["loadings"], options)
    if correlations is not None:
        result.outputs["correlations"] = correlations
    if left_out:
        result.notes.append(f"Too few monthly changes for a correlation: {listed(left_out)}.")
    for doubt in notes.doubts(panel):
        result.verdict = result.verdict.worsened("caution", doubt)
    if comparison:
        name, probability = target.structure.specification, comparison.statistics["specification_probability"]
        result.finding += f" The data prefer {name} ({in_words(name)}), with probability {probability:.0%}."
        result.outputs["specifications"] = comparison.table
        result.statistics |= comparison.statistics
        result.verdict |= comparison.verdict
        result.notes.append(f"Every other output is that of {name}.")
        if len(targets) < len(SPECIFICATIONS):
            result.notes.append("With one market or no global factor some specifications coincide, and count once.")
    return result
