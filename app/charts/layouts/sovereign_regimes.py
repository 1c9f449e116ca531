"""The result page of `sovereign-regimes`."""

import dataclasses

import pandas as pd

from app.charts import Bars, Fan, Grid, Headlines, Layer, Lines, Pick, Shade, Stack, Tab, Table, View
from estimation.notation import SPREADS


def _has_crisis(view: View) -> bool:
    """An estimate with no real crisis regime gives no such reading, and nothing is then shown as a crisis."""
    return len(view.output("readings", name="crisis_probability")) > 0


CRISIS = Shade("regime_probability", "Crisis regime", where={"kind": "smoothed"}, when=_has_crisis)
PARAMETER = ["name", "regime", "series"]


def _widest(view: View) -> str:
    rows = view.frame.dropna(subset="value")
    last = rows[rows["date"] == rows["date"].max()]
    row = last.iloc[last["value"].argmax()]
    widest = view.label(row["series"], "series")
    average = " on average" * (
        view.page.frequency in ("monthly", "quarterly") and view.statistics.get("averaged", 0) > 0
    )
    return f"{widest} has the widest spread, {SPREADS.level(row['value'])}{average} in {view.when(row['date'])}"


def _time_in_crisis(view: View) -> str:
    lengths = view.output("episodes")["value"]
    if lengths.empty:
        return "No date falls in the crisis regime"
    episodes = "one episode" if len(lengths) == 1 else f"{len(lengths)} episodes"
    return f"The crisis regime covers {lengths.sum():.0f} of {len(view.dates)} dates, in {episodes}"


def _episodes(view: View) -> pd.DataFrame:
    dates = {key: pd.to_datetime(view.frame[key]) for key in ("first_date", "last_date")}
    return pd.DataFrame(dates | {"periods": view.frame["value"]})


def _change_of_parts(view: View) -> str:
    back = min(12, len(view.dates) - 1)
    wide = view.frame.pivot(index="date", columns="part", values="value")
    change = wide.iloc[-1] - wide.iloc[-1 - back]
    return (
        f"Since {view.when(wide.index[-1 - back])}, the own premium of {view.picked('series')} has moved by "
        f"{SPREADS.change(change['own'])} and its common premium by {SPREADS.change(change['common'])}"
    )


def _most_turbulent(view: View) -> str:
    date = view.frame.groupby("date")["value"].sum().idxmax()
    return f"The most turbulent date for {view.picked('series')} was {view.when(date)}"


def _significant(channel: str, risk: str, view: View) -> str:
    p_values = view.output("contagion", channel=channel, statistic="p_value")["value"]
    return f"{risk} significantly higher in crisis for {(p_values < 0.05).sum()} of {len(p_values)} countries"


def _estimates(view: View) -> pd.DataFrame:
    """One column a country, each cell an estimate with its standard error or its flag."""
    errors = view.output("standard_errors")["value"].to_numpy()
    flags = view.output("flagged_parameters").set_index(PARAMETER)["flag"].to_dict()
    cells: dict[str, dict[str, str]] = {}
    for row, error in zip(view.frame.itertuples(), errors, strict=True):
        flag = flags.get((row.name, row.regime, row.series))
        value = round(row.value, 4) if flag else row.value
        label = ", ".join(filter(None, (view.label(row.name, "name"), row.regime)))
        cells.setdefault(label, {})[row.series or "common"] = f"{view.number(value)} ({flag or view.number(error)})"
    return pd.DataFrame.from_dict(cells, orient="index").rename_axis("parameter").reset_index()


def _expected_move(view: View) -> str:
    ahead, now = (
        each[each["date"] == each["date"].max()] for each in (view.output("forecast"), view.output("observed"))
    )
    change = 100 * (ahead.set_index("series")["value"] - now.set_index("series")["value"]).mean()
    return f"The average spread is expected to move by {SPREADS.change(change)} by {view.when(ahead['date'].iloc[0])}"


def _is_small_p_value(column: object, value: float) -> bool:
    return column == "p_value" and value < 0.05


