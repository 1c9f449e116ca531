"""A monitor's verdict follows its newest data, and its remedies can be applied."""

import datetime as dt

import numpy as np
import pytest

import estimation
from service.errors import Conflict
from service.monitors.actions import apply_remedy, refit_now
from service.monitors.catalogue import get_monitor
from service.monitors.morning import morning
from service.monitors.record import published_record
from service.monitors.replay import replay
from service.monitors.views import ReadingFilter, ReplayRequest
from service.runs.catalogue import get_run
from service.runs.launch import launch_remedy
from service.views import Search
from tests.support.monitoring import CALM, CRISIS, alerts_of, monitor_table, refreshed_with, settle, spreads
from tests.support.product import MODEL, quick_options


def misprinted(until=CALM, month=CALM):
    table = spreads(until).copy()
    table.loc[month, "cedar"] *= 10
    return table


def test_a_misprint_marks_the_reading_its_alerts_and_its_record_until_it_is_left_out(service):
    monitor = monitor_table(service, misprinted())  # a first version has no trusted past to be screened against
    assert monitor.verdict == "failed" and monitor.judgement.reasons[0].startswith("'cedar' is")
    record = published_record(service, monitor.id, ReadingFilter(name="crisis_probability"))
    assert list(record["verdict"]) == ["failed"]
    alerts = alerts_of(service, open=True)
    assert {"poor_verdict", "rule"} <= {each.kind for each in alerts}
    assert all("looks like a misprint" in each.message for each in alerts if each.kind != "stale_data")
    sound = monitor_table(service, name="Sound")
    today = morning(service, Search())
    assert {move.monitor_id for move in today.moves} == {sound.id} and monitor.name in today.paragraphs[-1].text

    with pytest.raises(Conflict, match="no longer offers"):
        apply_remedy(service, monitor.id, "Sample for longer")
    apply_remedy(service, monitor.id, "Leave that value out")
    settle(service)
    monitor = get_monitor(service, monitor.id)
    assert (monitor.verdict, monitor.options["empty_cells"]) == ("ok", ["cedar@2025-05-31"])
    assert monitor.headline.value < 0.5 and {each.kind for each in alerts_of(service, open=True)} <= {"stale_data"}


def test_a_runs_remedy_launches_the_same_run_with_one_change(open_service):
    service = open_service()
    run = get_run(service, monitor_table(service, misprinted(), options=quick_options(unit="percent")).run_id)
    again = launch_remedy(service, run.id, run.remedies[0].label)
    settle(service)
    assert again.options == run.options | {"empty_cells": ["cedar@2025-05-31"]}
    assert (run.verdict.status, get_run(service, again.id).verdict.status) == ("failed", "ok")


def test_a_surprise_passes_with_its_date_and_holds_back_no_refit(open_service):
    service = open_service()
    crash = spreads(CRISIS).copy()
    crash.iloc[-1, 1:] += [4, 6, 9, 12]
    first = refreshed_with(service, monitor_table(service), crash)
    assert first.verdict == "caution" and "beyond what the model thinks possible" in first.judgement.reasons[0]
    refit_now(service, first.id)
    settle(service)
    assert get_monitor(service, first.id).run_id != first.run_id
    assert refreshed_with(service, first, spreads("2025-07")).verdict == "ok"


def test_without_a_crisis_regime_no_probability_is_shown_or_alerted_on(open_service):
    service = open_service()
    table = spreads(CRISIS) * 0 + 3 + np.random.default_rng(1).normal(0, 0.005, spreads(CRISIS).shape).cumsum(axis=0)
    table.iloc[-1, 1:] += 0.2
    monitor = refreshed_with(service, monitor_table(service, table.iloc[:-1]), table)
    assert monitor.headline.name == "volatility_bp" and "no real crisis regime" in monitor.judgement.caveats[0]
    assert "crisis_probability" not in set(published_record(service, monitor.id, ReadingFilter())["name"])
    assert not alerts_of(service, market=True)


def test_a_replay_marks_the_dates_that_were_in_doubt_at_the_time():
    request = ReplayRequest(start=dt.date(2025, 1, 1))
    record = replay(MODEL, misprinted(month="2025-03"), quick_options(), request)
    assert list(record.groupby("date")["verdict"].first()) == ["ok", "ok", "failed", "caution", "caution"]


def test_deposit_spreads_and_cds_are_not_averaged_together(open_service):
    service = open_service()
    table = estimation.sample("interbank-risk").ffill()
    market = monitor_table(service, table, model="interbank-risk").market
    deposits = table.filter(regex="^(?!ois).*_eur_").iloc[-1].mean() - table.filter(like="ois_eur").iloc[-1].mean()
    assert market.subject == "the average EUR spread over OIS" and "The average CDS" in market.text
    assert market.spread_bp == pytest.approx(100 * deposits, abs=0.01)
