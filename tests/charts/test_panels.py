import json

import numpy as np
import pandas as pd
import pytest
from plotly import graph_objects

from app.briefing.document import Section, document
from app.charts import Bars, Day, Fan, Grid, Headlines, Heatmap, Lines, Pick, Shade, Stack, Table, Waterfall, colours
from app.charts.canvas import Canvas, Overlay
from app.charts.pages import tabs_of
from app.charts.thinning import MOST_POINTS, extreme_columns, kept_rows
from app.charts.words import label
from estimation.notation import number

ALDER = {"series": "alder"}


def named(drawn, name):
    return [trace for trace in drawn.content["data"] if trace["name"] == name]


def test_a_line_has_its_band_and_says_what_it_is(page):
    drawn = Lines("observed", pick=["series"], title=lambda view: f"Now {view.latest()['value']:g}").draw(page)
    band, line = drawn.content["data"]
    assert line["y"] == [1, 2, 3, 4, 5, 6]
    assert band["y"] == [3, 4, 5, 6, 7, 8, 5, 4, 3, 2, 1, 0, None]
    assert drawn.title == "Now 6"
    assert drawn.subtitle == "Spreads · Alder · Percent · Smoothed: all the data · 90% band · Data to June 2020"
    assert page.source.loaded == ["observed"]


def test_a_picker_takes_text_and_falls_back_on_its_default(page):
    panel = Table("shares", pick=[Pick("maturity", default=1)])
    assert panel.draw(page, {"maturity": "10.0"}).data["value"].tolist() == [0.2, 0.4]
    assert panel.draw(page, {"maturity": "nonsense"}).data["value"].tolist() == [0.1, 0.3]


@pytest.mark.parametrize(("asked", "shown"), [("2020-03-15", 2), ("1900-01-01", 1), ("2030-01-01", 6), ("", 6)])
def test_a_date_moves_back_into_the_sample(page, asked, shown):
    assert Bars("observed", where=ALDER, pick=["date"]).draw(page, {"date": asked}).data["value"].tolist() == [shown]


def test_shading_covers_the_dates_above_one_half_and_meets_the_others_halfway(page):
    (shape,) = Lines("observed", shade=Shade("regime", "Crisis")).draw(page).content["layout"]["shapes"]
    spans = [(part[:10], part[-12:-2]) for part in shape["path"].replace("M", "").split("Z")[:-1]]
    assert spans == [("2020-02-14", "2020-04-15"), ("2020-06-15", "2020-06-30")]


def test_negative_parts_stack_below_zero_and_the_total_is_their_sum(page):
    drawn = Stack("parts", total="Spread").draw(page)
    first = {(trace["name"], trace.get("stackgroup")): trace["y"][0] for trace in drawn.content["data"]}
    assert first == {
        ("Credit", "above"): 5,
        ("Liquidity", "above"): 0,
        ("Liquidity", "below"): -2,
        ("Noise", "above"): 1,
        ("Spread", None): 4,
    }


def test_a_waterfall_steps_to_its_total(page):
    (bars,) = Waterfall("parts", pick=["date"]).draw(page).content["data"]
    assert (bars["base"], bars["x"]) == ([0, 5, 3, 0], [5, -2, 1, 4])
    assert bars["text"] == ["+5.00", "−2.00", "+1.00", "+4.00"]


def test_bars_are_ranked_with_their_own_intervals(page):
    figure = Bars("shares", where={"maturity": 10}).draw(page).content
    (bars,) = figure["data"]
    assert (bars["x"], bars["y"], figure["layout"]["yaxis"]["ticktext"][1]) == ([0.2, 0.4], [1, 0], "Alder")
    assert (bars["error_x"]["arrayminus"], bars["error_x"]["array"]) == ([0.1, 0.3], [0.4, 0.1])


def test_a_heat_map_keeps_cells_under_their_labels(page):
    (cells,) = Heatmap("shares", x="maturity", y="series").draw(page).content["data"]
    assert (cells["x"], cells["y"][0]) == (["3m", "10y"], "Alder")
    assert cells["text"] == [["10%", "20%"], ["30%", "40%"]]


def test_a_table_spreads_a_key_over_columns(page):
    cells = Table("shares", columns="maturity").draw(page).content
    assert cells.header == ["Series", "10y", "3m"]
    assert cells.rows[0] == ["Alder", "20% (10% to 60%)", "10% (0% to 100%)"]


def test_a_fan_follows_its_own_history(page):
    drawn = Fan("forecast", pick=["series"], periods=2).draw(page)
    assert [trace["y"] for trace in named(drawn, "Observed")] == [[5, 6], [6, 7]]


