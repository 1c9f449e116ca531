"""Runs, what they produce, and the workers that execute them."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.tables.base import NEVER_REUSE_IDS, Base, utc_now
from db.tables.datasets import Dataset, DatasetVersion

ESTIMATE = "estimate"
UNFINISHED = ("queued", "running")


class Run(Base):
    """The only truth about a job. Users see those of kind `estimate`; other kinds serve monitors."""

    __tablename__ = "runs"
    __table_args__ = (Index(None, "status", "id"), Index(None, "kind", "id"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str] = mapped_column(default=ESTIMATE)
    lane: Mapped[str]
    name: Mapped[str] = mapped_column(default="")
    notes: Mapped[str] = mapped_column(default="")
    created_by: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=utc_now)
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[str | None]
    monitor_id: Mapped[int | None] = mapped_column(index=True)

    dataset_id: Mapped[int] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"), index=True)
    version_id: Mapped[int | None] = mapped_column(ForeignKey("dataset_versions.id", ondelete="CASCADE"), index=True)
    model: Mapped[str]
    requested: Mapped[dict[str, Any]] = mapped_column(default=dict)
    options: Mapped[dict[str, Any]] = mapped_column(default=dict)
    seed: Mapped[int] = mapped_column(default=0)
    warm_started: Mapped[bool] = mapped_column(default=False)
    engine_version: Mapped[str | None]
    estimated_seconds: Mapped[float | None]

    status: Mapped[str] = mapped_column(default="queued")
    attempt: Mapped[int] = mapped_column(default=0)
    lost_attempts: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None]
    dispatched_at: Mapped[dt.datetime | None]
    started_at: Mapped[dt.datetime | None]
    heartbeat_at: Mapped[dt.datetime | None]
    finished_at: Mapped[dt.datetime | None]
    stage: Mapped[str | None]
    fraction: Mapped[float | None]
    seconds_left: Mapped[float | None]
    error: Mapped[str | None]

    verdict: Mapped[str | None]
    reasons: Mapped[list[str]] = mapped_column(default=list)
    remedies: Mapped[list[dict[str, Any]] | None] = mapped_column(JSON(none_as_null=True))
    estimate_verdict: Mapped[dict[str, Any] | None]  # without the doubts about its last date; null in older runs
    finding: Mapped[str | None]
    remarks: Mapped[list[str]] = mapped_column(default=list)
    statistics: Mapped[dict[str, Any]] = mapped_column(default=dict)

    dataset: Mapped[Dataset] = relationship(lazy="raise")
    version: Mapped[DatasetVersion | None] = relationship(lazy="raise")


class RunOutput(Base):
    """It carries its own description, so that it still opens after its model has changed."""

    __tablename__ = "run_outputs"

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int]
    title: Mapped[str]
    unit: Mapped[str]
    explanation: Mapped[str]
    keys: Mapped[list[str]]
    path: Mapped[str | None]
    rows: Mapped[int]
    parquet: Mapped[bytes] = mapped_column(deferred=True)


class RunArrays(Base):
    """`state`, `draws` or `warm_start`, as an .npz archive."""

    __tablename__ = "run_arrays"

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class RunReading(Base):
    """A headline number at the run's last date, as a plain row."""

    __tablename__ = "run_readings"

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int]
    title: Mapped[str]
    unit: Mapped[str]
    date: Mapped[dt.date]
    value: Mapped[float]
    lower: Mapped[float | None]
    upper: Mapped[float | None]
    series: Mapped[str | None]  # the one that it is about, if any


class Process(Base):
    """A worker or scheduler, and when it was last known to be alive."""

    __tablename__ = "processes"

    name: Mapped[str] = mapped_column(primary_key=True)
    duty: Mapped[str]
    seen_at: Mapped[dt.datetime]
