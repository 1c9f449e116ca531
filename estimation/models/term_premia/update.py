"""Readings with frozen parameters, from the model with its macro series and from yields alone."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency, period_label
from estimation.inputs.table import listed
from estimation.models.term_premia.description import WITHOUT_MACRO
from estimation.models.term_premia.inputs.data import as_given, modelled, outliers_of, screened
from estimation.models.term_premia.maths.affine import AffineParameters
from estimation.models.term_premia.maths.filtering import (
    FilteredStates,
    by_maturity,
    filter_states,
    one_step,
    since_complete,
)
from estimation.notation import YIELDS
from estimation.result import Fit, Update, tidy
from estimation.scrutiny.macro import outlier_caveats, outlier_notes

PLAIN = "plain_"  # in the state, marks the parameters of the model without macro series
PARTING = 0.3  # percentage points


def _plain(fitted: Fit, series: pd.DataFrame) -> FilteredStates | None:
    """None without macro series, and for a state that was stored without that model."""
    if PLAIN + "transition" not in fitted.state:
        return None
    return filter_states(fitted, series[fitted.options.yields], AffineParameters.stored_in(fitted.state, PLAIN))


def _ragged_notes(given: pd.DataFrame, frequency: Frequency) -> list[str]:
    last = {name: given[name].last_valid_index() for name in given.columns[given.iloc[-1].isna()]}
    absent = listed(f"{name} (last seen in {period_label(date, frequency)})" for name, date in last.items())
    return [f"The reading for {period_label(given.index[-1], frequency)} is inferred without {absent}."] * bool(last)


def filter_readings(fitted: Fit, filtered: FilteredStates, given: pd.DataFrame) -> Update:
    options, series = fitted.options, screened(given, fitted.options)
    loadings, headline = filtered.loadings, [filtered.grid.periods_in(options.headline_maturity)]
    paths = {
        "term_premium": filtered.path(loadings.term_premium(headline), options.band)[:, :, 0],
        "expected_rate": filtered.path(loadings.expected_rate(headline), options.band)[:, :, 0],
        "sharpe_ratio": filtered.summary(loadings.sharpe_ratio, options.band),
    }
    outputs = {"sharpe_ratio": tidy(*paths["sharpe_ratio"], date=filtered.dates)}
    for name in ("term_premium", "expected_rate", "fitted_yield"):
        outputs[name] = by_maturity(filtered, name, options.band)
    outliers = outliers_of(given, options)
    caveats = outlier_caveats(outliers)
    if plain := _plain(fitted, series):
        paths[WITHOUT_MACRO] = plain.path(plain.loadings.term_premium(headline), options.band)[:, :, 0]
        both = np.stack([paths["term_premium"], paths[WITHOUT_MACRO]], axis=-1)
        outputs["premium_by_model"] = tidy(*both, date=filtered.dates, model=["with_macro", "yields_alone"])
        if abs(gap := both[0, -1, 1] - both[0, -1, 0]) >= PARTING:
            caveats.append(
                f"Without macro series the premium is {YIELDS.level(both[0, -1, 1])}, or {YIELDS.size(gap)} "
                f"{'higher' if gap > 0 else 'lower'}, so its level is in doubt."
            )
    readings = tidy(*np.stack(list(paths.values()), axis=1), name=list(paths), date=filtered.dates)
    notes = _ragged_notes(given, options.frequency) + outlier_notes(outliers, options.frequency)
    return Update(readings, outputs, notes, one_step=one_step(filtered, series), caveats=caveats)


def update(fitted: Fit, table: pd.DataFrame) -> Update:
    given = as_given(table, fitted.options)
    filtered = filter_states(fitted, screened(given, fitted.options), AffineParameters.stored_in(fitted.state))
    return filter_readings(fitted, filtered, given)


def latest(fitted: Fit, table: pd.DataFrame) -> dict[str, float]:
    series = since_complete(modelled(table, fitted.options))
    filtered = filter_states(fitted, series, AffineParameters.stored_in(fitted.state))
    loadings, headline = filtered.loadings, [filtered.grid.periods_in(fitted.options.headline_maturity)]
    values = {
        "term_premium": filtered.mean_path(loadings.term_premium(headline))[-1, 0],
        "expected_rate": filtered.mean_path(loadings.expected_rate(headline))[-1, 0],
        "sharpe_ratio": filtered.summary(loadings.sharpe_ratio, fitted.options.band)[0, -1],
    }
    if plain := _plain(fitted, series):
        values[WITHOUT_MACRO] = plain.mean_path(plain.loadings.term_premium(headline))[-1, 0]
    return {name: float(value) for name, value in values.items()}
