"""A monitor's view of its market, its up-to-date outputs, rules on input series, and verdicts in full."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("monitors", sa.Column("market", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("monitors", sa.Column("sparkline_start", sa.Date(), nullable=True))
    op.add_column("run_readings", sa.Column("series", sa.Text(), nullable=True))
    for table, name in (("runs", "remedies"), ("runs", "estimate_verdict"), ("monitors", "judgement")):
        op.add_column(table, sa.Column(name, sa.JSON(none_as_null=True), nullable=True))
    for name in ("series", "over_series", "unit"):
        op.add_column("alert_rules", sa.Column(name, sa.Text(), nullable=True))
    op.create_table(
        "monitor_outputs",
        sa.Column("monitor_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("parquet", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["monitor_id"], ["monitors.id"], name=op.f("fk_monitor_outputs_monitor_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("monitor_id", "name", name=op.f("pk_monitor_outputs")),
    )
    # The scheduler then refreshes each monitor once, from the data that it has, which fills these in.
    op.execute("UPDATE monitors SET seen_version = 0")
