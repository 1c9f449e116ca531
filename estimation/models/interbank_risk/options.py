"""The options. Priors default to section 2.1 of the paper's appendix, and refer to spreads in percent."""

from typing import Any

from estimation.inputs.frequency import Frequency
from estimation.inputs.units import Unit
from estimation.options import SamplerOptions, option

# Section 2.2 of the appendix.
SECOND_PRIOR = {
    "spread_noise_precision": 1.0,
    "spread_noise_freedom": 1.0,
    "cds_noise_precision": 1.0,
    "cds_noise_freedom": 1.0,
    "liquidity_loading_mean": 0.0,
    "liquidity_loading_variance": 100.0,
    "credit_loading_mean": 0.0,
    "credit_loading_variance": 100.0,
    "cds_loading_mean": 1.0,
    "cds_loading_variance": 100.0,
    "regressor_mean": 0.0,
    "regressor_variance": 100.0,
    "intercept_mean": 0.0,
    "persistence_mean": 0.0,
    "dynamics_variance": 4.0,
    "shock_precision": 1.0,
    "shock_freedom": 1.0,
    "variance_ratio": 0.1,
    "variance_ratio_freedom": 10.0,
    "transition_concentration": 2.0,
}


def _mean(default: float, what: str) -> Any:
    return option(default, f"Prior mean: {what}", f"Where the prior centres {what}.", advanced=True, ge=-10, le=10)


def _variance(what: str) -> Any:
    help_text = f"A larger value leaves {what} more to the data."
    return option(10.0, f"Prior variance: {what}", help_text, advanced=True, ge=1e-4, le=1e6)


def _precision(what: str) -> Any:
    help_text = f"One over the variance expected of {what}, with spreads in percent."
    return option(10.0, f"Prior precision: {what}", help_text, advanced=True, ge=1e-3, le=1e7)


def _freedom(default: float, what: str) -> Any:
    help_text = f"How many observations the prior on {what} is worth."
    return option(default, f"Prior weight: {what}", help_text, advanced=True, ge=1e-3, le=1e5)


class InterbankOptions(SamplerOptions):
    spreads: list[str] | None = option(
        None, "Spreads or rates", "Named bank_currency_term, such as alder_eur_3m.", widget="columns"
    )
    ois: list[str] | None = option(
        None,
        "OIS rates to subtract",
        "Named ois_currency_term. Choose none if the columns above are already spreads.",
        widget="columns",
    )
    cds: list[str] | None = option(None, "Bank CDS", "Named bank_cds. They identify credit.", widget="columns")
    unit: Unit | None = option(None, "Unit of spreads and rates", "The OIS rates share it.")
    cds_unit: Unit | None = option(None, "Unit of the CDS", "Usually basis points.")
    anchor_term: str | None = option(
        None, "Anchor term", "The term taken to be pure liquidity at one bank, such as 3m. Empty: the shortest."
    )
    spread_regressors: list[str] = option([], "Regressors of spreads", "Other drivers, if any.", widget="columns")
    cds_regressors: list[str] = option([], "Regressors of CDS", "Other drivers, if any.", widget="columns")

    read_as: dict[str, str] = option(
        {}, "Read columns as", "For other names: 'CP 90 days:cp_usd_3m,Swap:ois_usd_3m'.", advanced=True
    )
    frequency: Frequency | None = option(
        None, "Frequency", "A lower one than the data's takes each period's last quote.", advanced=True
    )
    anchors: list[str] | None = option(
        None,
        "Liquidity anchors",
        "One spread a currency, with liquidity loading 1 and credit loading 0. Empty: the first well-quoted bank.",
        advanced=True,
        widget="columns",
    )
    credit_anchor: str | None = option(
        None, "Credit anchor", "The CDS with credit loading 1. It sets the scale.", advanced=True, widget="column"
    )
    liquidity_switches: bool = option(True, "Liquidity has regimes", "Off: one law of motion.", advanced=True)
    credit_switches: bool = option(True, "Credit has regimes", "Off: one law of motion.", advanced=True)
    compare_variants: bool = option(
        True, "Compare variants", "AIC and BIC with and without regimes and regressors.", advanced=True
    )
    prior_sensitivity: bool = option(
        True, "Check prior sensitivity", "Estimate again under the paper's second prior.", advanced=True
    )
    comparison_draws: int = option(
        600,
        "Draws of each comparison",
        "Sweeps a chain, for variants and the second prior.",
        advanced=True,
        ge=20,
        le=10**6,
    )
    horizon: int = option(20, "Forecast horizon", "In periods of the data.", advanced=True, ge=1, le=500)
    response_horizon: int = option(60, "Response horizon", "In periods of the data.", advanced=True, ge=1, le=1000)
    suspect_jump: float = option(
        0.5, "Suspect jump", "Flag a quote this many points out of line for one date.", advanced=True, gt=0, le=100
    )
    filter_draws: int = option(
        32, "Draws kept for updates", "Parameter draws behind filtered paths and readings.", advanced=True, ge=4, le=400
    )

    spread_noise_precision: float = _precision("a spread's noise")
    spread_noise_freedom: float = _freedom(0.1, "a spread's noise")
    cds_noise_precision: float = _precision("a CDS's noise")
    cds_noise_freedom: float = _freedom(0.1, "a CDS's noise")
    liquidity_loading_mean: float = _mean(1.0, "liquidity loadings")
    liquidity_loading_variance: float = _variance("liquidity loadings")
    credit_loading_mean: float = _mean(1.0, "the credit loadings of spreads")
    credit_loading_variance: float = _variance("the credit loadings of spreads")
    cds_loading_mean: float = _mean(1.0, "the credit loadings of CDS")
    cds_loading_variance: float = _variance("the credit loadings of CDS")
    regressor_mean: float = _mean(0.0, "the effect of a regressor at its typical size")
    regressor_variance: float = _variance("the effect of a regressor at its typical size")
    intercept_mean: float = _mean(0.0, "the factors' intercepts")
    persistence_mean: float = _mean(0.0, "the factors' persistence")
    dynamics_variance: float = _variance("intercepts and persistence")
    shock_precision: float = _precision("a factor's shocks in the good regime")
    shock_freedom: float = _freedom(0.1, "a factor's shocks in the good regime")
    variance_ratio: float = option(
        0.1,
        "Prior variance ratio",
        "The good regime's shock variance over the bad one's.",
        advanced=True,
        ge=1e-4,
        lt=1,
    )
    variance_ratio_freedom: float = _freedom(10.0, "the variance ratio")
    transition_concentration: float = option(
        1.0, "Prior transitions", "Imagined moves between each pair of states.", advanced=True, ge=0.1, le=1e4
    )
    first_date_variance: float = option(
        100.0, "Prior variance: first date", "Of the factors where they have no lag.", advanced=True, ge=1e-2, le=1e6
    )
