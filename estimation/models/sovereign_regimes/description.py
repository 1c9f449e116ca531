"""The outputs and readings, and the words for their keys."""

from estimation.model import SURPRISE, Output, Reading

REGIMES = ("calm", "crisis")
PARTS = ("own", "common")
CHANNELS = ("pure", "wake_up_call", "shift")
_POINTS = "percentage points"
_PARAMETER = ("name", "regime", "series")

READINGS = (
    Reading("crisis_probability", "Crisis probability", "probability"),
    Reading("common_premium", "Average common premium", _POINTS),
    Reading("own_premium", "Average own premium", _POINTS),
    Reading("volatility_bp", "Volatility of a spread", "bp"),
    SURPRISE,
)

OUTPUTS = (
    Output(
        "observed",
        "Spreads",
        _POINTS,
        "The spreads as modelled, after any benchmark and averaging.",
        ("date", "series"),
    ),
    Output(
        "regime_probability",
        "Probability of the crisis regime",
        "probability",
        "Filtered uses the data up to each date; smoothed uses all of it, and dates crises better in hindsight.",
        ("date", "kind"),
    ),
    Output(
        "episodes",
        "Crisis episodes",
        "periods",
        "Each run of dates whose smoothed crisis probability is above one half, and its length.",
        ("first_date", "last_date"),
        "smoothed",
    ),
    Output(
        "expected_duration",
        "Expected duration of a regime",
        "periods",
        "How long a regime lasts on average; with few changes of regime the band is wide.",
        ("regime",),
    ),
    Output(
        "premia",
        "Own and common premia",
        _POINTS,
        "The two parts add up to the spread, but for noise; their changes are better identified than their levels.",
        ("date", "series", "part"),
        "filtered",
    ),
    Output(
        "premium_variance",
        "Conditional variance of the premia",
        "squared percentage points",
        "How large a shock to each premium was to be expected at each date.",
        ("date", "series", "part"),
        "filtered",
    ),
    Output(
        "factors",
        "Risk factors",
        "standard deviations of a shock",
        "Each country's own factor and the common one, before the regime's loadings scale them.",
        ("date", "series"),
        "filtered",
    ),
    Output(
        "factor_variance",
        "Conditional variance of the factors",
        "multiple of the long-run variance",
        "Above 1, a factor's shocks are larger than usual for the regime.",
        ("date", "series"),
        "filtered",
    ),
    Output(
        "contagion",
        "Contagion tests",
        "",
        "A small p-value says that the parameter is higher in crisis; a persistent common factor spoils the pure test.",
        ("channel", "series", "statistic"),
    ),
    Output(
        "loading_ratio",
        "Loadings in crisis against calm",
        "ratio",
        "Above 1, own risk (wake-up call) or common risk (shift) moves the spread more in a crisis.",
        ("channel", "series"),
    ),
    Output(
        "intercept_shift",
        "Pure contagion",
        _POINTS,
        "The crisis intercept less the calm one: even its sign is uncertain when the common factor is very persistent.",
        ("series",),
    ),
    Output(
        "integration",
        "Market integration",
        "share",
        "The share of the long-run variance of a spread that the common factor explains.",
        ("regime", "series"),
    ),
    Output(
        "responses",
        "Response to a common shock",
        _POINTS,
        "The rise in each spread after a common shock of one standard deviation, if the regime lasts.",
        ("regime", "series", "horizon"),
    ),
    Output(
        "forecast",
        "Forecast of the spreads",
        _POINTS,
        "The mean is that at the estimate; the band allows for shocks, changes of regime and uncertain parameters.",
        ("date", "series"),
    ),
    Output(
        "regime_forecast",
        "Forecast of the crisis probability",
        "probability",
        "The chance of being in the crisis regime at each future date.",
        ("date",),
    ),
    Output(
        "parameters",
        "Parameters",
        "",
        "Maximum-likelihood estimates for spreads in percentage points; one on a boundary has no band.",
        _PARAMETER,
    ),
    Output(
        "standard_errors",
        "Standard errors",
        "",
        "From the Hessian of the likelihood, with estimates on a boundary held fixed.",
        _PARAMETER,
    ),
    Output(
        "flagged_parameters",
        "Flagged parameters",
        "",
        "Estimates at the edge of their range, or not pinned down by the data: a standard error would mean nothing.",
        (*_PARAMETER, "flag"),
    ),
    Output(
        "prediction_errors",
        "Prediction errors",
        "standard deviations",
        "The surprise in each spread, one period ahead; it should look like noise.",
        ("date", "series"),
        "filtered",
    ),
    Output(
        "ljung_box",
        "Ljung-Box tests",
        "",
        "A p-value under 0.05 points to a pattern left in the prediction errors, or in their size.",
        ("series", "of", "lag", "statistic"),
    ),
    Output(
        "one_regime_test",
        "Test against one regime",
        "",
        "The paper's chi-squared p-value is not valid, as parameters vanish under one regime; the bootstrap option is.",
        ("statistic",),
    ),
    Output(
        "maxima",
        "Highest maxima found",
        "",
        "The first is reported; the dating is firm if those close to it class few dates differently.",
        ("rank", "statistic"),
    ),
)

LABELS = {
    "ar": "Persistence (AR)",
    "arch": "ARCH",
    "garch": "GARCH",
    "stay": "Probability of staying",
    "pure": "Pure (intercept)",
    "wake_up_call": "Wake-up call (own loading)",
    "shift": "Shift (common loading)",
    "z_score": "z-score",
    "p_value": "p-value",
    "q": "Q statistic",
    "of": "Test of",
    "log_likelihood": "Log-likelihood",
    "log_posterior": "With the priors",
    "one_regime_log_likelihood": "Log-likelihood of one regime",
    "chi_squared_p_value": "Chi-squared p-value (not valid)",
    "bootstrap_p_value": "Bootstrap p-value",
    "starts_agreeing": "Starts that reached the best maximum",
    "refinements_agreeing": "Refinements that reached the best maximum",
    "averaged": "Averaged from finer data (1 if so)",
    "calm_move_bp": "Typical move in calm (bp)",
    "crisis_move_bp": "Typical move in crisis (bp)",
}
