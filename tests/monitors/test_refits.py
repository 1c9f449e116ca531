import datetime as dt

import numpy as np
import pytest
from sqlalchemy import select

from db.tables.runs import Run
from service.datasets.catalogue import create_dataset, delete_dataset
from service.errors import Conflict
from service.monitors.actions import refit_now, settle_held_refit
from service.monitors.catalogue import create_monitor, delete_monitor, get_monitor
from service.monitors.record import list_moves, published_record
from service.monitors.rules import add_rule, delete_rule
from service.monitors.ticks import prune
from service.monitors.views import MonitorRequest, MoveSearch, ReadingFilter, RuleRequest
from service.runs.catalogue import cancel_run, delete_run, get_run, relabel_run
from service.runs.launch import launch_run
from service.runs.views import RunRequest
from service.views import Relabel
from tests.support.monitoring import CALM, alerts_of, later, monitor_table, refreshed_with, settle, spreads
from tests.support.product import MODEL, quick_options


def refitted(service, monitor):
    refit_now(service, monitor.id)
    settle(service)
    return get_monitor(service, monitor.id)


def without_a_crisis():
    table = spreads(CALM)
    return table * 0 + 3 + np.random.default_rng(1).normal(0, 0.005, table.shape).cumsum(axis=0)


def test_a_scheduled_refit_starts_warm_on_all_the_data_with_the_same_roles(service):
    first = monitor_table(service, options=quick_options(end="2023-12"), refit_schedule="monthly")
    refreshed_with(service, first, spreads(CALM).assign(newcomer=spreads(CALM)["birch"] * 1.1))
    settle(service, later(days=32))
    monitor = get_monitor(service, first.id)
    run = get_run(service, monitor.run_id)
    assert run.id == monitor.published_run_id != first.run_id
    assert (run.warm_started, run.options["end"], run.dataset_version) == (True, None, 2)
    assert run.options["series"] == ["alder", "birch", "cedar", "hazel"]
    move = list_moves(service, monitor.id, MoveSearch(name="own_premium")).items[0]
    assert [(part.cause, part.value) for part in move.parts] == [
        ("parameters", pytest.approx(monitor.latest[2].value - first.latest[2].value))
    ]
    assert set(published_record(service, monitor.id, ReadingFilter())["run_id"]) == {first.run_id}

    settle(service, later(days=64))
    assert get_monitor(service, first.id).run_id == run.id  # the data is unchanged


def test_a_worse_refit_is_held_back_until_someone_accepts_it(open_service):
    service = open_service()
    first = monitor_table(service, rules=[])
    refreshed_with(service, first, without_a_crisis())
    monitor = refitted(service, first)
    assert get_run(service, monitor.held_run_id).verdict.status != "ok"
    assert (monitor.run_id, monitor.verdict) == (first.run_id, "ok")
    assert [alert.kind for alert in alerts_of(service, open=True)] == ["held_refit"]
    with pytest.raises(Conflict, match="Discard it"):
        delete_run(service, monitor.held_run_id)

    discarded = monitor.held_run_id
    settle_held_refit(service, monitor.id, discarded, accept=False)
    assert alerts_of(service, open=True) == []
    held = refitted(service, first).held_run_id
    with pytest.raises(Conflict, match="not holding back"):
        settle_held_refit(service, monitor.id, discarded, accept=True)
    settle_held_refit(service, monitor.id, held, accept=True)
    settle(service)
    monitor = get_monitor(service, first.id)
    assert monitor.published_run_id == held
    assert monitor.verdict != "ok"
    assert [alert.kind for alert in alerts_of(service, open=True)] == ["poor_verdict"]
    rule = add_rule(service, first.id, RuleRequest(reading="own_premium", condition="below", threshold=99))
    assert f"has the verdict {monitor.verdict}" in alerts_of(service)[-1].message
    delete_rule(service, first.id, rule.id)

    refreshed_with(service, first, spreads(CALM))
    assert refitted(service, first).verdict == "ok"
    assert alerts_of(service, open=True) == []


def test_a_refit_that_cannot_be_made_raises_an_alert_and_changes_nothing(open_service):
    service = open_service()
    first = monitor_table(service, rules=[])
    refreshed_with(service, first, spreads(CALM).tail(20))
    assert refitted(service, first).run_id == first.run_id
    [alert] = alerts_of(service)
    assert alert.kind == "failed_refit"
    assert "at least 36" in alert.message


def test_a_monitor_whose_first_run_is_cancelled_says_so_and_can_start_again(open_service):
    service = open_service()
    dataset = create_dataset(service, "Spreads", spreads(CALM), simulated=True)
    run = launch_run(service, RunRequest(dataset_id=dataset.id, model=MODEL, options=quick_options()))
    monitor = create_monitor(service, MonitorRequest(run_id=run.id))
    cancel_run(service, run.id)
    assert "was cancelled" in alerts_of(service)[0].message
    with pytest.raises(Conflict, match="no result to monitor"):
        create_monitor(service, MonitorRequest(run_id=run.id))
    assert refitted(service, monitor).headline.date == dt.date(2025, 5, 31)
    assert alerts_of(service, open=True) == []


def test_old_refits_and_jobs_are_pruned_and_readings_never_are(service):
    first, refits = monitor_table(service, spreads("2025-01"), keep_runs=1), []
    for month in ("2025-02", "2025-03", "2025-04", "2025-05"):
        refreshed_with(service, first, spreads(month))
        refits.append(refitted(service, first).run_id)
    relabel_run(service, refits[1], Relabel(notes="Quoted in the quarterly report"))
    other = create_monitor(service, MonitorRequest(run_id=refits[2]))
    settle(service)
    before = published_record(service, first.id, ReadingFilter())

    prune(service, later(days=8))
    with service.reading() as session:
        assert session.scalars(select(Run.id).order_by(Run.id)).all() == [first.run_id, *refits[1:]]
    assert published_record(service, first.id, ReadingFilter()).equals(before)
    assert refits[0] in set(before["run_id"])

    with pytest.raises(Conflict, match="depends on run"):
        delete_run(service, refits[3])
    with pytest.raises(Conflict, match="watches this dataset"):
        delete_dataset(service, first.dataset_id, with_runs=True)
    for monitor in (first, other):
        delete_monitor(service, monitor.id)
    assert get_run(service, refits[3]).monitor_id is None
    delete_dataset(service, first.dataset_id, with_runs=True)
