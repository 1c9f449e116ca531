"""The outputs and readings, and the words for their keys."""

from estimation.model import SURPRISE, Output, Reading
from estimation.notation import BP, INDEX

READINGS = (
    Reading("stress", "Stress", INDEX),
    Reading("average_spread_bp", "Average spread", BP),
    Reading("breadth", "Series with high stress", "share"),
    Reading("largest_surprise", "Largest surprise", "standard deviations"),
    SURPRISE,
)

OUTPUTS = (
    Output(
        "stress",
        "Stress index",
        INDEX,
        "The mean score of the series: calm under 30, elevated from 30, high from 50 and severe from 75.",
        ("date",),
        "filtered",
    ),
    Output(
        "contributions",
        "Contributions to the index",
        INDEX,
        "Each group's scores times their weights; the groups add up to the index.",
        ("date", "group"),
        "filtered",
    ),
    Output(
        "series_stress",
        "Stress by series",
        INDEX,
        "100 times the product of the ranks of a series' level, widening and turbulence in its own past.",
        ("date", "series"),
        "filtered",
    ),
    Output(
        "movers",
        "Levels and changes at the last date",
        "as each measure says",
        "A rank is the share of the series' earlier changes of that length that were smaller, for their volatility.",
        ("series", "measure"),
    ),
    Output(
        "change_parts_bp",
        "Common and own part of each change",
        BP,
        "The common part is what the other series' moves on the same date imply; the two add up to the change.",
        ("date", "series", "part"),
        "filtered",
    ),
    Output(
        "stress_change",
        "Parts of the index's latest changes",
        INDEX,
        "They add up to the change over each span. A series that joined or left the index has a part of its own.",
        ("span", "series", "cause"),
    ),
    Output(
        "largest_surprise",
        "Largest surprise",
        "standard deviations",
        "At each date, the series whose change was largest for its volatility, with the sign of the change.",
        ("date", "series"),
        "filtered",
    ),
    Output(
        "episodes",
        "Episodes of high stress",
        INDEX,
        "The peak of each. One starts at 50 and ends below 30; one that is under way runs to the last date.",
        ("first_date", "last_date"),
    ),
    Output("observed", "Spreads", "percent", "The spreads as ranked, after any benchmark.", ("date", "series")),
    Output(
        "parameters",
        "Weights and settings",
        "",
        "Nothing is estimated. These are the settings, and each series' share of the index at the last date.",
        ("name", "series"),
    ),
)

LABELS = {
    "part:common": "With the market",
    "part:own": "Its own",
    "span:day": "A day",
    "span:week": "A week",
    "span:month": "A month",
    "span:quarter": "Three months",
    "span:year": "A year",
    "cause:score": "Its score moved",
    "cause:membership": "It joined or left",
    "half_life": "Half-life of turbulence",
    "years": "Years of history",
    "scored_series": "Series with a score today",
}
