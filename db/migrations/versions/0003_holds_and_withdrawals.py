"""Held values, withdrawn readings, archives of deleted monitors, and rules that clear at a level of their own."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    json, time = sa.JSON(none_as_null=True), sa.DateTime(timezone=True)
    added: dict[str, dict[str, sa.types.TypeEngine]] = {
        "monitors": {"published_screen": json, "series_waits": json},
        "readings": {"withdrawn_at": time, "withdrawn_by": sa.Text(), "withdrawal_reason": sa.Text()},
        "alert_rules": {"clears_at": sa.Double(), "clears_after": sa.Integer()},
        "alerts": {"severity": sa.Double(), "escalated_on": sa.Date(), "correction": sa.Text()},
    }
    for table, columns in added.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind, nullable=True))
    op.create_table(
        "holds",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("dataset_id", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("date", sa.Date(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("created_at", time, nullable=False),
        sa.Column("settled_at", time, nullable=True),
        sa.Column("settled_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["dataset_id"], ["datasets.id"], name=op.f("fk_holds_dataset_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_holds")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_holds_dataset_id"), "holds", ["dataset_id"])
    op.create_table(
        "archives",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("monitor_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("dataset_name", sa.Text(), nullable=False),
        sa.Column("archived_at", time, nullable=False),
        sa.Column("archived_by", sa.Text(), nullable=False),
        sa.Column("readings", sa.Integer(), nullable=False),
        sa.Column("details", json, nullable=False),
        sa.Column("parquet", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_archives")),
        sa.UniqueConstraint("monitor_id", name=op.f("uq_archives_monitor_id")),
        sqlite_autoincrement=True,
    )
