"""What the factors, regimes, parameters and readings are called."""

from typing import NamedTuple

import numpy as np

from estimation.inference.summaries import Quantity
from estimation.inputs.maturities import maturity_label, maturity_words
from estimation.models.cross_country.inference.posterior import NormalPrior
from estimation.models.cross_country.inputs.data import countries, yield_columns
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.options import CrossCountryOptions

FACTOR_NAMES = (
    *("common_latent", "domestic_latent", "foreign_latent", "common_growth", "common_inflation"),
    *("domestic_growth", "foreign_growth", "domestic_inflation", "foreign_inflation"),
)
REGIME_NAMES = ("low", "high")
JOINT_REGIME_NAMES = ("both_low", "domestic_high", "foreign_high", "both_high")
_MIDDLE_YEARS = 5


def regime_reading(side: str) -> str:
    return f"{side}_high_regime"


def has_regimes(options: CrossCountryOptions) -> bool:
    return options.variant != "no_switching"


def headline_maturities(options: CrossCountryOptions) -> list[float]:
    """The shortest, the one nearest five years, and the longest."""
    middle = min(options.maturities, key=lambda years: abs(years - _MIDDLE_YEARS))
    return sorted({min(options.maturities), middle, max(options.maturities)})


def correlation_reading(years: float) -> str:
    return f"correlation_{maturity_label(years)}"


class _Keys(NamedTuple):
    name: str
    country: str = ""
    regime: str = ""
    variable: str = ""


def _every_parameter(options: CrossCountryOptions) -> list[_Keys]:
    """In the order of the flat vector."""
    pairs = [(country, regime) for country in countries(options) for regime in REGIME_NAMES]
    origins = zip(("", *countries(options)), ("common", "local", "local"), strict=True)
    return [
        *(_Keys("persistence", variable=factor) for factor in FACTOR_NAMES),
        *(_Keys("neutral_persistence", variable=FACTOR_NAMES[factor]) for factor in at.COMMON),
        *(_Keys("volatility", variable=factor) for factor in FACTOR_NAMES),
        *(_Keys("growth_inflation_correlation", country, variable=origin) for country, origin in origins),
        *(_Keys("macro_exposure", countries(options)[1], variable=FACTOR_NAMES[factor]) for factor in at.COMMON[1:]),
        *(_Keys("stay_probability", *pair) for pair in pairs),
        *(_Keys(name, *pair, each) for name in ("loading", "price_of_risk") for pair in pairs for each in FACTOR_NAMES),
        *(_Keys("pricing_error_sd", variable=series) for series in yield_columns(options)),
        _Keys("exchange_noise_sd"),
    ]


def free_parameters(prior: NormalPrior) -> np.ndarray:
    """Places in the flat vector: one for each coordinate."""
    coordinates, first = np.unique(prior.source, return_index=True)
    return np.sort(first[coordinates >= 0])


def quantities(prior: NormalPrior, options: CrossCountryOptions) -> list[Quantity]:
    """The columns of a chain's trace."""
    every, traced = _every_parameter(options), []
    for index in free_parameters(prior):
        tied = np.count_nonzero(prior.source == prior.source[index]) > 1
        keys = every[index]._replace(regime="") if tied else every[index]
        name, *which = (each.replace("_", " ") for each in keys if each)
        traced.append(Quantity(f"{name} ({', '.join(which)})" if which else name, keys._asdict()))
    traced += [Quantity(f"latest {maturity_words(years)} correlation") for years in headline_maturities(options)]
    return traced + [Quantity(f"latest regime ({country})") for country in countries(options) if prior.switching]
