"""The outputs of the credit panel, and words for its identifiers."""

from estimation.inference.summaries import DIAGNOSTICS
from estimation.inputs.frequency import PERIOD_WORDS
from estimation.model import SURPRISE, Output, Reading
from estimation.models.credit_panel.maths.carry_overs import region_names
from estimation.models.credit_panel.options import CreditPanelOptions

OUTPUTS = (
    Output(
        "contributions_bp",
        "Each move by source",
        "bp",
        "A spread's change, split into lagged indicators, its mean, and the day's shared and own shocks.",
        ("date", "series", "component"),
        "smoothed",
    ),
    Output(
        "cumulated_contributions_bp",
        "Cumulated moves by source",
        "bp",
        "The parts add up to the spread's change since the end of the training stretch.",
        ("date", "series", "component"),
        "smoothed",
    ),
    Output(
        "indicators",
        "Risk indicators",
        "standard deviations",
        "A loading times its factor: the push that it gives to the standardised change of each spread it applies to.",
        ("date", "indicator"),
        "smoothed",
    ),
    Output(
        "cumulated_indicators",
        "Cumulated risk indicators",
        "standard deviations",
        "The running sum of each indicator: a rise means that this source has been pushing spreads wider.",
        ("date", "indicator"),
        "smoothed",
    ),
    Output(
        "loadings",
        "Loadings",
        "",
        "How strongly a spread's standardised change follows each factor's previous change.",
        ("date", "loading"),
        "smoothed",
    ),
    Output(
        "filtered_loadings",
        "Loadings as known at each date",
        "",
        "The loadings from data up to each date, with the parameters frozen.",
        ("date", "loading"),
        "filtered",
    ),
    Output(
        "volatility",
        "Volatility",
        "percent",
        "The standard deviation of the part of a spread's change that the factors do not predict (posterior median).",
        ("date", "series"),
        "smoothed",
    ),
    Output(
        "filtered_volatility",
        "Volatility as known at each date",
        "percent",
        "The volatility from data up to each date, with the parameters frozen.",
        ("date", "series"),
        "filtered",
    ),
    Output(
        "responses_bp",
        "Impulse responses",
        "bp",
        "How each spread's level responds to a lasting rise of one standard deviation, at that date's loadings.",
        ("date", "shock", "series", "horizon"),
        "smoothed",
    ),
    Output(
        "spillovers",
        "Spillover table",
        "share",
        "The share of a spread's forecast-error variance that goes with each source's shocks; rows add up to 100%.",
        ("date", "series", "source"),
        "smoothed",
    ),
    Output(
        "correlations",
        "Monthly correlations",
        "",
        "Monthly sums of the common indicator, alone and with each region's, against other columns' monthly changes.",
        ("indicator", "series"),
        "smoothed",
    ),
    Output(
        "specifications",
        "Specifications compared",
        "",
        "Each specification's posterior probability, the share of jumps to it that were accepted, and its summed "
        "one-step log predictive density (higher is better).",
        ("specification", "statistic"),
    ),
    Output(
        "forecast",
        "Forecast",
        "percent",
        "The median and band of each spread, with global factors that move as they have lately.",
        ("date", "series"),
    ),
    Output("observed", "Spreads", "percent", "The spreads' levels as the model read them.", ("date", "series")),
    Output("changes_bp", "Observed changes", "bp", "Each spread's change since its last quote.", ("date", "series")),
    Output(
        "parameters",
        "Parameters",
        "",
        "Posterior means and bands, in standardised units.",
        ("name", "subject", "partner"),
    ),
    DIAGNOSTICS,
)

WATERFALL = Output(
    "waterfall",
    "Why a spread moved",
    "bp",
    "The change between two quotes, by source: earlier days' moves, shocks shared on the day, and the spread's own.",
    ("series", "start", "end", "component"),
    "smoothed",
)
IMPULSE_RESPONSES = Output(
    "impulse_responses",
    "Impulse responses at a date",
    "bp",
    "How each spread's level responds to a lasting rise in one series, at the loadings of the chosen date.",
    ("date", "shock", "series", "horizon"),
    "smoothed",
)

LABELS = {
    "component:mean": "Average drift",
    "component:common": "Common, carried over",
    "component:same_day_common": "Common, same day",
    "component:residual": "Own shock, same day",
    "drift_variance": "Step variance of a loading",
    "drift_covariance": "Step covariance of two loadings",
    "rotation": "Same-day link (element of A)",
    "explained_share": "Share of variance that the indicators explain",
    "specification_probability": "Probability of the preferred specification",
    "jump_acceptance_rate": "Share of jumps accepted",
    "jump_sweeps": "Sweeps of the comparison",
}

VOLATILITY, COMMON_MOVE, OWN_MOVE = "volatility_bp", "common_move_bp", "own_move_bp"


def period_word(options: CreditPanelOptions) -> str:
    return PERIOD_WORDS[options.frequency or "daily"]


def window_words(options: CreditPanelOptions) -> str:
    return period_word(options) if options.window == 1 else f"{options.window} {period_word(options)}s"


def readings(options: CreditPanelOptions) -> tuple[Reading, ...]:
    span = f"last {window_words(options)}"
    return (
        Reading(COMMON_MOVE, f"Shared move of the average spread, {span}", "bp"),
        Reading(OWN_MOVE, f"Own moves of the spreads, {span}", "bp"),
        Reading("common_risk_bp", f"Carry-over from earlier common moves, {span}", "bp"),
        *(
            [Reading("global_risk_bp", f"Carry-over from global factors, {span}", "bp")]
            if options.global_factors
            else []
        ),
        Reading(VOLATILITY, f"Average {options.frequency or 'daily'} volatility", "bp"),
        Reading("common_loading", "Loading on the common factor", ""),
        *(Reading(name, f"Carry-over within {region}, {span}", "bp") for name, region in region_names(options).items()),
        SURPRISE,
    )
