"""Monitors, what they have published, their alerts, and the outbox."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from db.tables.base import NEVER_REUSE_IDS, Base, utc_now

# Kinds of job in the runs table.
REFRESH, REFIT, REPLAY = "refresh", "refit", "replay"


def _owner(**more: Any) -> Any:
    return mapped_column(ForeignKey("monitors.id", ondelete="CASCADE"), **more)


class Monitor(Base):
    """Every change is made under the row's lock, which is taken after any lock on a run."""

    __tablename__ = "monitors"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    notes: Mapped[str] = mapped_column(default="")
    created_by: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=utc_now)
    dataset_id: Mapped[int] = mapped_column(ForeignKey("datasets.id"), index=True)
    model: Mapped[str]
    options: Mapped[dict[str, Any]]  # of every refit
    seed: Mapped[int]
    described: Mapped[list[dict[str, str]]] = mapped_column(JSON)  # each reading's name, title and unit

    paused: Mapped[bool] = mapped_column(default=False)
    schedule: Mapped[str | None]
    refit_schedule: Mapped[str | None]
    timezone: Mapped[str]
    stale_after_days: Mapped[int | None]
    keep_runs: Mapped[int]
    next_refresh_at: Mapped[dt.datetime | None]
    next_refit_at: Mapped[dt.datetime | None]

    run_id: Mapped[int | None] = mapped_column(ForeignKey("runs.id"))  # the estimate in force
    awaited_run_id: Mapped[int | None] = mapped_column(ForeignKey("runs.id"), index=True)
    held_run_id: Mapped[int | None] = mapped_column(ForeignKey("runs.id"))  # a refit that was not good enough
    # The latest that a refresh was queued for, so that one that fails is not queued again and again.
    seen_run_id: Mapped[int] = mapped_column(default=0)
    seen_version: Mapped[int] = mapped_column(default=0)
    checked_at: Mapped[dt.datetime | None]
    source_error: Mapped[str | None]
    refresh_error: Mapped[str | None]
    refit_error: Mapped[str | None]

    # The latest publication, laid out so that a list of monitors needs no other table's history.
    published_at: Mapped[dt.datetime | None]
    published_run_id: Mapped[int | None] = mapped_column(ForeignKey("runs.id"))
    published_version: Mapped[int | None]
    published_screen: Mapped[dict[str, Any] | None]  # the cells of that version that were left out, or confirmed
    verdict: Mapped[str | None]  # the worse of the estimate's and the newest data's
    judgement: Mapped[dict[str, Any] | None]  # its reasons and remedies, and the headline's caveats
    frequency: Mapped[str | None]
    headline: Mapped[dict[str, Any] | None]
    sparkline: Mapped[list[float]] = mapped_column(JSON, default=list)
    sparkline_start: Mapped[dt.date | None]
    market: Mapped[dict[str, Any] | None]  # what its input series did
    latest: Mapped[list[dict[str, Any]]] = mapped_column(JSON, default=list)
    remarks: Mapped[list[str]] = mapped_column(default=list)
    series_ends: Mapped[dict[str, Any]] = mapped_column(default=dict)  # column -> [last date, frequency]
    series_waits: Mapped[dict[str, Any] | None]  # column -> how many days old it was when each of its last values came
    stale_on: Mapped[dt.date | None]
    next_stale_check: Mapped[dt.date | None]


class MonitorHistory(Base):
    """Every reading at every date, by today's data and parameters."""

    __tablename__ = "monitor_histories"

    monitor_id: Mapped[int] = _owner(primary_key=True)
    parquet: Mapped[bytes]


