"""The outputs and readings, and the words for their keys."""

from estimation.inputs.frequency import PERIOD_WORDS
from estimation.model import SURPRISE, Output, Reading
from estimation.models.portfolio_risk.inference.backtest import RECENT
from estimation.models.portfolio_risk.options import PortfolioOptions
from estimation.notation import COUNT, MONEY, in_full, money_unit


def as_percent(share: float) -> str:
    return f"{in_full(100 * share, 4)}%"


def readings(options: PortfolioOptions) -> tuple[Reading, ...]:
    unit, period = money_unit(options.currency), PERIOD_WORDS[options.frequency or "daily"]
    return (
        Reading("value_at_risk", f"Value at risk ({as_percent(options.confidence)}, one {period})", unit),
        Reading(
            "expected_shortfall", f"Expected shortfall ({as_percent(options.shortfall_confidence)}, one {period})", unit
        ),
        Reading("profit", f"Profit or loss of the {period}", unit),
        Reading("breaches", f"Breaches in {RECENT} {period}s", COUNT),
        SURPRISE,
    )


SCENARIO = Output(
    "scenario",
    "Profit or loss in a scenario",
    MONEY,
    "Each position's PV01 times the move of its series, with a loss negative.",
    ("position", "group", "series", "role", "move_bp"),
)
_PARTS = "They add up to the book's. Value at risk and shortfall are losses, so a hedge's part is negative."
OUTPUTS = (
    Output(
        "value_at_risk",
        "Value at risk",
        MONEY,
        "The loss that today's positions should seldom exceed in the periods ahead, dated on the day of the forecast.",
        ("date", "horizon"),
        "filtered",
    ),
    Output(
        "expected_shortfall",
        "Expected shortfall",
        MONEY,
        "The mean loss in the worst scenarios for the periods ahead, dated on the day of the forecast.",
        ("date", "horizon"),
        "filtered",
    ),
    Output(
        "profit",
        "Profit or loss",
        MONEY,
        "What today's positions would have made from the change in their series, with a loss negative.",
        ("date",),
        "filtered",
    ),
    Output(
        "contributions",
        "Contributions to expected shortfall",
        MONEY,
        "Each position's mean loss in the worst scenarios of one period; they add up, and a hedge's is negative.",
        ("position",),
    ),
    Output("by_position", "Risk and profit by position", MONEY, _PARTS, ("position", "measure", "horizon")),
    Output("by_group", "Risk and profit by group", MONEY, _PARTS, ("group", "measure", "horizon")),
    Output(
        "exposures",
        "Exposure to each series",
        "as each measure says",
        "The net PV01 on each series, its level, move and volatility, and the share of scenarios taken from a proxy.",
        ("series", "measure"),
    ),
    Output(
        "backtest",
        "Backtest",
        "",
        "A small p-value speaks against the forecast. The tests use periods that do not overlap; zones run from 0 to "
        "2.",
        ("horizon", "statistic"),
    ),
    Output(
        "worst_periods",
        "Loss in the worst periods of history",
        MONEY,
        "The moves that really happened over the long horizon, applied to today's positions; no two overlap.",
        ("first_date", "last_date"),
    ),
    Output(
        "worst_days",
        "Loss in the worst single periods of history",
        MONEY,
        "The moves that really happened from one date to the next, applied to today's positions.",
        ("first_date", "last_date"),
    ),
    SCENARIO,
    Output("observed", "Series held", "percent", "The spreads and yields as they were read.", ("date", "series")),
    Output("parameters", "Settings", "", "Nothing is estimated, so these are the settings.", ("name",)),
)

LABELS = {
    "pv01": "PV01",
    "pv01_is:loss": "A loss when the series rises",
    "pv01_is:profit": "A profit when the series rises",
    "others:stay": "Stay still",
    "others:follow": "Follow by their covariance",
    "role:stays": "Stays still",
    "profit": "Profit or loss",
    "level_bp": "Level, bp",
    "change_bp": "Last move, bp",
    "move_bp": "Move, bp",
    "volatility_bp": "Volatility, bp",
    "proxied_share": "Scenarios from a proxy",
    "breach_share": "Share broken",
    "independent_forecasts": "Forecasts that do not overlap",
    "independent_breaches": "Breaches among those",
    "kupiec": "Kupiec's statistic",
    "kupiec_p_value": "Right number of breaches: Kupiec's p-value",
    "christoffersen": "Christoffersen's statistic",
    "christoffersen_p_value": "No clustering: Christoffersen's p-value",
    "conditional_coverage_p_value": "Both together: p-value",
    "recent_breaches": f"Breaches in the last {RECENT}",
    "basel_zone": "Basel's zone",
}
