"""An alert says what happened and when, is sent again if it gets far worse, and does not flap."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from service.errors import Refusal
from service.monitors.alerts import acknowledge_alert
from service.monitors.catalogue import get_monitor
from service.monitors.rules import add_rule, preview_rule
from service.monitors.views import RuleRequest
from tests.support.monitoring import CRISIS, alerts_of, monitor_table, refreshed_with, spreads
from tests.support.reference import reference_table

DAYS = pd.bdate_range("2023-01-02", periods=400, name="date")  # the last is 12 July 2024


def daily(*later):
    """Simulated spreads in percent. Alder is 100 bp on the last of DAYS, and then takes the values given, in bp."""
    dates = pd.bdate_range(DAYS[0], periods=len(DAYS) + len(later), name="date")
    table = pd.DataFrame(
        1 + np.random.default_rng(3).normal(0, 0.03, (len(dates), 3)), dates, ["alder", "birch", "cedar"]
    )
    table.iloc[len(DAYS) - 1 :, 0] = np.array([100, *later]) / 100
    return table


def watching(service, **rule):
    monitor = monitor_table(service, daily(), model="market-stress", options={"quoted_as": "spreads"}, rules=[])
    add_rule(service, monitor.id, RuleRequest(series="alder", **rule))
    return monitor


def market_alerts(service):
    return alerts_of(service, market=True)


def test_a_change_is_given_with_both_its_ends_and_its_dates(open_service):
    refreshed_with(service := open_service(), watching(service, condition="changed_by", threshold=30), daily(140))
    [alert] = market_alerts(service)
    assert "+40 bp, from 100 bp (12 July 2024) to 140 bp (15 July 2024)" in alert.message
    assert "never met before" in alert.message


def test_a_readings_change_names_the_series_behind_it(open_service):
    service, table = open_service(), spreads("2025-09").copy()
    table.loc["2025-09", "hazel"] += 1.5
    rules = [RuleRequest(reading="common_premium", condition="changed_by", threshold=1e-4)]
    monitor = monitor_table(service, table.iloc[:-1], rules=[])
    refreshed_with(service, monitor, table)
    add_rule(service, monitor.id, rules[0])
    assert (
        "The largest parts came from" in (message := market_alerts(service)[0].message) and "hazel" in message.lower()
    )


def test_the_onset_is_found_however_many_rows_arrive(open_service):
    service = open_service()
    refreshed_with(service, watching(service, condition="above", threshold=150), daily(120, 140, *range(160, 196, 2)))
    [alert] = market_alerts(service)
    assert alert.date == dt.date(2024, 7, 17)
    assert "160 bp (17 July 2024)" in alert.message and "since reached 194 bp (9 August 2024)" in alert.message


def test_a_far_larger_move_is_told_again_and_a_slightly_larger_one_is_not(service):
    monitor = refreshed_with(service, watching(service, condition="changed_by", threshold=20), daily(125))
    acknowledge_alert(service, market_alerts(service)[0].id)
    refreshed_with(service, monitor, daily(125, 155))
    assert market_alerts(service)[0].acknowledged_at
    refreshed_with(service, monitor, daily(125, 155, 255))
    [alert] = market_alerts(service)
    assert (alert.date, alert.escalated_on, alert.acknowledged_at) == (dt.date(2024, 7, 15), dt.date(2024, 7, 17), None)
    assert "+100 bp, from 155 bp" in alert.message


def test_a_crash_escalates_in_basis_points_though_its_volatility_has_risen(open_service):
    service, table = open_service(), reference_table("credit_panel/embi_daily.csv").loc["2017":"2020-03-18"]
    monitor = monitor_table(service, table.loc[:"2020-02-20"], model="market-stress", options={"unit": "bp"})
    for day in ("2020-03-02", "2020-03-18"):
        refreshed_with(service, monitor, table.loc[:day])
    alert = next(each for each in market_alerts(service) if each.message.startswith("Unusual"))
    assert alert.date < dt.date(2020, 3, 1) and alert.escalated_on >= dt.date(2020, 3, 9)


WOBBLE = (152, 148, 153, 147, 151, 125, 124, 155)


@pytest.mark.parametrize(("clearing", "times"), [({}, 4), ({"clears_at": 130}, 2), ({"clears_after": 3}, 1)])
def test_an_alert_lasts_until_it_clears_and_the_preview_counts_as_the_alerts_do(open_service, clearing, times):
    service, rule = open_service(), {"condition": "above", "threshold": 150, **clearing}
    monitor = watching(service, **rule)
    for count in (2, 3, 6, 8):
        refreshed_with(service, monitor, daily(*WOBBLE[:count]))
    preview, fired = preview_rule(service, monitor.id, RuleRequest(series="alder", **rule)), market_alerts(service)
    assert [each.date for each in preview.firings[::-1]] == [each.date for each in fired] and preview.times == times
    assert {1: "never met", 2: "met once before", 4: "met 3 times before"}[times] in fired[-1].message
    assert len(get_monitor(service, monitor.id).rules) == 1


def test_a_rule_cannot_clear_beyond_its_threshold(open_service):
    with pytest.raises(Refusal, match="at or below the threshold"):
        watching(open_service(), condition="above", threshold=150, clears_at=160)


def test_a_preview_tells_that_a_rule_would_be_open(open_service):
    monitor = monitor_table(service := open_service(), spreads(CRISIS), rules=[])
    rule = RuleRequest(reading="crisis_probability", condition="above", threshold=0.5)
    assert preview_rule(service, monitor.id, rule).summary.endswith("It would be open now.") and not alerts_of(service)


def test_the_default_interbank_rules_do_not_flap_in_the_crisis(open_service):
    table, service = reference_table("interbank/bank_panel_daily.csv").loc["2007-06":"2009-01"], open_service()
    monitor = monitor_table(service, table, model="interbank-risk")
    asked = [rule.model_dump(include=set(RuleRequest.model_fields)) for rule in monitor.rules if rule.reading]
    times = [preview_rule(service, monitor.id, RuleRequest(**each)).times for each in asked]
    assert len(times) == 2 and min(times) >= 1 and max(times) <= 3, times
