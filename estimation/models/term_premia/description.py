"""What `term-premia` reports."""

from estimation.inference.summaries import DIAGNOSTICS
from estimation.inputs.maturities import maturity_words
from estimation.model import SURPRISE, Output, Reading
from estimation.models.term_premia.options import ResolvedOptions

WITHOUT_MACRO = "term_premium_without_macro"
_CURVE = ("date", "maturity")
_SERIES = ("date", "series")
_RESPONSE = ("shock", "response", "horizon")
_MIXED = "percent; macro series in their own unit"
_EFFECT = "The estimate less that of the model without the chosen macro series."
_GIVEN_PATHS = "The forecast given the chosen paths, with the shocks that most probably bring them about."


def _path(name: str, title: str, unit: str, explanation: str, keys: tuple[str, ...] = _CURVE) -> Output:
    return Output(name, title, unit, explanation, keys, "filtered")


SCENARIO = Output("scenario", "Scenario", _MIXED, _GIVEN_PATHS, _SERIES)
OUTPUTS = (
    _path(
        "term_premium",
        "Term premium",
        "percent",
        "What a bond yields beyond expected short rates and convexity: the pay for bearing interest-rate risk.",
    ),
    _path(
        "premium_by_model",
        "Term premium with and without macro series",
        "percent",
        "At the headline maturity. Where the two part, the split of the yield hangs on the macro series.",
        ("date", "model"),
    ),
    _path("expected_rate", "Expected short rates", "percent", "The average short rate expected over the bond's life."),
    _path("fitted_yield", "Fitted yield", "percent", "Expected short rates plus convexity plus the term premium."),
    Output(
        "convexity",
        "Convexity",
        "percent",
        "How far uncertainty alone lowers a yield; it is the same at every date.",
        ("maturity",),
    ),
    _path("forward_premium", "Forward premium", "percent", "The premium for the last year before each maturity."),
    _path(
        "excess_return",
        "Expected excess return",
        "percent",
        "The expected return over the short rate from holding a bond for one period, at a yearly rate.",
    ),
    _path(
        "sharpe_ratio",
        "Maximal Sharpe ratio",
        "annualised",
        "The highest expected excess return for a unit of risk that any bond portfolio offers.",
        ("date",),
    ),
    _path(
        "price_of_risk",
        "Prices of risk",
        "standard deviations",
        "Each factor's real-world less risk-neutral drift in one period; bonds pay for level risk when it is negative.",
        ("date", "factor"),
    ),
    _path("effect_on_term_premium", "Effect of a macro series on the term premium", "percent", _EFFECT),
    _path("effect_on_excess_return", "Effect of a macro series on excess returns", "percent", _EFFECT),
    _path("effect_on_sharpe_ratio", "Effect of a macro series on the Sharpe ratio", "annualised", _EFFECT, ("date",)),
    _path(
        "effect_on_price_of_risk",
        "Effect of a macro series on prices of risk",
        "standard deviations",
        _EFFECT,
        ("date", "factor"),
    ),
    Output(
        "impulse_response",
        "Impulse responses",
        _MIXED,
        "The median response, by periods elapsed, to a shock that moves no variable ordered before it on impact.",
        _RESPONSE,
    ),
    Output(
        "variance_decomposition",
        "Variance decomposition",
        "share",
        "The share of each variable's forecast-error variance that is due to each shock, by periods ahead.",
        _RESPONSE,
    ),
    Output("observed", "Data", _MIXED, "The zero-coupon yields and macro series as modelled.", _SERIES),
    Output(
        "forecast",
        "Forecast",
        _MIXED,
        "The yields, the macro series, and the premium and expected rates at the headline maturity.",
        _SERIES,
    ),
    Output("scenario_forecast", "Forecast under the run's scenario", _MIXED, _GIVEN_PATHS, _SERIES),
    Output(
        "pricing_error_bp",
        "Pricing errors",
        "basis points",
        "How far fitted yields lie from observed ones.",
        ("maturity", "measure"),
    ),
    Output(
        "forecast_error_bp",
        "Forecast errors",
        "basis points",
        "In-sample errors by periods ahead, beside a random walk's; the model has seen the data, which flatters it.",
        ("maturity", "horizon", "forecaster", "measure"),
    ),
    Output(
        "marginal_likelihood",
        "Marginal likelihoods",
        "log density",
        "A log Bayes factor above zero favours the smaller VAR, on the variables that both share.",
        ("model", "measure"),
    ),
    Output(
        "predictive_regression",
        "Returns regressed on the Sharpe ratio",
        "",
        "Each return, some periods ahead, on today's Sharpe ratio, with Newey-West errors.",
        ("series", "lead", "measure"),
    ),
    Output(
        "risk_price_coefficients",
        "What moves the prices of risk",
        "",
        "The real-world less the risk-neutral coefficients of each factor.",
        ("factor", "variable"),
    ),
    Output(
        "factor_weights",
        "Factor weights",
        "",
        "The first three principal components of the yields, which the model prices exactly.",
        ("factor", "maturity"),
    ),
    Output(
        "parameters",
        "Parameters",
        "",
        "Risk-neutral eigenvalues (real parts, for one period) and drift, the pricing error, and the real-world VAR.",
        ("name", "equation", "variable"),
    ),
    DIAGNOSTICS,
)

LABELS = {
    "with_macro": "With macro series",
    "yields_alone": "From yields alone",
    "gdp_growth": "GDP growth",
    "cpi_inflation": "CPI inflation",
    "mae": "Mean absolute error",
    "rmse": "Root mean squared error",
    "yield_factors": "Density of the yield factors",
    "log_bayes_factor": "Log Bayes factor",
    "own_variables_per_date": "Own variables, per date (not comparable)",
    "t_statistic": "t-statistic",
    "adjusted_r_squared": "Adjusted R²",
    **{f"q_eigenvalue_{rank}": f"Risk-neutral eigenvalue {rank}" for rank in (1, 2, 3)},
    "q_eigenvalue_imaginary": "Imaginary part of the eigenvalues",
    "q_drift": "Risk-neutral drift",
    "pricing_error_sd_bp": "Pricing error, standard deviation (bp)",
    "var_coefficient": "VAR coefficient",
    "shock_root": "Cholesky factor of the shocks",
    "yield_mae_bp": "Mean absolute pricing error (bp)",
    "var_largest_root": "Largest root of the VAR",
    "explosive_share": "Share of explosive VAR draws",
    "block_acceptance": "Acceptance rate of the risk-neutral block",
    "bias_correction_share": "Share of the bias correction applied",
    "log_likelihood": "Maximum log likelihood",
    "log_likelihood_yields": "Log likelihood of the yields",
    "log_likelihood_var": "Log likelihood of the VAR",
}


def readings(options: ResolvedOptions) -> tuple[Reading, ...]:
    maturity = maturity_words(options.headline_maturity or 10)
    return (
        Reading("term_premium", f"{maturity} term premium", "percent"),
        Reading("expected_rate", f"Expected short rates, {maturity} average", "percent"),
        Reading("sharpe_ratio", "Maximal Sharpe ratio", "annualised"),
        *[Reading(WITHOUT_MACRO, f"{maturity} term premium, from yields alone", "percent")] * bool(options.macro),
        SURPRISE,
    )
