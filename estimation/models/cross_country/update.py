"""Filtered regimes, correlations and readings, with a thinned set of the parameters' draws frozen."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inference.summaries import banded
from estimation.inputs.table import listed
from estimation.models.cross_country.inference.names import (
    correlation_reading,
    has_regimes,
    headline_maturities,
    regime_reading,
)
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.inputs.roles import SIDES
from estimation.models.cross_country.maths.curves import OWN_REGIME
from estimation.models.cross_country.maths.parameters import CountryPanel
from estimation.models.cross_country.maths.particles import filter_regimes
from estimation.models.cross_country.maths.returns import comovement, when_sold
from estimation.models.cross_country.maths.transitions import transition_matrix
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.reporting.one_step import one_step
from estimation.result import Fit, Update, tidy
from estimation.scrutiny.macro import outlier_caveats, outlier_notes, without

FROZEN_DRAWS = 128


def freeze(
    values: np.ndarray, centres: data.Centres, panel: CountryPanel, options: CrossCountryOptions
) -> dict[str, np.ndarray]:
    kept = values[np.linspace(0, len(values) - 1, min(len(values), FROZEN_DRAWS)).astype(int)]
    correlation = comovement(when_sold(kept, data.market_of(panel), data.shown_terms(options))).correlation
    return {"values": kept, "correlation": correlation, **centres._asdict()}


def filtered_chances(state: Mapping[str, np.ndarray], series: pd.DataFrame, options: CrossCountryOptions) -> np.ndarray:
    """(draw, date, joint regime), given the data up to each date."""
    values = np.array(state["values"])
    if not has_regimes(options):
        return np.tile([1.0, 0, 0, 0], (len(values), len(series), 1))
    panel = data.panel_of(series, options, data.Centres(state["short_rate"], state["macro"]))
    # A date's numbers do not depend on how many dates follow it.
    uniforms = np.random.default_rng(0).random((len(series), len(values))).T.copy()
    chances = filter_regimes(values, panel, transition_matrix(values), options.particles, uniforms).probabilities
    if (lost := ~(chances.sum(axis=2) > 0.5).all(axis=0)).any():
        date = data.when(series.index[np.argmax(lost)], options)
        raise InputError(f"The values of {date} are beyond anything that the model can price. Check that row.")
    return chances


def _mixture_summary(by_regime: np.ndarray, chances: np.ndarray, band: float) -> np.ndarray:
    """Mean and band (3, date) of a quantity (draw, joint regime), over the doubt on both parameters and regime."""
    order = np.argsort(by_regime, axis=None)
    ordered = by_regime.ravel()[order]
    weights = chances.transpose(1, 0, 2).reshape(chances.shape[1], -1)[:, order] / len(chances)
    reached = weights.cumsum(axis=1)
    bounds = [ordered[np.argmax(reached >= share, axis=1)] for share in ((1 - band) / 2, (1 + band) / 2)]
    return np.array([(weights * ordered).sum(axis=1), *bounds])


def filtered_paths(fitted: Fit, given: pd.DataFrame, chances: np.ndarray) -> Update:
    options, dates, outliers = fitted.options, given.index, data.outliers_of(given, fitted.options)
    by_maturity = np.moveaxis(fitted.state["correlation"], -1, 0)
    summary = np.stack([_mixture_summary(each, chances, options.band) for each in by_maturity], axis=-1)
    outputs = {"filtered_correlation": tidy(*summary, date=dates, maturity=options.maturities)}
    headline = headline_maturities(options)
    shown = summary[:, :, [options.maturities.index(years) for years in headline]]
    readings = [tidy(*shown.mT, name=list(map(correlation_reading, headline)), date=dates)]
    if has_regimes(options):
        high = np.minimum(chances @ OWN_REGIME.T, 1)
        outputs["filtered_regime_probability"] = banded(high, options.band, date=dates, country=data.countries(options))
        readings.append(banded(high.mT, options.band, name=list(map(regime_reading, SIDES)), date=dates))
    notes = outlier_notes(outliers, options.frequency)
    if absent := list(given.columns[given.iloc[-1].isna()]):
        notes.append(f"The reading for {data.when(dates[-1], options)} is inferred without {listed(absent)}.")
    ahead = one_step(fitted.state, without(given, outliers), options)
    return Update(
        pd.concat(readings, ignore_index=True), outputs, notes, one_step=ahead, caveats=outlier_caveats(outliers)
    )


def update(fitted: Fit, table: pd.DataFrame) -> Update:
    series = data.modelled(table, fitted.options)
    return filtered_paths(
        fitted, data.as_given(table, fitted.options), filtered_chances(fitted.state, series, fitted.options)
    )


def latest(fitted: Fit, table: pd.DataFrame) -> dict[str, float]:
    options = fitted.options
    chances = filtered_chances(fitted.state, data.modelled(table, options), options)[:, -1]
    curve = np.einsum("dr,drm->m", chances, fitted.state["correlation"]) / len(chances)
    values = {
        correlation_reading(years): curve[options.maturities.index(years)] for years in headline_maturities(options)
    }
    if has_regimes(options):
        values |= {regime_reading(side): OWN_REGIME[row] @ chances.mean(axis=0) for row, side in enumerate(SIDES)}
    return {name: float(value) for name, value in values.items()}
