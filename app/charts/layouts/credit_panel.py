"""The result page of the credit panel."""

import pandas as pd

from app.charts import (
    Bars,
    Choice,
    Day,
    Fan,
    Grid,
    Headlines,
    Heatmap,
    Lines,
    Pick,
    Stack,
    Tab,
    Table,
    Text,
    View,
    Waterfall,
)
from app.charts.colours import INDIGO
from estimation.models.credit_panel.maths.specifications import SPECIFICATIONS, in_words
from estimation.notation import SPREADS

SPECIFICATION_LABELS = {name: f"{name}: {in_words(name)}" for name in SPECIFICATIONS}
COMPONENT_COLOURS = {"mean": "#999933", "same_day_common": INDIGO}


def _in_basis_points(view: View) -> pd.DataFrame:
    return view.frame.assign(**{name: 100 * view.frame[name] for name in ("value", "lower", "upper")})


def _worded(view: View) -> pd.DataFrame:
    """Names built from the user's own, such as global_vix_sovereign, in words."""
    options, words = view.options, {}
    for region in options.regions.values():
        words[f"region_{region}"] = f"Regional: {view.label(region)}"
        words[f"common_plus_region_{region}"] = f"Common and {view.label(region)}"
    for market in options.markets.values():
        words[f"market_{market}"] = f"Market: {market}"
        for factor in options.global_factors:
            words[f"global_{factor}"] = f"Global: {view.label(factor)}"
            words[f"global_{factor}_{market}"] = f"Global: {view.label(factor)}, {market}"
    key = next(key for key in ("component", "indicator", "loading") if key in view.frame)
    return view.frame.assign(**{key: view.frame[key].map(lambda name: words.get(name, name))})


_SAME_DAY = ["same_day_common", "residual"]


def _why_it_moved(view: View) -> str:
    steps, first = view.frame.set_index("component")["value"], view.frame.iloc[0]
    total, (shared, own) = steps.sum(), steps[_SAME_DAY]
    parts = {"shocks shared with the other spreads": shared, "its own shocks": own}
    parts["carry-over from earlier days"] = steps.drop(["mean", *_SAME_DAY]).sum()
    cause = max(parts, key=lambda name: parts[name] * (1 if total >= 0 else -1))
    return (
        f"{view.picked('series')} {'widened' if total >= 0 else 'narrowed'} by {SPREADS.size(total)} from "
        f"{view.when(first['start'])} to {view.when(first['end'])}, most of all through {cause} "
        f"({SPREADS.change(parts[cause])})"
    )


def _how_much_is_explained(view: View) -> str:
    rows = view.frame[~view.frame["component"].isin(["mean", *_SAME_DAY])]
    bands = "; ".join(f"{view.label(row.component)} {row.lower:+.1f} to {row.upper:+.1f}" for row in rows.itertuples())
    return (
        "The same-day common part is what the other spreads' shocks implied for this one. The indicators before it "
        f"are what earlier days' moves foretold, and explain {view.statistics['explained_share']:.0%} of the variance "
        f"of changes. Their {view.options.band:.0%} bands, in bp: {bands}."
    )


def _strongest_push(view: View) -> str:
    last = view.frame[view.frame["date"] == view.frame["date"].max()]
    clear = last[last["lower"] * last["upper"] > 0]
    if clear.empty:
        return "No indicator has clearly pushed spreads one way over the whole sample"
    row = clear.iloc[clear["value"].abs().argmax()]
    direction = "wider" if row["value"] > 0 else "tighter"
    return f"The largest clear push over the sample is towards {direction} spreads ({view.label(row['indicator'])})"


def _volatility_peak(view: View) -> str:
    peak = view.peak()
    where = view.label(peak["series"])
    return f"Volatility peaked on {view.when(peak['date'])}, at {SPREADS.level(peak['value'])} in {where}"


def _a_year_earlier(view: View) -> pd.Timestamp:
    return view.dates[-1] - pd.DateOffset(years=1)


def _largest_response(view: View) -> str:
    row = view.frame.iloc[view.frame["value"].abs().argmax()]
    return (
        f"A typical rise in {view.picked('shock')} moves {view.label(row['series'])} most: "
        f"{SPREADS.change(row['value'])}, at the loadings of {view.when(row['date'])}"
    )


