"""The tables that rest on all the data. Each quantity is computed draw by draw, then summarised."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded, normal_half_width
from estimation.models.cross_country.inference.names import FACTOR_NAMES, JOINT_REGIME_NAMES, REGIME_NAMES, has_regimes
from estimation.models.cross_country.inference.paths import Histories
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.maths import returns
from estimation.models.cross_country.maths.curves import OWN_REGIME, curves_of, shock_covariance, stationary_covariance
from estimation.models.cross_country.maths.parameters import CountryPanel
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.result import tidy

Tables = dict[str, pd.DataFrame]
# Factors of different sources are independent, so their variances add up.
_SOURCES = {"common_latent": [0], "common_macro": [3, 4], "local_latent": [1, 2], "local_macro": [5, 6, 7, 8]}
_LEAST_PAIRS = 12


def correlation_outputs(
    drawn: Histories, series: pd.DataFrame, panel: CountryPanel, options: CrossCountryOptions
) -> Tables:
    sold = returns.when_sold(drawn.values, data.market_of(panel), data.shown_terms(options))
    moments, band, years = returns.comovement(sold), options.band, options.maturities

    def path(by_regime: np.ndarray) -> pd.DataFrame:
        return banded(returns.along(by_regime, drawn.regimes), band, date=series.index, maturity=years)

    parts = [path(getattr(moments, name) / moments.scale).assign(component=name) for name in ("latent", "macro")]
    by_chain = returns.along(moments.correlation, drawn.regimes[:, -1:]).reshape(options.chains, -1, len(years))
    tables = {
        "correlation": path(moments.correlation),
        "correlation_parts": pd.concat(parts),
        "volatility_fall": path(100 * moments.volatility_fall),
        "chain_correlation": banded(by_chain.swapaxes(0, 1), band, chain=range(1, options.chains + 1), maturity=years),
    }
    if has_regimes(options):
        whole = returns.correlation_with_jumps(sold, drawn.factors, drawn.regimes)
        tables["correlation_with_jumps"] = banded(whole, band, date=series.index, maturity=years)
        tables["regime_correlation"] = banded(moments.correlation, band, regime=JOINT_REGIME_NAMES, maturity=years)
    return tables | _sample_correlation(series, options)


def _sample_correlation(series: pd.DataFrame, options: CrossCountryOptions) -> Tables:
    """At the maturities that both countries have, with Fisher's interval."""
    abroad, changes, rows = (
        {options.known.years(name): name for name in options.foreign_yields or []},
        series.diff(),
        {},
    )
    for name in options.domestic_yields or []:
        years = options.known.years(name)
        if years in abroad and len(pairs := changes[[name, abroad[years]]].dropna()) >= _LEAST_PAIRS:
            reach = normal_half_width(options.band) / np.sqrt(len(pairs) - 3)
            centre = np.arctanh(np.clip(pairs.corr().iloc[0, 1], -1 + 1e-12, 1 - 1e-12))
            rows[years] = np.tanh(centre + reach * np.array([0, -1, 1]))
    return {"sample_correlation": tidy(*np.transpose(list(rows.values())), maturity=list(rows))} if rows else {}


def state_outputs(drawn: Histories, series: pd.DataFrame, panel: CountryPanel, options: CrossCountryOptions) -> Tables:
    curves, dates = curves_of(drawn.values, data.market_of(panel), panel.periods), series.index
    means = [curves.yields(country, drawn.factors, drawn.regimes).mean(axis=0) for country in range(2)]
    fitted, names = np.where(panel.country, means[1], means[0]), data.yield_columns(options)
    errors = 100 * np.sqrt(np.nanmean((panel.series[:, :-1] - fitted) ** 2, axis=0))
    tables = {
        "observed": tidy(series, date=dates, series=series.columns),
        "factors": banded(drawn.factors, options.band, date=dates, factor=FACTOR_NAMES),
        "fitted_yield": tidy(fitted, date=dates, series=names),
        "pricing_error_bp": tidy(errors, series=names),
    }
    if has_regimes(options):
        joint = (drawn.regimes[..., None] == np.arange(4)).mean(axis=0)
        tables["joint_regime_probability"] = tidy(joint, date=dates, regime=JOINT_REGIME_NAMES)
        tables["regime_probability"] = tidy(joint @ OWN_REGIME.T, date=dates, country=data.countries(options))
    return tables


def premium_outputs(
    drawn: Histories, series: pd.DataFrame, panel: CountryPanel, options: CrossCountryOptions
) -> Tables:
    market, terms, band, dates = data.market_of(panel), data.shown_terms(options), options.band, series.index
    unpaid = drawn.values.copy()
    unpaid[:, at.RISK : at.NOISE] = 0.0
    unpaid[:, at.NEUTRAL : at.VOLATILITY] = unpaid[:, at.PERSISTENCE + np.array(at.COMMON)]
    curves, neutral = curves_of(drawn.values, market, terms), curves_of(unpaid, market, terms)
    premia = curves._replace(intercept=curves.intercept - neutral.intercept, loading=curves.loading - neutral.loading)
    paths = [
        banded(premia.yields(country, drawn.factors, drawn.regimes), band, date=dates, maturity=options.maturities)
        for country in range(2)
    ]
    tables = {
        "term_premium": pd.concat(map(lambda path, name: path.assign(country=name), paths, data.countries(options))),
        "regime_term_premium": _by_regime(premia.intercept / terms[:, None, None], options.maturities, options),
    }
    if data.exchange_columns(options):
        forward = returns.forward_premium(curves.structure, market, drawn.factors, drawn.regimes)
        risk = returns.exchange_risk_premium(curves, market, drawn.factors, drawn.regimes)
        currency = {"forward_premium": forward, "exchange_risk_premium": risk, "expected_depreciation": forward + risk}
        tables |= {name: banded(path, band, date=dates) for name, path in currency.items()}
    return tables


def _by_regime(draws: np.ndarray, years: list[float], options: CrossCountryOptions, **axes: object) -> pd.DataFrame:
    """From (draw, maturity, country, regime, *axes)."""
    regimes = REGIME_NAMES if has_regimes(options) else ("single",)
    kept = draws[:, :, :, : len(regimes)]
    return banded(kept, options.band, maturity=years, country=data.countries(options), regime=regimes, **axes)


def exposure_outputs(
    drawn: Histories, series: pd.DataFrame, panel: CountryPanel, options: CrossCountryOptions
) -> Tables:
    terms = np.r_[1, data.shown_terms(options)]
    curves, years = curves_of(drawn.values, data.market_of(panel), terms), [1 / panel.per_year, *options.maturities]
    shares = []
    for covariance in (stationary_covariance(curves.structure), shock_covariance(curves.structure)):
        by_factor = curves.loading * (curves.loading @ covariance[:, None, None])
        parts = np.stack([by_factor[..., factors].sum(axis=-1) for factors in _SOURCES.values()], axis=-1)
        shares.append(parts / parts.sum(axis=-1, keepdims=True))
    volatility = drawn.values[:, None, None, None, at.VOLATILITY : at.CORRELATION]
    responses = _by_regime(
        100 * curves.loading * volatility / terms[:, None, None, None], years, options, factor=FACTOR_NAMES
    )
    return {
        "variance_decomposition": _by_regime(
            np.stack(shares, axis=-2), years, options, variance=("level", "change"), source=list(_SOURCES)
        ),
        # A curve does not respond to the other country's local factors.
        "factor_response_bp": responses[responses["value"] != 0],
    }
