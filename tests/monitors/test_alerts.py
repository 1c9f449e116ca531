import datetime as dt

import numpy as np
import pandas as pd
import pytest

from db.tables.base import utc_now
from db.tables.monitors import Rule
from estimation.notation import Notation
from service.errors import Conflict, Refusal
from service.monitors.alerts import acknowledge_alert
from service.monitors.catalogue import change_monitor
from service.monitors.conditions import level_trace
from service.monitors.rules import add_rule, delete_rule
from service.monitors.staleness import series_ends
from service.monitors.views import MonitorChange, RuleRequest
from tests.support.monitoring import CRISIS, alerts_of, later, monitor_table, refreshed_with, settle, spreads


def monthly(values):
    return pd.Series(values, pd.date_range("2020-01-31", periods=len(values), freq="ME"), dtype=float)


@pytest.mark.parametrize(
    ("condition", "threshold", "periods", "values", "met"),
    [
        ("above", 1, 1, [0, 2], True),
        ("above", 1, 1, [2, 1], False),
        ("above", 1, 3, [0, 2, 2], False),
        ("above", 1, 3, [0, 2, 2, 2], True),
        ("above", 1, 3, [2, 2], False),
        ("below", -1, 2, [-2, -3], True),
        ("below", -1, 2, [-2, 0], False),
        ("changed_by", 0.2, 1, [0.3, 0.1], True),
        ("changed_by", 2, 1, [0, 1, 2], False),
        ("changed_by", 2, 2, [0, 1, 2], True),
        ("changed_by", 2, 2, [0, 9], False),
    ],
)
def test_conditions(condition, threshold, periods, values, met):
    rule = Rule(condition=condition, threshold=threshold, periods=periods)
    assert level_trace(rule, monthly(values), "x", Notation("")).course.met[-1] == met


def test_an_alert_fires_once_a_crossing_is_acknowledged_and_resolves(service):
    monitor = monitor_table(service)
    assert alerts_of(service) == []
    refreshed_with(service, monitor, spreads(CRISIS))
    [alert] = alerts_of(service)
    assert alert.date == dt.date(2025, 6, 30)
    assert alert.message.startswith("Crisis probability above 50%: over 99.9% (June 2025). This rule was met")
    assert acknowledge_alert(service, alert.id).acknowledged_by == "(system)"

    assert refreshed_with(service, monitor, spreads("2025-08")).open_alerts == 1
    assert len(alerts_of(service)) == 1
    assert refreshed_with(service, monitor, spreads("2025-05")).open_alerts == 0
    refreshed_with(service, monitor, spreads("2025-09"))
    resolved, again = alerts_of(service)
    assert resolved.resolved_at
    assert (again.resolved_at, again.acknowledged_at) == (None, None)


def test_a_crossing_between_two_refreshes_is_not_missed_and_periods_are_counted(open_service):
    service = open_service()
    rules = [
        RuleRequest(reading="crisis_probability", condition="changed_by", threshold=0.6),
        RuleRequest(reading="crisis_probability", condition="above", threshold=0.5, periods=3),
    ]
    refreshed_with(service, monitor_table(service, rules=rules), spreads("2025-09"))
    jump, lasting = alerts_of(service)
    assert (jump.date, bool(jump.resolved_at)) == (dt.date(2025, 6, 30), True)
    assert (lasting.date, lasting.resolved_at) == (dt.date(2025, 8, 31), None)


def test_a_new_rule_is_checked_at_once_and_a_senseless_one_is_refused(open_service):
    service = open_service()
    monitor = monitor_table(service, rules=[])
    calm = {"reading": "crisis_probability", "condition": "below", "threshold": 0.5}
    rule = add_rule(service, monitor.id, RuleRequest(**calm))
    assert len(alerts_of(service, open=True)) == 1
    with pytest.raises(Conflict, match="already"):
        add_rule(service, monitor.id, RuleRequest(**calm))
    with pytest.raises(Refusal, match="from 0 to 1"):
        add_rule(service, monitor.id, RuleRequest(**calm | {"threshold": 50}))
    with pytest.raises(Refusal, match="Choose from: crisis_probability"):
        add_rule(service, monitor.id, RuleRequest(**calm | {"reading": "crisis"}))
    delete_rule(service, monitor.id, rule.id)
    assert alerts_of(service, open=True) == []


def up_to_date():
    table = spreads("2025-05")
    return table.set_axis(pd.date_range(end=utc_now().date(), periods=len(table), freq="ME", name="date"))


def test_data_turns_stale_without_any_refresh(service):
    monitor = monitor_table(service, up_to_date(), simulated=False, rules=[])
    end = dt.datetime.combine(monitor.headline.date, dt.time(12), dt.UTC)
    settle(service, end + dt.timedelta(days=80))
    assert alerts_of(service) == []
    for days in (81, 82):
        settle(service, end + dt.timedelta(days=days))
    [alert] = alerts_of(service)
    assert (alert.kind, alert.resolved_at) == ("stale_data", None)
    assert f"since {end:%Y-%m-%d}" in alert.message


def test_one_discontinued_series_is_noticed_and_named(open_service):
    service, table = open_service(), up_to_date().copy()
    table.loc[table.index[-4:], "hazel"] = np.nan
    monitor = monitor_table(service, table, simulated=False, rules=[])
    assert monitor.stale
    assert f"hazel (ends {table.index[-5]:%Y-%m-%d})" in alerts_of(service)[0].message
    assert not change_monitor(service, monitor.id, MonitorChange(stale_after_days=0)).stale
    assert change_monitor(service, monitor.id, MonitorChange(stale_after_days=None)).stale
    assert not refreshed_with(service, monitor, up_to_date()).stale
    assert alerts_of(service, open=True) == []


def test_simulated_data_is_never_stale(open_service):
    service = open_service()
    assert not monitor_table(service).stale
    settle(service, later(days=900))
    assert alerts_of(service) == []


def test_a_series_ends_with_its_period_and_repeated_rows_are_no_news():
    dates = pd.date_range("2024-01-01", periods=9, freq="MS")
    quarterly = [1, np.nan, np.nan, 2, np.nan, np.nan, 3, np.nan, np.nan]
    table = pd.DataFrame({"yield": [1, 2, 3, 4, 5, 6, 7, 7, 7], "growth": quarterly}, dates, dtype=float)
    assert series_ends(table) == {"yield": ["2024-07-31", "monthly"], "growth": ["2024-09-30", "quarterly"]}
