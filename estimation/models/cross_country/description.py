"""What `cross-country` reports."""

from estimation.inference.summaries import DIAGNOSTICS
from estimation.inputs.maturities import maturity_words
from estimation.model import SURPRISE, DefaultRule, Output, Reading
from estimation.models.cross_country.inference.names import (
    correlation_reading,
    has_regimes,
    headline_maturities,
    regime_reading,
)
from estimation.models.cross_country.options import CrossCountryOptions

_CURVE = ("date", "maturity")
_SERIES = ("date", "series")
_COUNTRY = ("date", "country")
_BY_REGIME = ("country", "regime", "maturity")
_AS_MODELLED = "percent a year; the exchange rate in percent a period"
_RETURNS = "of the coming period's returns on the two countries' bonds, each in its own currency"
_HIGH = "the regime in which a country's rates are more exposed to the common level of rates"
VARIANT_WORDS = {
    "both_switch": "loadings and prices of risk switch",
    "loadings_switch": "only loadings switch",
    "risk_prices_switch": "only prices of risk switch",
    "no_switching": "nothing switches",
}


def _smoothed(name: str, title: str, unit: str, explanation: str, keys: tuple[str, ...] = _CURVE) -> Output:
    return Output(name, title, unit, explanation, keys, "smoothed")


OUTPUTS = (
    _smoothed(
        "correlation",
        "Correlation of bond returns",
        "",
        f"The correlation {_RETURNS}. The lower it is, the better one hedges the other.",
    ),
    Output(
        "filtered_correlation",
        "Correlation of bond returns, as known at the time",
        "",
        f"The correlation {_RETURNS}, with regimes told from the data up to each date.",
        _CURVE,
        "filtered",
    ),
    _smoothed(
        "correlation_with_jumps",
        "Correlation, counting regime jumps",
        "",
        "The correlation when the price jump at a change of regime counts as risk too; the headline leaves it out.",
    ),
    _smoothed(
        "correlation_parts",
        "Latent and macro parts of the correlation",
        "",
        "What the common latent factor, and common growth and inflation, each add to the correlation.",
        (*_CURVE, "component"),
    ),
    _smoothed(
        "volatility_fall",
        "Fall in volatility from holding half of each",
        "percent",
        "How far a half-and-half portfolio's volatility lies below the two bonds' average, without currency risk.",
    ),
    Output(
        "regime_correlation",
        "Correlation in each joint regime",
        "",
        f"The correlation {_RETURNS}, were the regimes known.",
        ("regime", "maturity"),
    ),
    Output(
        "sample_correlation",
        "Sample correlation of yield changes",
        "",
        "The plain correlation of the two countries' yield changes over the whole sample, without a model.",
        ("maturity",),
    ),
    _smoothed(
        "regime_probability", "Probability of the high regime", "probability", f"The chance of {_HIGH}.", _COUNTRY
    ),
    Output(
        "filtered_regime_probability",
        "Probability of the high regime, as known at the time",
        "probability",
        f"The chance of {_HIGH}, from the data up to each date.",
        _COUNTRY,
        "filtered",
    ),
    _smoothed(
        "joint_regime_probability",
        "Probability of each joint regime",
        "probability",
        "The chance of each of the four combinations of the two countries' regimes.",
        ("date", "regime"),
    ),
    _smoothed(
        "factors",
        "Factors",
        "latent: shocks of one period; macro: percent a year",
        "The common and local parts of growth and inflation, less their means, and three latent factors of the curves.",
        ("date", "factor"),
    ),
    Output(
        "variance_decomposition",
        "What moves yields",
        "share",
        "Each source's share in the variance of a yield's level, or of its change in one period, within a regime.",
        (*_BY_REGIME, "variance", "source"),
    ),
    Output(
        "factor_response_bp",
        "Response of the curve to each factor",
        "bp",
        "The change in yields when one factor alone moves by one standard deviation of its shock.",
        (*_BY_REGIME, "factor"),
    ),
    _smoothed(
        "term_premium",
        "Term premium",
        "percent",
        "What a bond yields beyond the yield that it would have if risk were not paid for.",
        ("date", "country", "maturity"),
    ),
    Output(
        "regime_term_premium",
        "Term premium in each regime",
        "percent",
        "The term premium with every factor at its mean.",
        _BY_REGIME,
    ),
    _smoothed(
        "exchange_risk_premium",
        "Exchange risk premium",
        "percent a year",
        "The expected extra return on cash in your currency over cash in the other's, for the coming period.",
        ("date",),
    ),
    _smoothed(
        "forward_premium",
        "Forward premium",
        "percent a year",
        "The other country's short rate less yours.",
        ("date",),
    ),
    _smoothed(
        "expected_depreciation",
        "Expected depreciation of the other currency",
        "percent a year",
        "The forward premium plus the exchange risk premium.",
        ("date",),
    ),
    Output(
        "observed",
        "The series as modelled",
        _AS_MODELLED,
        "Yields, the fall of the other currency against yours, real growth and inflation.",
        _SERIES,
    ),
    _smoothed("fitted_yield", "Fitted yield", "percent", "The model's yield, without its pricing error.", _SERIES),
    Output(
        "pricing_error_bp",
        "Pricing errors",
        "bp",
        "The root mean squared gap between a yield and its fitted value.",
        ("series",),
    ),
    Output(
        "forecast",
        "Forecast",
        _AS_MODELLED,
        "The series as modelled. Bands include future shocks, changes of regime and the doubt on parameters.",
        _SERIES,
    ),
    Output("regime_forecast", "Forecast of the high regime", "probability", f"The chance of {_HIGH}.", _COUNTRY),
    Output(
        "variants",
        "The four variants compared",
        "",
        "The data favour the variant with the highest log marginal likelihood; a lead of five is decisive.",
        ("variant", "measure"),
    ),
    Output(
        "chain_correlation",
        "Each chain's latest correlation curve",
        "",
        "Chains that have found the same answer draw the same curve, apart from sampling noise.",
        ("chain", "maturity"),
    ),
    Output(
        "parameters",
        "Parameters",
        "",
        "For one period, with rates in percent a year. Prices of risk are Sharpe ratios; negative ones pay holders.",
        ("name", "country", "regime", "variable"),
    ),
    DIAGNOSTICS,
)