def _share_from_others(view: View) -> str:
    others = view.frame[view.frame["series"] != view.frame["source"]]
    share = others["value"].sum() / view.frame["series"].nunique()
    return f"{share:.0%} of the average spread's risk is shared with other spreads"


def _winner(view: View) -> str:
    best = view.peak()
    return f"The data prefer {best['specification']}, with probability {view.number(best['value'])}"


def _scores_against_best(view: View) -> pd.DataFrame:
    frame = view.frame.copy()
    scores = frame["statistic"] == "predictive_score"
    frame.loc[scores, "value"] -= frame.loc[scores, "value"].max()
    return frame


def _not_compared(view: View) -> str:
    return (
        f"This run estimated {SPECIFICATION_LABELS[view.options.specification]}. To weigh all eight specifications "
        "against the data, run it again with Specification set to “compare”."
    )


LAYOUT = (
    Tab(
        "Why it moved",
        Waterfall(
            "waterfall",
            frame=_worded,
            title=_why_it_moved,
            how=_how_much_is_explained,
            total="Observed change",
            colours=COMPONENT_COLOURS,
            ask=[
                Choice("series", lambda view: view.options.spreads, label="Spread"),
                Day("start", lambda view: -view.options.window - 1, "From"),
                Day("end", label="To"),
            ],
        ),
        Headlines(
            names=["common_move_bp", "own_move_bp", "volatility_bp", "surprise", "common_risk_bp", "global_risk_bp"],
            how="Shared and own moves add up to the average spread's. A carry-over is what earlier days foretold.",
        ),
        Stack(
            "cumulated_contributions_bp",
            frame=_worded,
            pick=[Pick("series", label="Spread")],
            total="Observed change",
            colours=COMPONENT_COLOURS,
        ),
    ),
    Tab(
        "Indicators",
        Lines("cumulated_indicators", frame=_worded, title=_strongest_push, wrap="indicator", reference=0),
        Lines("indicators", frame=_worded, pick=["indicator"], reference=0),
        Heatmap("correlations", frame=_worded, x="series", y="indicator", limits=(-1, 1), digits=2),
    ),
    Tab(
        "Loadings and volatility",
        Lines("loadings", frame=_worded, wrap="loading", reference=0),
        Lines("volatility", title=_volatility_peak, frame=_in_basis_points, unit="bp", wrap="series"),
    ),
    Tab(
        "Responses",
        Grid(
            "impulse_responses",
            title=_largest_response,
            how="Each spread's level after a lasting rise of one standard deviation of the chosen series' changes.",
            wrap="series",
            by="date",
            same_scale=True,
            reference=0,
            x_title="Dates after the shock",
            ask=[
                Choice("shock", lambda view: [*view.options.global_factors, *view.options.spreads], label="Shock to"),
                Day("date"),
            ],
            side_by_side=Day("date", _a_year_earlier, "Compare with"),
        ),
    ),
    Tab(
        "Spillovers",
        Heatmap(
            "spillovers",
            title=_share_from_others,
            x="source",
            y="series",
            x_title="From",
            y_title="To",
            pick=[Pick("date")],
        ),
    ),
    Tab(
        "Specifications",
        Text(title="Specifications were not compared", text=_not_compared, when=lambda v: not v.has("specifications")),
        Bars(
            "specifications",
            title=_winner,
            about="Posterior probability",
            how="The share of time that the jumping chains spent in each, from equal prior odds.",
            band="Bars show the numerical error",
            unit="probability",
            y="specification",
            where={"statistic": "probability"},
            labels=SPECIFICATION_LABELS,
        ),
        Table(
            "specifications",
            frame=_scores_against_best,
            columns="statistic",
            intervals=False,
            units={"probability": "probability", "acceptance_rate": "share"},
            digits={"predictive_score": 1},
            labels=SPECIFICATION_LABELS
            | {"acceptance_rate": "Jumps to it accepted", "predictive_score": "Predictive score less the best"},
        ),
    ),
    Tab("Forecast", Fan("forecast", wrap="series", periods=60)),
)
CURRENT = (
    Tab(
        "Charts",
        Lines("filtered_volatility", title=_volatility_peak, wrap="series"),
        Lines("filtered_loadings", frame=_worded, wrap="loading", reference=0),
    ),
)
