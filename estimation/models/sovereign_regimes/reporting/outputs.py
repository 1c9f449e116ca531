"""The tables about the parameters: estimates, contagion, integration and responses."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr

from estimation.inference.summaries import normal_half_width
from estimation.models.sovereign_regimes.description import CHANNELS, REGIMES
from estimation.models.sovereign_regimes.inference.uncertainty import Uncertainty
from estimation.models.sovereign_regimes.inputs.data import COMMON
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named, positions
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.result import tidy

Band = tuple[np.ndarray, np.ndarray, np.ndarray]


def _plain_band(value: np.ndarray, reach: np.ndarray) -> Band:
    return value, value - reach, value + reach


def _positive_band(value: np.ndarray, reach: np.ndarray) -> Band:
    """`reach` is a multiple of the standard error; the band is symmetric in logs."""
    return value, value * np.exp(-reach / value), value * np.exp(reach / value)


def _share_band(value: np.ndarray, reach: np.ndarray) -> Band:
    reach = reach / (value * (1 - value))
    return value, expit(logit(value) - reach), expit(logit(value) + reach)


def _correlation_band(value: np.ndarray, reach: np.ndarray) -> Band:
    _, lower, upper = _share_band((1 + value) / 2, reach / 2)
    return value, 2 * lower - 1, 2 * upper - 1


def parameter_keys(names: list[str]) -> pd.DataFrame:
    """In the order of the parameter vector."""
    rows = [(name, regime, series) for name in RegimeParameters._fields[:3] for regime in REGIMES for series in names]
    rows += [("noise_variance", "", series) for series in names]
    rows += [(name, "", series) for name in ("ar", "arch", "garch") for series in (*names, COMMON)]
    return pd.DataFrame([*rows, *(("stay", regime, "") for regime in REGIMES)], columns=["name", "regime", "series"])


def _delta_error(covariance: np.ndarray, *terms: tuple[np.ndarray, np.ndarray | float]) -> np.ndarray:
    """The standard error of a function, from the positions of its parameters and its derivative by each."""
    variance = sum(first * second * covariance[row, column] for row, first in terms for column, second in terms)
    return np.sqrt(np.maximum(variance, 0))


def _estimates(parameters: RegimeParameters, known: Uncertainty, names: list[str], z: float) -> dict[str, pd.DataFrame]:
    keys, errors = parameter_keys(names), np.sqrt(np.diag(known.covariance))
    kinds = (_plain_band, *[_positive_band] * 3, _correlation_band, *[_share_band] * 3)
    bands = [kind(value, reach) for kind, value, reach in zip(kinds, parameters, named(z * errors), strict=True)]
    value, lower, upper = (RegimeParameters._make(part).vector() for part in zip(*bands, strict=True))
    flagged = known.on_boundary | known.unidentified
    flags = np.where(known.on_boundary, "on a boundary", "not identified")
    return {
        "parameters": keys.assign(value=value, lower=lower, upper=upper),
        "standard_errors": keys.assign(value=errors),
        "flagged_parameters": keys.assign(flag=flags, value=value)[flagged],
    }


def _contagion(
    parameters: RegimeParameters, covariance: np.ndarray, names: list[str], z: float
) -> dict[str, pd.DataFrame]:
    """Loadings are compared by their ratio: their common scale is far less certain than it is."""
    calm, crisis = np.moveaxis(np.array(parameters[:3]), 1, 0)  # (channel, series)
    at_calm, at_crisis = np.moveaxis(np.array(positions(len(names))[:3]), 1, 0)
    is_ratio = np.array([False, True, True])[:, None]
    change = np.where(is_ratio, np.log(crisis / calm), crisis - calm)
    error = _delta_error(
        covariance, (at_calm, -np.where(is_ratio, 1 / calm, 1)), (at_crisis, np.where(is_ratio, 1 / crisis, 1))
    )
    band = np.array(_plain_band(change, z * error))
    # A ratio to a loading of zero means nothing.
    ratios = np.where(np.isnan(np.diag(covariance)[at_calm[1:]]), np.nan, np.exp(band[:, 1:]))
    tests = np.stack([calm, crisis, change / error, ndtr(-change / error)], axis=-1)
    return {
        "contagion": tidy(tests, channel=CHANNELS, series=names, statistic=[*REGIMES, "z_score", "p_value"]),
        "intercept_shift": tidy(*band[:, 0], series=names),
        "loading_ratio": tidy(*ratios, channel=CHANNELS[1:], series=names),
    }


def _integration(parameters: RegimeParameters, covariance: np.ndarray, names: list[str], z: float) -> pd.DataFrame:
    at, own_ar, common_ar = positions(len(names)), parameters.ar[:-1], parameters.ar[-1]
    common = parameters.common_loading**2 / (1 - common_ar**2)
    share = common / (common + parameters.own_loading**2 / (1 - own_ar**2))
    error_of_logit = 2 * _delta_error(
        covariance,
        (at.common_loading, 1 / parameters.common_loading),
        (at.own_loading, -1 / parameters.own_loading),
        (at.ar[-1], common_ar / (1 - common_ar**2)),
        (at.ar[:-1], -own_ar / (1 - own_ar**2)),
    )
    return tidy(*_share_band(share, z * error_of_logit * share * (1 - share)), regime=REGIMES, series=names)


def _responses(
    parameters: RegimeParameters, covariance: np.ndarray, names: list[str], z: float, horizon: int
) -> pd.DataFrame:
    at, ar, steps = positions(len(names)), parameters.ar[-1], np.arange(horizon + 1)
    loading = parameters.common_loading[..., None]
    by_ar = loading * steps * ar ** np.maximum(steps - 1, 0)
    error = _delta_error(covariance, (at.common_loading[..., None], ar**steps), (at.ar[-1], by_ar))
    kind = _positive_band if ar > 0 else _plain_band
    return tidy(*kind(loading * ar**steps, z * error), regime=REGIMES, series=names, horizon=steps)


def parameter_outputs(
    parameters: RegimeParameters, known: Uncertainty, names: list[str], options: SovereignOptions
) -> dict[str, pd.DataFrame]:
    z = normal_half_width(options.band)
    # Estimates on a boundary divide by zero here, and come out as the NaN that they should be.
    with np.errstate(all="ignore"):
        stay_errors = named(np.sqrt(np.diag(known.covariance))).stay
        durations = 1 / (1 - np.array(_share_band(parameters.stay, z * stay_errors)))
        return {
            **_estimates(parameters, known, names, z),
            **_contagion(parameters, known.covariance, names, z),
            "integration": _integration(parameters, known.covariance, names, z),
            "responses": _responses(parameters, known.covariance, names, z, options.horizon),
            "expected_duration": tidy(*durations, regime=REGIMES),
        }
