import datetime as dt

import numpy as np
import pandas as pd
import pytest

import estimation
from service.errors import Conflict, Refusal
from service.monitors.actions import cancel_replay, start_replay
from service.monitors.record import published_record
from service.monitors.replay import refit_dates, replay
from service.monitors.views import ReadingFilter, ReplayRequest
from tests.support.monitoring import monitor_table, settle, spreads
from tests.support.product import MODEL, quick_options

REQUEST = ReplayRequest(start=dt.date(2023, 1, 1))


@pytest.fixture(scope="module")
def replayed():
    return replay(MODEL, spreads(), quick_options(), REQUEST)


@pytest.mark.parametrize("last_kept", ["2023-08-31", "2024-01-31"])
def test_changing_rows_after_a_date_changes_nothing_published_up_to_it(replayed, last_kept):
    changed = spreads().copy()
    after = changed.index > last_kept
    changed[after] += np.random.default_rng(0).normal(0, 0.5, changed[after].shape)
    again = replay(MODEL, changed, quick_options(), REQUEST)
    known = replayed["date"] <= last_kept
    pd.testing.assert_frame_equal(again[known], replayed[known], check_exact=True)
    assert (again[~known]["value"] != replayed[~known]["value"]).mean() > 0.6


def test_each_date_is_published_once_by_the_estimate_of_its_time(replayed):
    own = replayed.query("name == 'own_premium'").set_index("date")["value"]
    assert list(own.index) == list(spreads().loc["2023":].index)
    first = estimation.fit(MODEL, spreads("2023-01"), quick_options())
    second = estimation.fit(MODEL, spreads("2024-01"), quick_options(), warm_start=first.state)
    for result, month in ((first, "2023-12"), (second, "2024-01"), (second, "2024-05")):
        then = estimation.update(result, spreads(month)).readings.query("name == 'own_premium'")
        assert own[month].item() == pytest.approx(then["value"].iloc[-1], rel=1e-12)


def test_daily_data_is_refitted_at_the_last_row_of_a_month():
    table = pd.DataFrame({"a": 1.0}, pd.bdate_range("2023-01-02", "2024-02-15"))
    request = ReplayRequest(start=dt.date(2023, 4, 10), end=dt.date(2023, 12, 15), refit_months=4)
    assert refit_dates(table, request) == list(pd.to_datetime(["2023-04-28", "2023-08-31", "2023-12-15"]))


def test_a_replay_replaces_the_one_before_and_leaves_the_live_record_alone(service):
    monitor = monitor_table(service)
    live = published_record(service, monitor.id, ReadingFilter())
    for start, months in ((dt.date(2024, 9, 1), 9), (dt.date(2025, 3, 1), 3)):
        start_replay(service, monitor.id, ReplayRequest(start=start))
        settle(service)
        assert len(published_record(service, monitor.id, ReadingFilter(origin="replay"))) == 5 * months
    assert published_record(service, monitor.id, ReadingFilter(origin="live")).equals(live)

    start_replay(service, monitor.id, REQUEST)
    with pytest.raises(Conflict, match="under way"):
        start_replay(service, monitor.id, REQUEST)
    assert cancel_replay(service, monitor.id).replay.status == "cancelled"
    assert len(published_record(service, monitor.id, ReadingFilter(origin="replay"))) == 15


def test_a_replay_that_cannot_succeed_is_refused_at_once(open_service):
    monitor = monitor_table(service := open_service())
    with pytest.raises(Refusal, match=r"Start later.*at least 36"):
        start_replay(service, monitor.id, ReplayRequest(start=dt.date(2012, 1, 1)))
    with pytest.raises(Refusal, match="no rows to replay"):
        start_replay(service, monitor.id, ReplayRequest(start=dt.date(2030, 1, 1)))
    with pytest.raises(Refusal, match="too long"):
        start_replay(open_service(run_time_limit_seconds=0.01), monitor.id, REQUEST)
