"""The result page of `portfolio-risk`."""

from collections.abc import Callable

import pandas as pd

from app.charts import Bars, Choice, Entry, Headline, Headlines, Layer, Lines, Tab, Table, View, colours
from app.charts.words import label
from estimation.inputs.frequency import PERIOD_WORDS
from estimation.models.portfolio_risk.description import as_percent
from estimation.models.portfolio_risk.inference.backtest import ZONES
from estimation.models.portfolio_risk.maths.book import Book
from estimation.models.portfolio_risk.reporting.finding import LIMITS
from estimation.notation import MONEY, SPREADS, Notation, money_unit, number

MOST_BARS, MOST_ROWS = 12, 500
_RECENT_DATES = 500
_REST = "All the others"


def _money(view: View) -> Notation:
    return Notation(money_unit(view.options.currency))


def _span(view: View, periods: int) -> str:
    period = PERIOD_WORDS[view.options.frequency]
    return f"one {period}" if periods == 1 else f"{periods} {period}s"


def _figures(view: View) -> list[Headline]:
    money, options = Notation(MONEY), view.options  # the subtitle has the currency
    profit = view.output("profit").iloc[-1]
    figures = [Headline("Profit or loss", money.change(profit["value"]), view.when(profit["date"]))]
    for horizon in options.horizons:
        for name, level in (
            ("value_at_risk", options.confidence),
            ("expected_shortfall", options.shortfall_confidence),
        ):
            value = view.output(name, horizon=horizon)["value"].iloc[-1]
            figures.append(Headline(label(name), money.level(value), f"{as_percent(level)}, {_span(view, horizon)}"))
    return figures