def test_a_query_gets_a_form_and_two_dates_side_by_side(page):
    panel = Grid("response", by="date", side_by_side=Day("date", default=1))
    drawn = panel.draw(page, {"size": "2"})
    assert [(each.name, each.value) for each in drawn.controls] == [
        ("date", "2020-06-30"),
        ("size", "2"),
        ("beside", "2020-02-29"),
    ]
    assert {trace["name"]: trace["y"] for trace in drawn.content["data"]} == {
        "June 2020": [12, 6, 3],
        "February 2020": [4, 2, 1],
    }


@pytest.mark.parametrize(
    ("given", "problem"),
    [({"size": "1000"}, "not plausible"), ({"size": "big"}, "cannot be 'big'"), ({"date": "soon"}, "not a date")],
)
def test_a_bad_answer_in_a_form_is_explained(page, given, problem):
    assert problem in Grid("response").draw(page, given).problem


def test_an_overlay_is_cut_to_the_charts_dates(page):
    page.overlay = Overlay("vix", pd.Series([1.0, 2, 3], pd.to_datetime(["2019-01-01", "2020-03-01", "2021-01-01"])))
    (laid,) = named(Lines("regime").draw(page), "vix (right axis)")
    assert (laid["x"], laid["y"], laid["yaxis"]) == (["2020-03-01"], [2], "y2")


def test_a_series_keeps_its_colour_whatever_else_is_shown(page):
    second = page.output("observed")["series"][1]
    alone = Lines("observed", by="series", where={"series": second}, bands=False).draw(page).content["data"]
    both = Lines("observed", by="series", bands=False).draw(page).content["data"]
    assert alone[0]["line"]["color"] == both[1]["line"]["color"] != both[0]["line"]["color"]
    assert len(set(colours.assign(["alder", "credit", "liquidity", "x"], ["alder"]).values())) == 4


EVERY_KIND = [
    Lines("observed", by="series", shade=Shade("regime", "Crisis"), reference=0),
    Lines("observed", wrap="series"),
    Stack("parts", total="Spread"),
    Stack("shares", x="series", parts="maturity"),
    Bars("shares", by="maturity"),
    Bars("shares", y="maturity", by="series", dots=True),
    Heatmap("shares", x="series"),
    Heatmap("observed", y="series"),
    Waterfall("observed", steps="series", pick=["date"]),
    Fan("forecast", wrap="series"),
]


@pytest.mark.parametrize("panel", EVERY_KIND)
def test_figures_are_valid_and_users_text_stays_text(page, panel):
    figure = panel.draw(page).content
    graph_objects.Figure(figure)  # raises on a property that plotly does not know
    text = json.dumps(figure, allow_nan=False)
    assert "<a" not in text
    assert "%{x}&lt;" not in text


def test_a_briefing_escapes_users_text(page):
    panels = [panel.draw(page) for panel in (Table("shares"), Headlines())]
    html = document("<i>name", "", [Section("<i>tab", panels, finding="<i>found", notes=["<i>note"])])
    assert "<i>" not in html
    assert "<a href" not in html
    assert "<script" not in html
    assert "&gt;99%" in html


def test_a_model_without_a_layout_gets_standard_charts_of_what_the_run_has(page):
    drawn = {tab.title: [panel.draw(page) for panel in tab.panels] for tab in tabs_of(page)}
    assert [each.title for each in drawn["Overview"] + drawn["More charts"]] == [
        *("Latest readings", "Spreads", "Crisis", "Parts"),
        *("Shares", "Forecast", "Response"),
    ]
    plots, table, _ = drawn["Diagnostics"]
    assert plots.controls[0].value == "slope"
    assert named(plots, "Chain 1")[1]["y"][:20] == [0.1] * 10 + [0] * 10
    assert (table.content.rows[0], table.content.flagged) == (["Slope", "1.200", "30"], {(0, 1), (0, 2)})


def test_thinning_keeps_spikes_ends_and_gaps():
    values = np.random.default_rng(0).normal(size=50_000)
    values[[777, 31_313]], values[20_000:21_000] = (99, -99), np.nan
    kept = kept_rows(values[:, None])
    assert {0, 777, 31_313, 49_999} <= set(kept)
    assert np.isnan(values[kept]).any()
    assert len(kept) <= MOST_POINTS + 2
    assert {777, 31_313} <= set(extreme_columns(values[None], 600))
    canvas = Canvas()
    canvas.line(np.arange(50_000), pd.DataFrame({"value": values}), "long", colours.BLUE)
    assert canvas.traces[0]["x"] == kept.tolist()


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.9999, "probability", ">99%"),
        (0.0001, "probability", "<1%"),
        (0.426, "probability", "43%"),
        (-1234.56, "", "−1,235"),
        (0.012345, "percent", "0.0123"),
        (3e-7, "", "0.00000030"),
        (float("nan"), "", "–"),
    ],
)
def test_numbers_in_words(value, unit, text):
    assert number(value, unit) == text


def test_identifiers_in_words():
    worded = {"y_10y": "10-year yield", "us_real_gdp": "US real GDP", "DE": "DE", "own_loading": "Own loading"}
    assert {name: label(name) for name in worded} == worded