VOLATILITY = Lines(
    "readings",
    where={"name": "volatility_bp"},
    title=lambda view: f"A spread's volatility is {SPREADS.level(view.latest()['value'])}",
    about="The size of shock that the model expects next",
    how="It follows recent moves within either regime, so it can be low in a regime that is labelled crisis.",
    unit="bp",
    name="Volatility",
    height=220,
    when=lambda view: len(view.output("readings", name="volatility_bp")) > 0,
)
CONTAGION = (
    Bars(
        "loading_ratio",
        title=lambda view: _significant("shift", "Shift: exposure to common risk is", view),
        about="Common loading in crisis, over that in calm",
        how="Above 1, a common shock moves the spread more in a crisis.",
        where={"channel": "shift"},
        reference=1,
        half=True,
    ),
    Bars(
        "loading_ratio",
        title=lambda view: _significant("wake_up_call", "Wake-up call: the price of own risk is", view),
        about="Own loading in crisis, over that in calm",
        how="Above 1, a country's own shock moves its spread more in a crisis.",
        where={"channel": "wake_up_call"},
        reference=1,
        half=True,
    ),
    Bars("intercept_shift", title=lambda view: _significant("pure", "Pure: the intercept is", view), half=True),
    Bars("integration", by="regime", ranked=False, half=True),
    Grid("responses", by="regime", wrap="series", same_scale=True, x_title="Periods after the shock"),
    Table(
        "contagion",
        columns="statistic",
        digits={"calm": 3, "crisis": 3, "z_score": 2, "p_value": 3},
        flag=_is_small_p_value,
    ),
)
LAYOUT = (
    Tab(
        "Overview",
        Headlines(
            how="Estimates at the last date. Watch the two premia's changes: their levels are weakly identified."
        ),
        Lines(
            "observed",
            title=_widest,
            how=lambda view: (
                "Shading marks the dates whose smoothed crisis probability is above one half." * _has_crisis(view)
            ),
            by="series",
            shade=CRISIS,
        ),
        Lines("regime_probability", title=_time_in_crisis, by="kind", reference=0.5, height=240, when=_has_crisis),
        Table("episodes", frame=_episodes, half=True, when=_has_crisis),
        Table("expected_duration", digits=0, half=True, when=_has_crisis),
        VOLATILITY,
    ),
    Tab(
        "Decomposition",
        Stack(
            "premia",
            title=_change_of_parts,
            pick=["series"],
            parts="part",
            also=Layer("observed", "Spread"),
            shade=CRISIS,
        ),
        Lines(
            "premium_variance",
            title=_most_turbulent,
            pick=["series"],
            by="part",
            shade=CRISIS,
        ),
        Lines("factors", pick=[Pick("series", default="common")], shade=CRISIS, reference=0, half=True),
        Lines("factor_variance", pick=[Pick("series", default="common")], shade=CRISIS, reference=1, half=True),
    ),
    Tab(
        "Contagion",
        *(dataclasses.replace(panel, when=_has_crisis) for panel in CONTAGION),
    ),
    Tab(
        "Forecast",
        Fan("forecast", wrap="series", title=_expected_move),
        Lines(
            "regime_forecast",
            title=lambda view: (
                f"The crisis probability for {view.when(view.latest()['date'])} "
                f"is {view.number(view.latest()['value'])}"
            ),
            height=220,
            when=_has_crisis,
        ),
    ),
    Tab(
        "Parameters",
        Table(
            "parameters",
            frame=_estimates,
            how="Standard errors are in brackets. An estimate on a boundary, or not identified, has none.",
        ),
    ),
    Tab(
        "Diagnostics",
        Table(
            "maxima",
            columns="statistic",
            digits={"log_likelihood": 2, "log_posterior": 2},
            units={"crisis_probability": "probability"},
            when=_has_crisis,
        ),
        Table("one_regime_test"),
        Table(
            "ljung_box",
            about="Ljung-Box p-values, by lag",
            where={"statistic": "p_value"},
            columns="lag",
            digits=3,
            flag=lambda _, value: value < 0.05,
        ),
        Lines("prediction_errors", wrap="series", same_scale=True, shade=CRISIS, reference=0),
    ),
)

CRISIS_AS_KNOWN = Shade("regime_probability", "Crisis regime", when=_has_crisis)
CURRENT = (
    Tab(
        "Charts",
        Lines(
            "observed",
            title=_widest,
            how=lambda view: (
                "Shading marks the dates whose crisis probability, as known then, is above one half."
                * _has_crisis(view)
            ),
            by="series",
            shade=CRISIS_AS_KNOWN,
        ),
        Lines(
            "regime_probability",
            by="kind",
            path="filtered",
            how="Each date uses the data up to it.",
            reference=0.5,
            height=220,
            when=_has_crisis,
        ),
        VOLATILITY,
        Stack(
            "premia",
            title=_change_of_parts,
            pick=["series"],
            parts="part",
            also=Layer("observed", "Spread"),
            shade=CRISIS_AS_KNOWN,
        ),
        Lines("premium_variance", title=_most_turbulent, pick=["series"], by="part", shade=CRISIS_AS_KNOWN),
    ),
)
