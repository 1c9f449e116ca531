"""Datasets, their immutable versions, and the files that they were read from."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from db.tables.base import NEVER_REUSE_IDS, Base, utc_now


class Dataset(Base):
    __tablename__ = "datasets"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    notes: Mapped[str] = mapped_column(default="")
    simulated: Mapped[bool] = mapped_column(default=False)
    latest_version: Mapped[int] = mapped_column(default=0)
    created_by: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=utc_now)


class DatasetVersion(Base):
    __tablename__ = "dataset_versions"
    __table_args__ = (UniqueConstraint("dataset_id", "number"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    dataset_id: Mapped[int] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"))
    number: Mapped[int]
    digest: Mapped[str]
    columns: Mapped[list[str]]
    rows: Mapped[int]
    first_date: Mapped[dt.date]
    last_date: Mapped[dt.date]
    report: Mapped[dict[str, Any]]
    recipe: Mapped[dict[str, Any]]
    changes: Mapped[dict[str, Any] | None]
    parquet: Mapped[bytes] = mapped_column(deferred=True)
    base_id: Mapped[int | None]  # if set, `parquet` is a patch against that version's table
    created_by: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=utc_now)


class StoredFile(Base):
    """An upload as it came. Until a version uses it, it is waiting."""

    __tablename__ = "files"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    size: Mapped[int]
    deflated: Mapped[bytes] = mapped_column(deferred=True)
    base_id: Mapped[int | None] = mapped_column(index=True)  # if set, `deflated` is a patch against that file
    created_by: Mapped[str]
    created_at: Mapped[dt.datetime] = mapped_column(default=utc_now)


class VersionFile(Base):
    __tablename__ = "version_files"

    version_id: Mapped[int] = mapped_column(ForeignKey("dataset_versions.id", ondelete="CASCADE"), primary_key=True)
    file_id: Mapped[int] = mapped_column(ForeignKey("files.id"), primary_key=True, index=True)


class Hold(Base):
    """A value that monitors leave out; or, without a series, every version from `version` on."""

    __tablename__ = "holds"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    dataset_id: Mapped[int] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"), index=True)
    version: Mapped[int]  # the first that had it
    series: Mapped[str | None]
    date: Mapped[dt.date | None]
    value: Mapped[float | None]
    message: Mapped[str]
    status: Mapped[str] = mapped_column(default="held")  # or accepted, rejected, corrected
    created_at: Mapped[dt.datetime]
    settled_at: Mapped[dt.datetime | None]
    settled_by: Mapped[str | None]


class SourceHistory(Base):
    """All that one of a dataset's sources has served, before the recipe's steps."""

    __tablename__ = "source_histories"

    dataset_id: Mapped[int] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True)
    source: Mapped[str] = mapped_column(primary_key=True)
    parquet: Mapped[bytes]


class SourceSecret(Base):
    """A password, key or header of a web source. Recipes refer to it by its id, and it is sent to its origin alone."""

    __tablename__ = "source_secrets"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    origin: Mapped[str]
    sealed: Mapped[str]
    entered_at: Mapped[dt.datetime]
