"""Maximum likelihood, and the result made from it."""

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inference.threads import generators
from estimation.model import Context
from estimation.models.sovereign_regimes.coordinates import new_problem
from estimation.models.sovereign_regimes.data import input_notes, spreads_of
from estimation.models.sovereign_regimes.diagnostics import Rival, episode_table, ljung_box_table, rivals
from estimation.models.sovereign_regimes.forecast import forecast
from estimation.models.sovereign_regimes.one_regime import against_one_regime
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.outputs import parameter_outputs
from estimation.models.sovereign_regimes.parameters import Parameters, named, parameter_count, positions
from estimation.models.sovereign_regimes.paths import Paths
from estimation.models.sovereign_regimes.search import search
from estimation.models.sovereign_regimes.uncertainty import uncertainty
from estimation.models.sovereign_regimes.update import filtered
from estimation.models.sovereign_regimes.verdict import (
    contrast,
    estimate_notes,
    finding,
    judge,
    no_real_crisis,
    search_notes,
)
from estimation.result import Result, tidy

_FORECAST_STREAM = 3


def _warm_parameters(context: Context, names: list[str]) -> Parameters | None:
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
    problem = new_problem(values[:, order], options.least_loading)
    warm = _warm_parameters(context, [names[position] for position in order])
    found = search(problem, options, context, "Searching for the best fit", warm)
    if not np.isfinite(found.best.log_likelihood):
        raise InputError("No start gave a finite likelihood. Check the unit, and look for a misprint.", "unit")
    test = against_one_regime(problem.spreads, found.best.log_likelihood, options, context)
    known = uncertainty(problem, found.best.parameters, lambda share: context.progress("Standard errors", share))

    context.progress("Making the outputs")
    parameters, known = (
        found.best.parameters.of_series(back),
        known.reordered(positions(len(names)).of_series(back).vector()),
    )
    paths, maxima = Paths(parameters, values), rivals(found, problem.spreads)
    updated, smoothed, errors = (
        filtered(paths, spreads, options.band),
        paths.smoothed_crisis(),
        paths.standardised_errors(),
    )
    outputs = {
        **updated.outputs,
        "regime_probability": tidy(np.c_[paths.crisis, smoothed], date=spreads.index, kind=["filtered", "smoothed"]),
        "episodes": episode_table(smoothed, spreads.index),
        **parameter_outputs(parameters, known, names, options),
        **forecast(paths, spreads, options, generators(context.seed, 1, _FORECAST_STREAM)[0]),
        "prediction_errors": tidy(errors, date=spreads.index, series=names),
        "ljung_box": ljung_box_table(errors, names),
        "one_regime_test": tidy(test, statistic=test._fields).dropna(subset="value"),
        "maxima": tidy(maxima, rank=range(1, len(maxima) + 1), statistic=Rival._fields),
    }
    seen = contrast(values, smoothed)
    doubt = no_real_crisis(seen, test, options)
    statistics = {
        "log_likelihood": paths.log_likelihood,
        **test._asdict(),
        "starts": len(found.starts),
        "starts_agreeing": found.agreeing(found.starts),
        "refinements": len(found.refinements),
        "refinements_agreeing": found.agreeing(found.refinements),
        "calm_move_bp": 100 * seen.move[0],
        "crisis_move_bp": 100 * seen.move[1],
    }
    return Result(
        verdict=judge(found, maxima, seen, doubt, options),
        finding=finding(smoothed, spreads.index, seen, doubt is None, options),
        statistics=statistics,
        outputs=outputs,
        readings=updated.readings,
        state={
            "parameters": parameters.vector(),
            "series": np.array(names),
            "crisis_is_material": np.array(doubt is None),
        },
        notes=input_notes(table, spreads, options)
        + search_notes(found, maxima)
        + estimate_notes(outputs, parameters.ar[-1]),
    )
