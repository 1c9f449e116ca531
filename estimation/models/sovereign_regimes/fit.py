"""Maximum likelihood, and the result made from it."""

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inference.threads import generators
from estimation.inputs.frequency import frequency_of
from estimation.model import Context
from estimation.models.sovereign_regimes.inference.coordinates import objective_of
from estimation.models.sovereign_regimes.inference.one_regime import against_one_regime
from estimation.models.sovereign_regimes.inference.search import search
from estimation.models.sovereign_regimes.inference.uncertainty import uncertainty
from estimation.models.sovereign_regimes.inputs.data import input_notes, spreads_of
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named, parameter_count, positions
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from estimation.models.sovereign_regimes.maths.turbulence import contrast
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.reporting.diagnostics import Rival, episode_table, ljung_box_table, rivals
from estimation.models.sovereign_regimes.reporting.forecast import forecast
from estimation.models.sovereign_regimes.reporting.outputs import parameter_outputs
from estimation.models.sovereign_regimes.reporting.verdict import (
    dating_caveats,
    estimate_notes,
    finding,
    judge,
    no_real_crisis,
    search_notes,
)
from estimation.models.sovereign_regimes.update import drawn_paths, filtered
from estimation.result import Fit, Result, tidy

_FORECAST_STREAM, _DRAWS_STREAM = 3, 4


def _warm_parameters(context: Context, names: list[str]) -> RegimeParameters | None:
    state = context.warm_start or {}
    earlier = [str(name) for name in state.get("series", ())]
    if sorted(earlier) != sorted(names) or np.shape(state.get("parameters", ())) != (parameter_count(len(names)),):
        return None
    return named(np.asarray(state["parameters"], dtype=float)).of_series(
        np.array([earlier.index(name) for name in names])
    )


def fit(table: pd.DataFrame, options: SovereignOptions, context: Context) -> Result:
    spreads = spreads_of(table, options)
    names, values = list(spreads.columns), spreads.to_numpy()
    # The search sees the columns in an order set by their values, so the user's order cannot change its outcome.
    order = np.argsort(spreads.std().to_numpy(), kind="stable")
    back = np.argsort(order)
    objective = objective_of(values[:, order], options)
    warm = _warm_parameters(context, [names[position] for position in order])
    searching, testing, context = context.divided(8, 0.3 + 0.3 * options.bootstrap, 1.5)
    found = search(objective, options, searching, "Searching for the best fit", warm)
    if not np.isfinite(found.best.height):
        raise InputError("No start gave a finite likelihood. Check the unit, and look for a misprint.", "unit")
    parameters, maxima = found.best.parameters.of_series(back), rivals(found, objective.spreads)
    paths = FilteredPaths(parameters, values)
    test = against_one_regime(objective.spreads, paths.log_likelihood, options, testing)
    (rng,) = generators(context.seed, 1, _DRAWS_STREAM)
    known = uncertainty(
        objective, found.best.parameters, rng, lambda share: context.progress("Standard errors and bands", share)
    )
    known = known.reordered(positions(len(names)).of_series(back).vector())

    context.progress("Making the outputs")
    smoothed, errors = paths.smoothed_crisis(), paths.standardised_errors()
    seen = contrast(values, smoothed)
    doubt = no_real_crisis(seen, test, options)
    state = {
        "parameters": parameters.vector(),
        "draws": known.draws,
        "series": np.array(names),
        "crisis_is_material": np.array(doubt is None),
        "typical_moves": seen.move,
    }
    drawn = drawn_paths(Fit(options, state), spreads)
    updated = filtered(Fit(options, state), paths, drawn, spreads)
    updated.caveats += [] if doubt else dating_caveats(found, maxima)
    outputs = {
        **updated.outputs,
        "regime_probability": tidy(np.c_[paths.crisis, smoothed], date=spreads.index, kind=["filtered", "smoothed"]),
        "episodes": episode_table(smoothed, spreads.index),
        **parameter_outputs(parameters, known, names, options),
        **forecast(paths, drawn, spreads, options, generators(context.seed, 1, _FORECAST_STREAM)[0]),
        "prediction_errors": tidy(errors, date=spreads.index, series=names),
        "ljung_box": ljung_box_table(errors, names),
        "one_regime_test": tidy(test, statistic=test._fields).dropna(subset="value"),
        "maxima": tidy(maxima, rank=range(1, len(maxima) + 1), statistic=Rival._fields),
    }
    statistics = {
        "log_likelihood": paths.log_likelihood,
        **test._asdict(),
        "starts": len(found.starts),
        "starts_agreeing": found.agreeing(found.starts),
        "refinements": len(found.refinements),
        "refinements_agreeing": found.agreeing(found.refinements),
        "averaged": frequency_of(table.index) != options.frequency,
        "calm_move_bp": 100 * seen.move[0],
        "crisis_move_bp": 100 * seen.move[1],
    }
    return Result(
        verdict=judge(found, maxima, seen, doubt, options),
        finding=finding(smoothed, updated.readings, seen, options, frequency_of(table.index)),
        statistics=statistics,
        outputs=outputs,
        readings=updated.readings,
        state=state,
        update=updated,
        notes=input_notes(table, spreads, options)
        + search_notes(found, maxima)
        + estimate_notes(outputs, parameters.ar[-1]),
    )
