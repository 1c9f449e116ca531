"""What a monitor says of its input series, rules on them, and the morning page."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import estimation
from app.briefing.monitors import briefing
from app.dashboard.pages.runs import result
from app.dashboard.site import Visit
from db.tables.base import utc_now
from estimation.models.market_stress.simulate import simulate
from service.errors import USER_ERRORS
from service.monitors.actions import refresh_now, start_replay
from service.monitors.catalogue import get_monitor
from service.monitors.market import standing
from service.monitors.morning import morning
from service.monitors.record import history_and_record
from service.monitors.rules import add_rule
from service.monitors.starting import start_ready_made
from service.monitors.views import ReplayRequest, RuleRequest
from service.views import Search
from tests.support.inprocess import api_of
from tests.support.monitoring import CALM, CRISIS, alerts_of, monitor_table, refreshed_with, settle, spreads
from tests.support.product import sample_csv
from tests.support.standin import standin_server

STRESS = "market-stress"
CRASH = estimation.sample(STRESS)
QUIET = CRASH.iloc[:-60]


def daily_yields():
    """Simulated yields of three countries and a benchmark, quiet throughout."""
    return (
        (QUIET.iloc[:, :3] / 100 + 2)
        .set_axis(["elm", "fir", "oak"], axis=1)
        .assign(benchmark=2.0 + QUIET.iloc[:, 5] / 1000)
    )


def test_one_request_starts_a_monitor_that_says_how_stressed_the_market_is(service, api):
    dataset = api.upload(sample_csv(STRESS))
    offers = api.get(f"/datasets/{dataset}/suggestions")["items"]
    assert [each["model"] for each in offers if each["suits"]] == [STRESS, "credit-panel"]
    assert all(each["reason"] for each in offers[2:])
    url = f"/monitors/{api.post('/monitors/start', dataset_id=dataset, stale_after_days=0)['id']}"
    assert api.request("GET", f"{url}/board").status_code == 409
    settle(service)
    monitor, expected = api.get(url), estimation.fit(STRESS, CRASH)
    assert " ".join(monitor["market"]["sentences"] + monitor["market"]["other_moves"]) == expected.finding
    assert (monitor["market"]["tone"], monitor["verdict"], monitor["market_alerts"]) == ("severe", "ok", 2)
    named = expected.subjects["largest_surprise"]
    assert monitor["latest"][3]["series"] == api.get(f"/runs/{monitor['run_id']}")["readings"][3]["series"] == named
    board = pd.DataFrame(api.get(f"{url}/board")["rows"]).set_index("series")
    assert board["change_week"].to_dict() == pytest.approx((CRASH.iloc[-1] - CRASH.loc["2025-12-24"]).to_dict())
    rows = api.get(f"{url}/outputs/observed", series=[CRASH.columns[1]], start="2025-12-30")["rows"]
    assert [row["value"] for row in rows] == pytest.approx((CRASH.iloc[-2:, 1] / 100).tolist())
    assert api.request("GET", f"{url}/outputs/(board)").status_code == 404


def test_a_start_that_is_refused_leaves_no_monitor_and_no_job(open_service):
    api = api_of(service := open_service())
    body = {
        "dataset_id": api.upload(sample_csv(STRESS)),
        "rules": [{"series": "ash", "condition": "above", "threshold": 1}],
    }
    assert "no column 'ash'" in api.request("POST", "/monitors/start", json=body).json()["detail"]
    assert (api.get("/monitors")["total"], settle(service)) == (0, 0)


def test_a_replay_equals_the_history(open_service):
    service, table = open_service(), CRASH.iloc[:, :5].copy()
    table.iloc[:900, 1] = np.nan  # empty when the replay starts
    table.iloc[-200:, 2] = np.nan
    monitor = monitor_table(service, table, model=STRESS)
    start_replay(service, monitor.id, ReplayRequest(start=dt.date(2021, 1, 1), refit_months=9))
    settle(service)
    rows = history_and_record(service, monitor.id).query("date >= '2021-01-29'")
    assert len(rows) > 5000
    np.testing.assert_allclose(rows["replayed"], rows["value"], rtol=1e-12)


def test_changes_are_over_fixed_spans_whenever_the_data_arrived(open_service):
    service = open_service()
    at_once = monitor_table(service, CRASH, model=STRESS)
    late = refreshed_with(service, monitor_table(service, CRASH.iloc[:-17], model=STRESS), CRASH)
    assert late.latest[1].previous_date != at_once.latest[1].previous_date
    assert late.latest[1].changes == at_once.latest[1].changes
    mean = CRASH.mean(axis=1)
    starts = {
        "day": "2025-12-30",
        "week": "2025-12-24",
        "month": "2025-11-28",
        "quarter": "2025-09-30",
        "year": "2024-12-31",
    }
    assert {each.span: each.change for each in late.latest[1].changes} == pytest.approx(
        {span: mean.iloc[-1] - mean[date] for span, date in starts.items()}
    )


def test_a_model_of_months_still_shows_and_alerts_on_a_week_of_its_daily_inputs(service, api):
    table = daily_yields()
    monitor = monitor_table(service, table.iloc[:-8])
    assert (monitor.market.tone, [rule.condition for rule in monitor.rules]) == ("calm", ["above", "unusual"])
    level = 100 * (table["elm"] - table["benchmark"]).iloc[-9]
    rule = api.post(
        f"/monitors/{monitor.id}/rules", series="elm", over="benchmark", condition="above", threshold=round(level) + 50
    )
    assert rule["description"] == f"Elm over Benchmark above {round(level) + 50} bp"
    table.iloc[-8:, 0] = table["benchmark"].iloc[-8:] + level / 100 + 0.12 * np.arange(1, 9)
    monitor = refreshed_with(service, monitor, table)

    move = monitor.market.moves[0]
    assert (move.series, move.level, move.changes_bp["week"]) == ("elm", pytest.approx(level + 96), pytest.approx(60))
    assert monitor.market.tone != "calm" and move.company == "alone"
    raised = {alert.message.split(":")[0]: alert for alert in alerts_of(service, market=True)}
    assert raised[rule["description"]].date == table.index[-4].date()  # 12 bp a day passes 50 on the fifth
    assert "Elm over Benchmark +" in raised["Unusual move"].message
    series = api.get(f"/monitors/{monitor.id}/series", series="elm", over="fir")
    assert series["unit"] == "bp"
    assert series["rows"][-1]["value"] == pytest.approx(100 * (table["elm"] - table["fir"]).iloc[-1])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"series": "birc", "condition": "above"}, "Did you mean 'birch'"),
        ({"series": "birch", "over": "birch", "condition": "above"}, "over itself"),
        ({"series": "birch", "reading": "stress", "condition": "above"}, "not both"),
        ({"condition": "above"}, "Name the reading or the series"),
        ({"reading": "stress", "condition": "unusual"}, "use changed_by"),
        ({"condition": "unusual", "threshold": 0}, "above zero"),
    ],
)
def test_a_senseless_rule_on_series_is_refused(open_service, rule, message):
    monitor = monitor_table(service := open_service(), spreads(CALM), model=STRESS)
    with pytest.raises(USER_ERRORS, match=message):
        add_rule(service, monitor.id, RuleRequest(**{"threshold": 1} | rule))


def test_a_rule_on_a_reading_keeps_its_stored_unit_and_is_written_in_basis_points(open_service):
    monitor = monitor_table(service := open_service(), rules=[])
    rule = add_rule(service, monitor.id, RuleRequest(reading="own_premium", condition="changed_by", threshold=0.05))
    after = refreshed_with(service, monitor, spreads(CRISIS)).latest[2]
    assert rule.description == "Average own premium changed by 5 bp or more in a period"
    assert f"{100 * abs(after.change):.0f} bp, from " in alerts_of(service)[-1].message


def test_a_monitors_charts_run_to_today_and_its_run_says_that_there_is_more(open_service):
    api = api_of(service := open_service())
    monitor = refreshed_with(service, monitor_table(service), spreads("2025-09"))
    chart = api.get(f"/monitors/{monitor.id}/charts/charts/1")
    widest = spreads("2025-09").iloc[-1].pipe(lambda row: (row.drop("benchmark") - row["benchmark"]).max())
    assert f"{100 * widest:.0f} bp in September 2025" in chart["title"]
    assert (chart["unit"], max(row["value"] for row in chart["rows"][-4:])) == (
        "percentage points",
        pytest.approx(widest),
    )
    assert api.request("GET", f"/monitors/{monitor.id}/outputs/forecast").status_code == 404
    assert "rows up to 30 September 2025" in str(result.page(service, Visit("/", {}, False), monitor.run_id))


def until_today(table):
    return table.set_axis(pd.bdate_range(end=utc_now().date(), periods=len(table), name="date"))


def test_the_morning_puts_todays_most_stressed_market_first(open_service):
    service, other = open_service(), simulate(5, ["elm_cds", "fir_cds"], crises={900: 0.8}, lone_jump=False)
    for name, table, simulated in [
        ("Made up", CRASH, True), ("Old", CRASH * 2, False), ("Quiet", until_today(other), False),
        ("Crash", until_today(CRASH), False), ("Twin", until_today(CRASH), False),
    ]:  # fmt: skip
        monitor_table(service, table, simulated, model=STRESS, name=name)
    today = morning(service, Search())
    assert [each.name for each in today.items] == ["Crash", "Twin", "Quiet", "Old", "Made up"]
    assert today.headline == "Severe stress in 2 of 3 markets"
    assert today.paragraphs[1].text == "Also to watch: Twin (severe stress). One other market is quiet."
    week = (CRASH.iloc[-1] - CRASH.iloc[-6]).nlargest(3)
    assert [(move.monitor_name, move.series) for move in today.moves[:3]] == [("Crash", name) for name in week.index]
    assert "not today's market" in morning(service, Search(search="Old")).paragraphs[-1].text

    text, page = briefing(service)
    places = [
        page.index(words) for words in ("Severe stress in 2 of 3", "Largest moves", "Market alerts", "Housekeeping")
    ]
    assert places == sorted(places)
    assert text.index("average spread widened") < text.index("Stress above 50") < text.index("No series has moved")


@pytest.mark.parametrize(
    ("values", "unit", "words"),
    [
        ([*range(10), 7.5], "bp", "Higher than 80% of months since January 2020"),
        ([*range(10), 0.5], "bp", "Lower than 90% of months since January 2020"),
        ([*range(10), 10], "bp", "The highest in its history, from January 2020"),
        ([0.1] * 8 + [0.9, 0.99, 0.8], "probability", "Above 50% since September 2020"),
    ],
)
def test_where_a_reading_stands(values, unit, words):
    assert standing(pd.Series(values, pd.date_range("2020", periods=11, freq="ME")), unit, "monthly") == words


def test_the_ready_made_us_monitor_keeps_the_history_that_fred_drops(open_service):
    codes = [
        "AAA10Y",
        "BAA10Y",
        "BAMLC0A1CAAA",
        "BAMLC0A2CAA",
        "BAMLC0A3CA",
        "BAMLC0A4CBBB",
        "BAMLH0A1HYBB",
        "BAMLH0A2HYB",
        "BAMLH0A3HYC",
    ]
    table, end = until_today(simulate(0, codes) / 100), [-2]

    def fred(request):
        column = table[request.query["id"]].iloc[: end[0] or None].rename_axis("observation_date")
        return column.tail(780 if column.name.startswith("BAML") else len(table)).to_csv()

    with standin_server() as standin:
        standin.serve("/graph/fredgraph.csv", fred)
        service = open_service(fred_url=standin.url)
        monitor = start_ready_made(service, "us-corporate-stress")
        settle(service)
        end[0] = 0
        refresh_now(service, monitor.id)
        settle(service)
    monitor = get_monitor(service, monitor.id)
    assert (monitor.verdict, monitor.market.date) == ("ok", table.index[-1].date())
    assert monitor.market.spread_bp == pytest.approx(100 * np.average(table.iloc[-1], weights=[4, 4, *[1] * 7]))
    assert any("less than 5 years, and 47% of the index" in remark for remark in monitor.remarks)
    assert {part.cause for part in monitor.latest[0].parts} == {"new_observations"}
    assert alerts_of(service, market=False) == []
