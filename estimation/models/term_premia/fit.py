"""A whole estimation, from the table to the result."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency, frequency_of, latest_label
from estimation.inputs.maturities import maturity_words
from estimation.model import Context
from estimation.models.term_premia.inference.sampler import CurveEstimate, estimate
from estimation.models.term_premia.inference.var import largest_root
from estimation.models.term_premia.inputs.data import (
    Sample,
    as_given,
    consecutive,
    data_notes,
    sample_of,
    screened,
    shortened,
)
from estimation.models.term_premia.maths.filtering import filter_states
from estimation.models.term_premia.maths.pricing import FACTORS
from estimation.models.term_premia.options import ResolvedOptions
from estimation.models.term_premia.reporting.assessment import (
    error_outputs,
    marginal_likelihoods,
    predictive_regressions,
)
from estimation.models.term_premia.reporting.forecast import forecast, read_paths
from estimation.models.term_premia.reporting.outputs import effect_outputs, path_outputs
from estimation.models.term_premia.reporting.responses import response_outputs
from estimation.models.term_premia.update import PLAIN, filter_readings
from estimation.notation import YIELDS
from estimation.result import Fit, Result, Verdict

_POOR_FIT_BP = 25
_PLAIN_DRAWS = 400
_SUMMARISING = "Computing premia, responses and forecasts"


def fit(table: pd.DataFrame, options: ResolvedOptions, context: Context) -> Result:
    given, shortening = shortened(as_given(table, options), options)
    series = screened(given, options)
    sample = sample_of(series, options)
    sampling, plainly, context, reducing = context.divided(3, 2 * bool(options.macro), 3, 2 * (len(options.macro) > 1))
    found = estimate(sample, options.macro, options, sampling, "Sampling", stream=0)
    state = found.parameters._asdict() | {"weights": sample.weights, "polynomial": found.polynomial}
    plain = _with_only([], sample, found, options, plainly, stream=2) if options.macro else None
    if plain:
        state |= {PLAIN + name: draws for name, draws in plain.parameters.thinned(_PLAIN_DRAWS)._asdict().items()}
    fitted = Fit(options, state)

    context.progress(_SUMMARISING, 0.0)
    filtered = filter_states(fitted, series, found.parameters)
    updated = filter_readings(fitted, filtered, given)
    context.progress(_SUMMARISING, 0.3)
    outputs = found.outputs | updated.outputs | path_outputs(filtered, series, sample.weights, options)
    context.progress(_SUMMARISING, 0.6)
    outputs |= response_outputs(filtered.loadings, filtered.grid, options)
    outputs |= error_outputs(filtered, series[options.yields].to_numpy(), options.error_horizons)
    outputs["marginal_likelihood"] = marginal_likelihoods(sample, options)
    context.progress(_SUMMARISING, 0.8)
    outputs["forecast"] = forecast(fitted, series, read_paths({}, options, options.horizon, "scenario"))
    if options.scenario:
        targets = read_paths(options.scenario, options, options.horizon, "scenario")
        outputs["scenario_forecast"] = forecast(fitted, series, targets)
    if options.returns:
        sharpe_ratio = outputs["sharpe_ratio"].set_index("date")["value"]
        outputs["predictive_regression"] = predictive_regressions(table, sharpe_ratio, options)

    statistics = found.statistics | _fit_statistics(found, sample, outputs)
    verdict = _judged(found.verdict, statistics, outputs["pricing_error_bp"], options)
    if (span := len(series) * filtered.grid.step) < options.headline_maturity:
        verdict = verdict.worsened(
            "caution",
            f"{span:.1f} years of data say little about rates {options.headline_maturity:g} years ahead, and the bands "
            "do not show all of that doubt. Lengthen the sample, or choose a shorter headline maturity.",
        )
    if plain:
        others = [name for name in options.macro if name != options.effect_of]
        reduced = _with_only(others, sample, found, options, reducing, stream=1) if others else plain
        without = filter_states(fitted, series.drop(columns=options.effect_of), reduced.parameters)
        outputs |= effect_outputs(filtered, without, options.band)
        doubted = {
            f"The effect of '{options.effect_of}' is unreliable. Without it": reduced.verdict,
            "The premium from yields alone is unreliable. Without macro series": plain.verdict,
        }
        for subject, own in doubted.items():
            if own.status != "ok" and verdict.status == "ok":
                verdict = verdict.worsened("caution", f"{subject}: {own.reasons[0]}", *own.remedies)
    notes = [
        *([shortening] if shortening else []),
        *data_notes(table, given, options, int(consecutive(series).sum())),
        *updated.notes,
    ]
    native = frequency_of(table[options.yields].dropna(how="all").index)
    finding = " ".join([_finding(updated.readings, outputs, options, native), *([shortening] if shortening else [])])
    notes += _method_notes(statistics, options)
    return Result(verdict, finding, statistics, outputs, updated.readings, state, notes, found.draws, update=updated)


def _with_only(
    macro: list[str], sample: Sample, full: CurveEstimate, options: ResolvedOptions, context: Context, stream: int
) -> CurveEstimate:
    """The model with just these macro series, on the same dates."""
    variables = [*range(FACTORS), *(FACTORS + options.macro.index(name) for name in macro)]
    context = context._replace(warm_start={"polynomial": full.polynomial})
    stage = "Sampling the comparison model" if macro else "Sampling the model without macro series"
    return estimate(sample.keeping(variables), macro, options, context, stage, stream=stream)


def _fit_statistics(found: CurveEstimate, sample: Sample, outputs: dict[str, pd.DataFrame]) -> dict[str, float]:
    errors = outputs["pricing_error_bp"].query("measure == 'mae'")
    return {
        "yield_mae_bp": errors.loc[errors["maturity"] >= min(1, errors["maturity"].max()), "value"].mean(),
        "var_largest_root": float(largest_root(found.parameters.transition).mean()),
        "observations": len(sample.before),
    }


def _judged(verdict: Verdict, statistics: dict[str, float], errors: pd.DataFrame, options: ResolvedOptions) -> Verdict:
    sizes = errors.loc[errors["measure"] == "rmse", "value"].to_numpy()
    if sizes.max() <= 2 * _POOR_FIT_BP and statistics["yield_mae_bp"] <= _POOR_FIT_BP:
        return verdict
    return verdict.worsened(
        "caution",
        f"Three factors price this curve poorly: '{options.yields[int(np.argmax(sizes))]}' is typically off by "
        f"{sizes.max():.0f} bp. Check for wrong cells, wrong maturities or another issuer's yields.",
    )


def _finding(
    readings: pd.DataFrame, outputs: dict[str, pd.DataFrame], options: ResolvedOptions, native: Frequency
) -> str:
    last = readings[readings["date"] == readings["date"].max()].set_index("name")
    premium, expected = last.loc["term_premium"], last.loc["expected_rate"]
    fitted = outputs["fitted_yield"].query("maturity == @options.headline_maturity")["value"].iloc[-1]
    band = f" ({options.band:.0%} band {YIELDS.level(premium['lower'])} to {YIELDS.level(premium['upper'])})"
    return (
        f"In {latest_label(premium['date'], options.frequency, native)} the "
        f"{maturity_words(options.headline_maturity)} term premium was "
        f"{YIELDS.level(premium['value'])}{band if options.method == 'bayes' else ''}: the fitted yield of "
        f"{YIELDS.level(fitted)} is that premium, expected short rates of {YIELDS.level(expected['value'])} "
        f"and convexity of {YIELDS.level(fitted - premium['value'] - expected['value'])}."
    )


def _method_notes(statistics: dict[str, float], options: ResolvedOptions) -> list[str]:
    policy, premium, whole = map(
        maturity_words, (options.policy_maturity, options.premium_maturity, options.yield_maturity)
    )
    sizes = f"{options.rate_shock_bp:g} bp for rates and {options.macro_shock:g} for macro series"
    notes = [
        f"Impulse responses are of the {policy} expected policy rate, the {premium} premium and the {whole} yield. "
        f"Shocks are {sizes if options.shock_scale == 'fixed' else 'one standard deviation'}."
    ]
    if options.effect_of:
        notes.append(f"Effects are differences from the model without '{options.effect_of}'.")
    if options.method == "ml":
        notes.append("Maximum likelihood gives no bands on paths; forecast bands ignore uncertainty about parameters.")
    elif share := statistics["explosive_share"]:
        fate = "rejected" if options.stationary else "kept"
        notes.append(f"{share:.1%} of the VAR's draws were explosive and were {fate}.")
    if (applied := statistics.get("bias_correction_share", 1)) < 1:
        notes.append(f"Only {applied:.0%} of the bias correction was applied; more would make the VAR explosive.")
    return notes
