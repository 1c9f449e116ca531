"""Storing the outcome of a refresh: the record, the moves, today's history, and the alerts that follow."""

import collections
import dataclasses
import datetime as dt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from db.database import clock
from db.monitors import outputs, readings
from db.packing import pack_frame
from db.tables.monitors import Monitor, MonitorHistory, Move
from db.tables.runs import Run
from estimation.attribution import Part
from estimation.inputs.frequency import frequency_of
from estimation.market.watched import Watched
from estimation.model import Reading
from estimation.result import VALUES, Verdict
from service.monitors import market
from service.monitors.alerts import set_alert
from service.monitors.checking import Evidence, check_rules
from service.monitors.staleness import check_staleness, note_arrivals, series_ends
from service.monitors.views import Explained, MarketView
from service.monitors.withdrawals import mark_latest, still_withdrawn

SPARKLINE_PERIODS = 60


class Trust(NamedTuple):
    of_estimate: Verdict
    of_data: Verdict  # at the last date
    statuses: np.ndarray  # of each row of the history
    caveats: list[str]
    wrong_data: bool


class Publication(NamedTuple):
    run: Run
    version: int
    table: pd.DataFrame
    described: tuple[Reading, ...]
    history: pd.DataFrame
    notes: list[str]
    previous: dict[str, tuple[pd.Timestamp, float]]
    parts: dict[str, list[Part]]
    subjects: dict[str, str]
    watched: Watched
    market: MarketView
    outputs: dict[str, bytes]  # packed
    trust: Trust


def _merged(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    sums: dict[tuple[str, str | None], float] = collections.defaultdict(float)
    for part in parts:
        sums[part["cause"], part["series"]] += part["value"]
    return [{"cause": cause, "series": series, "value": value} for (cause, series), value in sums.items()]


def _current(reading: Reading, rows: pd.DataFrame, new: Publication, standing: dict[str, Any] | None) -> dict[str, Any]:
    """Moves at one date accumulate, so that a refit does not hide what the morning's data did."""
    row, values = rows.iloc[-1], rows.set_index("date")["value"]
    frequency = frequency_of(values.index)
    date, value = new.previous.get(reading.name, (None, None))
    parts = [part._asdict() for part in new.parts.get(reading.name, ())]
    if standing and date == row["date"] and standing["previous_date"]:
        date, value = pd.Timestamp(standing["previous_date"]), standing["previous_value"]
        parts = _merged(standing["parts"] + parts)
    return Explained(
        **dataclasses.asdict(reading),
        **{name: None if pd.isna(row[name]) else row[name] for name in VALUES},
        band=None if pd.isna(row["lower"]) else new.run.options["band"],
        date=row["date"].date(),
        previous_date=None if date is None else date.date(),
        previous_value=value,
        change=None if value is None else row["value"] - value,
        parts=parts,
        changes=[] if reading.name in new.subjects else market.span_changes(values, frequency),  # of another series
        standing=market.standing(values, reading.unit, frequency),
        series=new.subjects.get(reading.name),
    ).model_dump(mode="json")


def _move(name: str, row: pd.Series, new: Publication, **stamp: Any) -> Move:
    date, value = new.previous[name]
    ends = {"previous_date": date.date(), "previous_value": value, "date": row["date"].date()}
    parts = [part._asdict() for part in new.parts.get(name, ())]
    return Move(name=name, value=float(row["value"]), parts=parts, **ends, **stamp)


def _unpublished(rows: pd.DataFrame, last_published: dt.date | None) -> pd.DataFrame:
    """What lies before a monitor's first day is hindsight, and stays out of its record."""
    return rows[rows["date"].dt.normalize() > pd.Timestamp(last_published)] if last_published else rows.tail(1)


def _judge(session: Session, monitor: Monitor, trust: Trust) -> None:
    verdict = trust.of_data | trust.of_estimate
    about = {"caveats": trust.caveats, "wrong_data": trust.wrong_data}
    monitor.verdict, monitor.judgement = verdict.status, verdict.as_json() | about
    news = [reason for reason in trust.of_data.reasons[:1] if reason not in trust.of_estimate.reasons]
    message = f"The latest readings have the verdict {verdict.status}. {news[0]}" if news else None
    set_alert(session, monitor, "poor_verdict", message, subject="data")


def publish(session: Session, monitor: Monitor, new: Publication) -> None:
    now, standing = clock(session), {each["name"]: each for each in monitor.latest}
    stamp = {"monitor_id": monitor.id, "published_at": now, "dataset_version": new.version, "run_id": new.run.id}
    last_dates = readings.last_dates(session, monitor.id)
    latest: list[dict[str, Any]] = []
    for reading in new.described:
        if (rows := new.history[new.history["name"] == reading.name]).empty:
            continue
        fresh = _unpublished(rows, last_dates.get(reading.name))
        if reading.name not in standing:  # the dates on which an estimate did not give it are hindsight too
            fresh = fresh.tail(1)
        readings.add(
            session, fresh.assign(verdict=new.trust.statuses[fresh.index]), origin="live", unit=reading.unit, **stamp
        )
        if reading.name in standing and reading.name in new.previous and (len(fresh) or new.parts.get(reading.name)):
            session.add(_move(reading.name, rows.iloc[-1], new, **stamp))
        if not latest:
            monitor.frequency = frequency_of(pd.Index(rows["date"]))
            monitor.sparkline = [float(f"{value:.4g}") for value in rows["value"].tail(SPARKLINE_PERIODS)]
            monitor.sparkline_start = rows["date"].tail(SPARKLINE_PERIODS).iloc[0].date()
        latest.append(_current(reading, rows, new, standing.get(reading.name)))
    session.merge(MonitorHistory(monitor_id=monitor.id, parquet=pack_frame(new.history)))
    monitor.described = [dataclasses.asdict(reading) for reading in new.described]
    mark_latest(monitor, latest, still_withdrawn(session, monitor.id, new.history))
    monitor.published_at, monitor.published_run_id = now, new.run.id
    _judge(session, monitor, new.trust)
    monitor.remarks = new.notes
    note_arrivals(monitor, series_ends(new.table), now.date())
    seen_until = {name: date for name, date in last_dates.items() if name in standing}
    seen_until |= {"": dt.date.fromisoformat(monitor.market["date"])} if monitor.market else {}
    monitor.market = new.market.model_dump(mode="json", exclude_computed_fields=True)
    outputs.replace(session, monitor.id, new.outputs)
    check_rules(session, monitor, Evidence(new.history, lambda: new.watched), seen_until)
    check_staleness(session, monitor, now.date())