class MonitorOutput(Base):
    """An output of the latest update, or the board of the input series."""

    __tablename__ = "monitor_outputs"

    monitor_id: Mapped[int] = _owner(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    parquet: Mapped[bytes]


class PublishedReading(Base):
    """A reading as it was first published. `run_id` is no foreign key, as the row outlives its run."""

    __tablename__ = "readings"

    monitor_id: Mapped[int] = _owner(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    origin: Mapped[str] = mapped_column(primary_key=True)  # live or replay
    unit: Mapped[str]
    value: Mapped[float]
    lower: Mapped[float | None]
    upper: Mapped[float | None]
    verdict: Mapped[str]
    published_at: Mapped[dt.datetime]
    dataset_version: Mapped[int]
    run_id: Mapped[int | None]
    withdrawn_at: Mapped[dt.datetime | None]
    withdrawn_by: Mapped[str | None]
    withdrawal_reason: Mapped[str | None]


class Archive(Base):
    """What a deleted monitor had published."""

    __tablename__ = "archives"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    monitor_id: Mapped[int] = mapped_column(unique=True)
    name: Mapped[str]
    model: Mapped[str]
    dataset_name: Mapped[str]
    archived_at: Mapped[dt.datetime]
    archived_by: Mapped[str]
    readings: Mapped[int]
    details: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    parquet: Mapped[bytes] = mapped_column(deferred=True)  # the readings


class Move(Base):
    """A reading's change between two refreshes, and its parts."""

    __tablename__ = "moves"
    __table_args__ = (Index(None, "monitor_id", "id"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    monitor_id: Mapped[int] = _owner()
    name: Mapped[str]
    published_at: Mapped[dt.datetime]
    dataset_version: Mapped[int]
    run_id: Mapped[int]
    previous_date: Mapped[dt.date]
    previous_value: Mapped[float]
    date: Mapped[dt.date]
    value: Mapped[float]
    parts: Mapped[list[dict[str, Any]]] = mapped_column(JSON)


class Rule(Base):
    __tablename__ = "alert_rules"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    monitor_id: Mapped[int] = _owner(index=True)
    reading: Mapped[str]  # empty in a rule on input series
    condition: Mapped[str]
    threshold: Mapped[float]
    periods: Mapped[int]
    series: Mapped[str | None]
    over: Mapped[str | None] = mapped_column("over_series")
    unit: Mapped[str | None]  # of the series
    clears_at: Mapped[float | None]  # null: at the threshold
    clears_after: Mapped[int | None]  # periods in a row; null: one


class Alert(Base):
    """A monitor has at most one open alert of a kind and subject."""

    __tablename__ = "alerts"
    __table_args__ = (Index(None, "resolved_at", "monitor_id"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    monitor_id: Mapped[int] = _owner(index=True)
    kind: Mapped[str]
    subject: Mapped[str]
    message: Mapped[str]
    date: Mapped[dt.date | None]
    value: Mapped[float | None]
    severity: Mapped[float | None]  # how far beyond its threshold a rule was, when last told
    escalated_on: Mapped[dt.date | None]  # the date of that reading, if later than `date`
    correction: Mapped[str | None]
    fired_at: Mapped[dt.datetime]
    resolved_at: Mapped[dt.datetime | None]
    acknowledged_at: Mapped[dt.datetime | None]
    acknowledged_by: Mapped[str | None]


class Channel(Base):
    """Where alerts and briefings go."""

    __tablename__ = "channels"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    kind: Mapped[str]
    address: Mapped[str]
    secret: Mapped[str | None]
    alerts: Mapped[bool]
    monitor_id: Mapped[int | None] = _owner(index=True)
    briefing_schedule: Mapped[str | None]
    timezone: Mapped[str]
    next_briefing_at: Mapped[dt.datetime | None]


class Delivery(Base):
    """A message in the outbox, written in the transaction of the event that it tells of."""

    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "status", "next_attempt_at"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    channel_id: Mapped[int] = mapped_column(ForeignKey("channels.id", ondelete="CASCADE"), index=True)
    alert_id: Mapped[int | None]
    message_id: Mapped[str]  # the same at every attempt, so that a receiver can drop repeats
    event: Mapped[str]
    text: Mapped[str]
    details: Mapped[dict[str, Any]]
    created_at: Mapped[dt.datetime]
    status: Mapped[str] = mapped_column(default="pending")
    attempts: Mapped[int] = mapped_column(default=0)
    next_attempt_at: Mapped[dt.datetime | None]
    error: Mapped[str | None]
