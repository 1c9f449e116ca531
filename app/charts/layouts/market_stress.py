"""The result page of `market-stress`. Of its large outputs, a panel loads only the series or dates that it shows."""

import pandas as pd

from app.charts import Bars, Choice, Heatmap, Layer, Lines, Shade, Stack, Tab, Table, View, colours
from app.charts.board import SeriesBoard, board_of
from app.charts.panel import Board
from estimation.market.spans import RHYTHMS, SPAN_WORDS
from estimation.market.stress import STATES, state_of
from estimation.market.survey import SPARKLINE_DAYS, sparklines
from estimation.market.watched import spread_title
from estimation.notation import BP, INDEX, SPREADS, STRESS

ROWS_A_MAP = 30
MOST_BARS = 15
_SCALE = (0, 102)
_SPREAD, _SCORE = "Spread, bp", "Score, 0 to 100"


def _in_episode(view: View) -> pd.DataFrame:
    inside = pd.Series(0.0, view.dates)
    for episode in view.output("episodes").itertuples():
        inside[episode.first_date : episode.last_date] = 1.0
    return inside.rename("value").rename_axis("date").reset_index()


EPISODES = Shade(_in_episode, "Episode of high stress")


def _index_title(view: View) -> str:
    today, index = view.latest(), view.frame.set_index("date")["value"]
    title, higher = (
        f"Stress is {state_of(today['value'])}, at {STRESS.level(today['value'])}",
        index[index > today["value"]],
    )
    if today["value"] < STATES["elevated"]:
        return title
    if higher.empty:
        return f"{title}: the highest in its history"
    if len(recent := higher[today["date"] - pd.DateOffset(months=3) :]):
        if STRESS.level(recent.max()) == STRESS.level(today["value"]):
            return f"{title}: as high as at any time in three months"
        return f"{title}; it reached {STRESS.level(recent.max())} ({view.when(recent.idxmax())})"
    return f"{title}: the highest since {higher.index[-1]:%B %Y}"


def _leading_group(view: View) -> str:
    today = view.frame[view.frame["date"] == view.dates[-1]]
    if len(today) < 2 or today["value"].sum() < 1:
        return "Contributions to the index"
    row = today.loc[today["value"].idxmax()]
    return f"{view.label(row['group'])} adds most: {STRESS.level(row['value'])} of {STRESS.level(today['value'].sum())}"


def _movers(view: View) -> pd.DataFrame:
    movers = view.output("movers")
    wide = movers.pivot(index="series", columns="measure", values="value").reindex(movers["series"].unique())
    return wide.rename(columns=lambda name: name.removesuffix("_bp")).pipe(
        lambda rows: rows.assign(score=rows.get("score"))
    )


def _by_score(view: View) -> list[str]:
    return list(_movers(view)["score"].astype(float).sort_values(ascending=False, kind="stable").index)


def _board(view: View) -> Board:
    rows, frequency = _movers(view).astype(float), view.options.frequency
    recent = view.page.output("observed", since=view.dates[-1] - pd.Timedelta(days=SPARKLINE_DAYS[frequency]))
    levels = recent.pivot(index="date", columns="series", values="value").reindex(columns=rows.index)
    ends = levels.index[-1] - pd.to_timedelta(rows.pop("days_since_quote"), unit="D")
    current = levels.tail(RHYTHMS[frequency].carry + 1).notna().any()
    rows = rows.assign(date=ends, current=current, sparkline=sparklines(levels, frequency))
    rows = rows.assign(unit=BP, over=view.options.benchmark or "").reset_index()
    return board_of(rows, frequency, view.page.source.series_address)


def _map_pages(view: View) -> list[str]:
    count = len(_by_score(view))
    return [f"{first + 1} to {min(first + ROWS_A_MAP, count)}" for first in range(0, count, ROWS_A_MAP)]


def _scores(view: View) -> pd.DataFrame:
    first = int(view.chosen["places"].split()[0]) - 1
    names = _by_score(view)[first : first + ROWS_A_MAP]
    rows = view.page.output("series_stress", series=tuple(names))
    return rows.iloc[pd.Index(names).get_indexer(rows["series"]).argsort(kind="stable")]


def _breadth(view: View) -> str:
    scores = _movers(view)["score"].dropna()
    return f"{(scores >= STATES['high']).sum()} of {len(scores)} series are under high stress"


def _one_series(view: View) -> pd.DataFrame:
    chosen, span = (view.chosen["series"],), "month" if view.options.frequency != "monthly" else "quarter"
    spread, score, parts = (view.page.output(name, series=chosen) for name in _SERIES_OUTPUTS)
    wide = parts.pivot(index="date", columns="part", values="value")
    summed = wide.rolling(RHYTHMS[view.options.frequency].spans[span], min_periods=1).sum()  # type: ignore[index]
    pieces = [
        spread.assign(measure=_SPREAD, part="spread", value=100 * spread["value"]),
        score.assign(measure=_SCORE, part="score"),
        summed.melt(ignore_index=False).reset_index().assign(measure=f"Change in {SPAN_WORDS[span]}, bp"),  # type: ignore[index]
    ]
    return pd.concat([each[["date", "measure", "part", "value"]] for each in pieces if len(each)], ignore_index=True)