LABELS = {
    **{variant: words.capitalize() for variant, words in VARIANT_WORDS.items()},
    **{f"regime:{name}": f"{name.capitalize()} regime" for name in ("low", "high", "single")},
    "variance:level": "Of the level",
    "variance:change": "Of one period's change",
    "neutral_persistence": "Risk-neutral persistence",
    "growth_inflation_correlation": "Correlation of growth and inflation shocks",
    "macro_exposure": "Exposure to the common macro factor",
    "stay_probability": "Probability of staying in the regime",
    "loading": "Short rate's loading",
    "pricing_error_sd": "Pricing error, standard deviation",
    "exchange_noise_sd": "Exchange-rate noise, standard deviation",
    "largest_pricing_error_bp": "Largest pricing error (bp)",
    "max_inefficiency": "Largest inefficiency factor",
    "median_inefficiency": "Median inefficiency factor",
    "search_gap": "Gap between the two mode searches",
}


def readings(options: CrossCountryOptions) -> tuple[Reading, ...]:
    correlations = [
        Reading(correlation_reading(years), f"Correlation of {maturity_words(years)} bonds", "")
        for years in headline_maturities(options)
    ]
    regimes = [
        Reading(regime_reading("domestic"), "Your country in its high regime", "probability"),
        Reading(regime_reading("foreign"), "The other country in its high regime", "probability"),
    ]
    return (*correlations, *(regimes if has_regimes(options) else ()), SURPRISE)


def rules(options: CrossCountryOptions) -> tuple[DefaultRule, ...]:
    return (DefaultRule(correlation_reading(min(options.maturities)), "changed_by", 0.2, clears_at=0.1),)
