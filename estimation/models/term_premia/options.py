"""The options of `term-premia`."""

from typing import Annotated, Literal

from pydantic import Field

from estimation.inputs.units import Unit
from estimation.options import SamplerOptions, option, screen_macro_option

LONGEST_HORIZON = 120
Horizon = Annotated[int, Field(ge=1, le=LONGEST_HORIZON)]


class TermPremiaOptions(SamplerOptions):
    yields: list[str] | None = option(
        None, "Yields", "At least four maturities, named like y_10y, 3 Mo or SVENY05.", widget="columns"
    )
    macro: list[str] | None = option(
        None,
        "Macro series",
        "Series that help to forecast yields, such as inflation and growth. May be empty.",
        widget="columns",
    )
    unit: Unit | None = option(None, "Unit of the yields", "Macro series may be in any unit, and keep it.")
    yield_type: Literal["zero", "par"] | None = option(
        None, "Kind of yield", "Continuously compounded zero-coupon yields, or par yields, which are converted."
    )
    frequency: Literal["monthly", "quarterly"] | None = option(
        None, "Frequency", "Finer data is taken at the end of each period."
    )
    method: Literal["bayes", "ml"] = option(
        "bayes", "Method", "Bayesian, with bands; or maximum likelihood (ml), with bands on forecasts only."
    )
    bias_correction: bool = option(
        False, "Correct small-sample bias", "Short samples understate persistence, and so how far expected rates move."
    )
    screen_macro: bool = screen_macro_option()
    maturities: dict[str, str] = option(
        {}, "Maturities", "For names that do not tell: bill:3m,long_bond:10y.", advanced=True
    )
    coupons_a_year: int = option(2, "Coupons a year", "Of the bonds behind par yields.", advanced=True, ge=1, le=12)
    headline_maturity: float | None = option(
        None, "Headline maturity", "In years, for the readings. Empty: the one nearest ten.", advanced=True, gt=0
    )
    effect_of: str | None = option(
        None,
        "Show the effect of",
        "The model is also estimated without this macro series. Empty: the last one.",
        advanced=True,
        widget="column",
    )

    ordering: list[str] | None = option(
        None,
        "Order of shocks",
        "The macro series, expected_policy_rate, term_premium and yield. None moves an earlier one on impact.",
        advanced=True,
    )
    policy_maturity: float | None = option(
        None, "Policy shock: maturity", "Years over which expected rates are averaged. Empty: 1.", advanced=True, gt=0
    )
    premium_maturity: float | None = option(None, "Premium shock: maturity", "In years. Empty: 5.", advanced=True, gt=0)
    yield_maturity: float | None = option(None, "Yield shock: maturity", "In years. Empty: 5.", advanced=True, gt=0)
    shock_scale: Literal["fixed", "standard_deviation"] = option(
        "fixed", "Size of shocks", "The fixed sizes below, or one standard deviation each.", advanced=True
    )
    rate_shock_bp: float = option(
        25, "Rate shock (bp)", "The size of policy, premium and yield shocks.", advanced=True, ge=-1000, le=1000
    )
    macro_shock: float = option(1, "Macro shock", "In each macro series' own unit.", advanced=True)
    response_horizon: int | None = option(
        None, "Response horizon", "In periods. Empty: five years.", advanced=True, ge=1, le=LONGEST_HORIZON
    )

    horizon: int | None = option(
        None, "Forecast horizon", "In periods. Empty: three years.", advanced=True, ge=1, le=LONGEST_HORIZON
    )
    scenario: dict[str, str] = option(
        {},
        "Scenario",
        "Paths for the coming periods, as inflation:3 3.5 4,y_3m:5 _ 6. An underscore leaves a period free.",
        advanced=True,
    )
    error_horizons: list[Horizon] | None = option(
        None,
        "Horizons of forecast errors",
        "In periods. Empty: one period, one year and two years.",
        advanced=True,
        min_length=1,
    )
    returns: list[str] = option(
        [],
        "Returns to predict",
        "Returns, summed within each period, to regress on the Sharpe ratio.",
        advanced=True,
        widget="columns",
    )
    return_leads: int = option(3, "Periods ahead", "Returns are predicted up to this far.", advanced=True, ge=1, le=24)
    newey_west_lags: int | None = option(
        None, "Newey-West lags", "Empty: 4 (dates / 100)^(2/9), rounded down.", advanced=True, ge=0, le=60
    )
    training_share: float = option(
        0.2,
        "Training share",
        "Marginal likelihoods are conditional on this first part of the sample, so vague priors do not decide them.",
        advanced=True,
        ge=0,
        le=0.9,
    )

    stationary: bool = option(True, "Stationary VAR", "Reject explosive draws of the VAR.", advanced=True)
    var_prior_variance: float = option(
        1000,
        "VAR prior: variance",
        "Of a coefficient on a standardised series, in shock variances. Lower it to shrink.",
        advanced=True,
        ge=1e-4,
        le=1e8,
    )
    var_prior_persistence: float = option(
        1, "VAR prior: persistence", "The prior mean of each series' own lag.", advanced=True, ge=0, le=1
    )
    shock_prior_freedom: float = option(
        2, "Shock prior: weight", "Degrees of freedom beyond the number of series.", advanced=True, gt=0, le=1e4
    )
    shock_prior_scale: float = option(
        1e-4, "Shock prior: scale", "As a share of each series' variance.", advanced=True, ge=1e-10, le=1e3
    )
    error_prior_bp: float = option(
        5, "Pricing error prior (bp)", "A guess at its standard deviation.", advanced=True, gt=0, le=1e3
    )
    error_prior_weight: float = option(
        0.01, "Pricing error prior: weight", "In observations.", advanced=True, gt=0, le=1e6
    )
    q_prior_sd: float = option(
        100,
        "Risk-neutral prior: polynomial",
        "Standard deviation of the coefficients whose roots are the yearly speeds of mean reversion.",
        advanced=True,
        ge=0.1,
        le=1e6,
    )
    q_drift_prior_sd: float = option(
        1000, "Risk-neutral prior: drift", "Its standard deviation.", advanced=True, ge=1e-3, le=1e6
    )
    q_eigenvalue_limit: float = option(
        1.02, "Largest risk-neutral eigenvalue", "In modulus, for one period.", advanced=True, ge=0.99, le=1.1
    )

    warmup: int = option(600, "Warm-up sweeps", "Discarded at the start of each chain.", advanced=True, ge=0, le=10**7)
    max_sweeps: int = option(
        100_000, "Sweep budget", "A chain stops here, converged or not.", advanced=True, ge=20, le=10**8
    )
    kept_paths: int = option(
        800, "Path draws kept", "At most this many draws make the bands of paths.", advanced=True, ge=32, le=4000
    )


class ResolvedOptions(TermPremiaOptions):
    """For annotations: the options as `resolve` returns them, with every empty one filled in."""

    yields: list[str]
    macro: list[str]
    unit: Unit
    yield_type: Literal["zero", "par"]
    frequency: Literal["monthly", "quarterly"]
    headline_maturity: float
    ordering: list[str]
    policy_maturity: float
    premium_maturity: float
    yield_maturity: float
    response_horizon: int
    horizon: int
    error_horizons: list[Horizon]
    newey_west_lags: int