_SERIES_OUTPUTS = ("observed", "series_stress", "change_parts_bp")


def _series_title(view: View) -> str:
    row, span = _movers(view).loc[view.chosen["series"]], RHYTHMS[view.options.frequency].focus
    title = f"{spread_title(view.chosen['series'], view.options.benchmark)}: {SPREADS.level(row['level'])}"
    if pd.notna(change := row.get(f"change_{span}")):
        title += f", {SPREADS.change(change)} in {SPAN_WORDS[span]}"
    if row["days_since_quote"]:
        title += f", when last quoted ({view.when(view.latest(part='spread')['date'])})"
    return title + (f"; its score is {STRESS.level(row['score'])}" if pd.notna(row["score"]) else "")


def _largest_parts(view: View) -> pd.DataFrame:
    rows = view.output("stress_change", span=view.chosen["span"]).drop(columns="span")
    rows = rows.iloc[(-rows["value"].abs()).argsort(kind="stable")]
    rest = rows.iloc[MOST_BARS:].groupby("cause", as_index=False)["value"].sum()
    return pd.concat([rows.head(MOST_BARS), rest.assign(series=f"The other {len(rows) - MOST_BARS}")])


def _change_title(view: View) -> str:
    return f"The index changed by {STRESS.change(view.frame['value'].sum())} in {SPAN_WORDS[view.chosen['span']]}"


def _episodes(view: View) -> pd.DataFrame:
    rows = view.frame.iloc[::-1]
    ends = ["Under way" if last == view.dates[-1] else view.when(last) for last in rows["last_date"]]
    return pd.DataFrame({"began": rows["first_date"], "ended": ends, "peak": rows["value"]})


LAYOUT = (
    Tab(
        "Overview",
        Lines(
            "stress",
            title=_index_title,
            how="Calm is under 30, elevated from 30, high from 50 and severe from 75. Each date uses only its own "
            "past, so this is also what was known at the time.",
            name="Stress",
            also=Layer(lambda view: view.frame.tail(1), "Latest", style="markers", colour="crisis"),
            shade=EPISODES,
            reference=STATES["high"],
            y_range=_SCALE,
            path="",
            height=250,
            half=True,
        ),
        Stack("contributions", title=_leading_group, parts="group", y_range=_SCALE, path="", height=250, half=True),
        SeriesBoard("movers", board=_board),
        Heatmap(
            title=_breadth,
            about="Scores by series and date, the most stressed today first",
            how="A stripe down the map is stress in the whole market; a patch in one row is one name's own.",
            ask=[Choice("places", _map_pages, label="Series, by today's score", hidden_if_alone=True)],
            frame=_scores,
            y="series",
            unit=INDEX,
            limits=(0, 100),
            scale=colours.HEAT,
            row_height=19,
        ),
    ),
    Tab(
        "Series",
        Lines(
            title=_series_title,
            about="Its spread, its score, and the common and own parts of its changes",
            how="The score is 100 times the product of three ranks in the series' own past: of its level, its "
            "widening and its turbulence. The common part is what the other series' moves imply.",
            ask=[Choice("series", _by_score, label="Series")],
            frame=_one_series,
            rows="measure",
            by="part",
            colours={"spread": "total", "score": "crisis"},
            shade=EPISODES,
        ),
    ),
    Tab(
        "What moved",
        Bars(
            title=_change_title,
            about="Each series' part",
            how="The parts add up to the change. A series that joined or left the index has a part of its own.",
            ask=[
                Choice(
                    "span",
                    lambda view: view.output("stress_change")["span"].unique(),
                    lambda view: RHYTHMS[view.options.frequency].focus,
                    "Over",
                )
            ],
            frame=_largest_parts,
            unit=INDEX,
            by="cause",
            stacked=True,
            when=lambda view: len(view.output("stress_change")) > 0,
        ),
        Lines(
            "readings",
            where={"name": "average_spread_bp"},
            about="Average spread",
            name="Average spread",
            shade=EPISODES,
            how=" ",
            half=True,
        ),
        Lines(
            "readings",
            where={"name": "breadth"},
            about="Share of series with a score of 50 or more",
            how=" ",
            half=True,
        ),
        Table("episodes", frame=_episodes, digits=0, when=lambda view: len(view.output("episodes")) > 0),
    ),
)
# A refresh updates every output.
CURRENT = LAYOUT