def _largest(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """The largest either way, and the rest as one, so that the bars still add up."""
    sizes = rows.groupby(key, sort=False)["value"].sum()
    shown = sizes[sizes.abs().nlargest(MOST_BARS).index].sort_values(ascending=bool(sizes.sum() < 0))
    rest = pd.Series({f"{_REST} ({len(sizes) - len(shown):,})": sizes.sum() - shown.sum()})
    return pd.concat([shown, rest.head(int(len(sizes) > len(shown)))]).rename("value").rename_axis(key).reset_index()


def _horizon() -> Choice:
    return Choice("horizon", lambda view: view.options.horizons, 1, "Over, in periods", hidden_if_alone=True)


def _parts(level: str, measure: str | None) -> Callable[[View], pd.DataFrame]:
    def frame(view: View) -> pd.DataFrame:
        wanted = {"measure": measure or view.chosen["measure"], "horizon": view.chosen.get("horizon", 1)}
        return _largest(view.output(f"by_{level}", **wanted), level)

    return frame


def _name(view: View, name: str) -> str:
    return view.label(name, "position")


def _profit_title(view: View) -> str:
    total, money = view.frame["value"].sum(), _money(view)
    name, value = view.frame.iloc[0, :2]
    if money.is_nothing(total):
        return "The book neither gained nor lost"
    did = "lost" if total < 0 else "gained"
    return f"The book {did} {money.size(total)}; {_name(view, name)} {did} most ({money.size(value)})"


def _risk_title(view: View) -> str:
    total, (name, value) = view.frame["value"].sum(), view.frame.iloc[0, :2]
    measure = label(view.chosen.get("measure", "expected_shortfall")).lower()
    return f"{_name(view, name)} carries {_money(view).level(value)} of the {measure} of {_money(view).level(total)}"


def _against_forecast(view: View) -> pd.DataFrame:
    """Each period's profit, beside the value at risk that was forecast for it."""
    profit, forecast = (
        each.set_index("date")["value"] for each in (view.output("profit"), view.output("value_at_risk", horizon=1))
    )
    both = pd.DataFrame({"value": profit, "floor": -forecast.shift()}).dropna()
    return both if view.chosen.get("dates") == "all" else both.tail(_RECENT_DATES)


def _floor(view: View) -> pd.DataFrame:
    return _against_forecast(view)["floor"].rename("value").reset_index()


def _breaches(view: View) -> pd.DataFrame:
    return _against_forecast(view).query("value < floor")["value"].reset_index()


def _backtest_title(view: View) -> str:
    count, dates = len(_breaches(view)), len(view.frame)
    expected = number(dates * (1 - view.options.confidence), digits=1)
    periods = f"{dates:,} {PERIOD_WORDS[view.options.frequency]}s"
    return f"The loss passed the value at risk on {count} of these {periods}, against {expected} expected"


def _tests(view: View) -> pd.DataFrame:
    def written(name: str, value: float) -> str:
        if name == "basel_zone":
            return ZONES[int(value)].capitalize()
        if name.endswith("p_value"):
            return "<0.001" if value < 0.001 else number(value, digits=3)
        return f"{value:.2%}" if name == "breach_share" else number(value)

    rows = view.frame[~view.frame["statistic"].isin(["kupiec", "christoffersen", "pinball_loss"])]
    cells = rows.assign(text=list(map(written, rows["statistic"], rows["value"])))
    wide = cells.pivot(index="statistic", columns="horizon", values="text").reindex(rows["statistic"].unique())
    return wide.rename(columns=lambda periods: f"Over {_span(view, periods)}").rename_axis(columns=None).reset_index()


def _worst(view: View) -> pd.DataFrame:
    ends = zip(view.frame["first_date"], view.frame["last_date"], strict=True)
    return pd.DataFrame(
        {"period": [f"{label(first)} to {label(last)}" for first, last in ends], "value": view.frame["value"]}
    )


def _worst_title(periods: Callable[[View], int]) -> Callable[[View], str]:
    return lambda view: (
        f"A repeat of the worst {_span(view, periods(view)).removeprefix('one ')} would cost "
        f"{_money(view).level(view.frame['value'].max())}"
    )


def _every_position(view: View) -> pd.DataFrame:
    rows, parts = Book(view.options).rows, view.output("by_position", horizon=1)
    held = rows.groupby("position", sort=False).agg(
        group=("group", "first"), series=("series", lambda names: " + ".join(names.unique())), pv01=("pv01", "sum")
    )
    figures = parts.pivot(index="position", columns="measure", values="value").round()
    table = held.join(figures).assign(pv01=held["pv01"].round(2)).reset_index()
    return table.sort_values("expected_shortfall", key=lambda sizes: -sizes.abs()).head(MOST_ROWS)


def _example_shock(view: View) -> str:
    rows = view.output("exposures", measure="pv01")
    name = rows["series"].iloc[rows["value"].argmax()]
    return ", ".join(
        f'"{key}":{size:g}' if "," in key else f"{key}:{size:g}"
        for key, size in (view.options.shocks or {name: 100}).items()
    )


def _scenario_title(view: View) -> str:
    total = view.frame["value"].sum()
    return f"This scenario would {'cost' if total < 0 else 'earn'} the book {_money(view).size(total)}"


def _scenario_bars(view: View) -> pd.DataFrame:
    rows, level = view.frame, view.chosen["level"]
    if level == "series":
        moves = zip(rows["series"], rows["move_bp"], strict=True)
        rows = rows.assign(series=[f"{label(name)} {SPREADS.change(move)}" for name, move in moves])
    return _largest(rows, level).rename(columns={level: "part"})


def _has_groups(view: View) -> bool:
    return view.output("by_group")["group"].nunique() > 1


def _carriers(level: str) -> Bars:
    return Bars(
        f"by_{level}",
        title=_risk_title,
        about=f"Risk by {level}",
        how="The parts add up to the book's figure. A hedge lowers it, so its part is negative.",
        ask=[Choice("measure", ["expected_shortfall", "value_at_risk"]), _horizon()],
        frame=_parts(level, None),
        y=level,
        ranked=False,
        half=True,
        when=_has_groups if level == "group" else None,
    )


def _makers(level: str) -> Bars:
    return Bars(
        f"by_{level}",
        title=_profit_title,
        about=f"Profit or loss by {level}",
        how="PV01 times the move of the series, with today's positions. A loss is negative.",
        ask=[_horizon()],
        frame=_parts(level, "profit"),
        y=level,
        ranked=False,
        half=True,
        when=_has_groups if level == "group" else None,
    )


def _record(*ask: Choice) -> Lines:
    return Lines(
        "profit",
        title=_backtest_title,
        about="Profit or loss of today's positions, against the value at risk forecast the period before",
        how="A right forecast is passed now and then, and at random. Many breaches, or clusters of them, mean that it "
        "is too low or too slow.",
        name="Profit or loss",
        ask=ask,
        frame=lambda view: _against_forecast(view)["value"].reset_index(),
        also=[
            Layer(_floor, "Value at risk, as a loss"),
            Layer(_breaches, "Breach", style="markers", colour=colours.VERMILION),
        ],
        labels={"dates:recent": f"The last {_RECENT_DATES}", "dates:all": "All"},
        when=lambda view: len(_against_forecast(view)) > 0,
    )


_TODAY = Headlines(about="Today's book", how=LIMITS, figures=_figures, unit=MONEY, path="")
LAYOUT = (
    Tab(
        "Overview", _TODAY, _makers("position"), _carriers("position"), _makers("group"), _carriers("group"), _record()
    ),
    Tab(
        "Risk",
        Lines(
            "value_at_risk",
            title=lambda view: (
                f"Value at risk over {_span(view, view.chosen['horizon'])}: "
                f"{_money(view).level(view.latest()['value'])}"
            ),
            about="Today's positions at each date's volatility",
            name="Value at risk",
            ask=[_horizon()],
            frame=lambda view: view.output("value_at_risk", horizon=view.chosen["horizon"]),
            also=Layer("expected_shortfall", "Expected shortfall", style="dot"),
        ),
        *(
            Bars(name, title=_worst_title(periods), frame=_worst, y="period", half=True)
            for name, periods in (("worst_periods", lambda view: view.options.horizon), ("worst_days", lambda _: 1))
        ),
        Table(
            "by_position",
            about=f"Positions, by their risk over one period (at most {MOST_ROWS}; All outputs has every one)",
            frame=_every_position,
        ),
        Table("exposures", columns="measure", unit="", units={"proxied_share": "share"}),
    ),
    Tab(
        "Scenarios",
        Bars(
            "scenario",
            title=_scenario_title,
            how="Name series or groups, or all. Series that follow take the move that their recent covariance with the "
            "shocked ones implies; in a crisis they may move more. " + LIMITS,
            ask=[
                Entry("shocks", _example_shock, "Shocks, in basis points", "As italy:100, Banks:50"),
                Choice("others", ["stay", "follow"], lambda view: view.options.others, "The other series"),
                Choice("level", ["series", "group", "position"], label="Show by"),
            ],
            frame=_scenario_bars,
            y="part",
            ranked=False,
        ),
    ),
    Tab("Backtest", _record(Choice("dates", ["all", "recent"], "all", "Dates")), Table("backtest", frame=_tests)),
)
# A refresh updates every output.
CURRENT = LAYOUT
