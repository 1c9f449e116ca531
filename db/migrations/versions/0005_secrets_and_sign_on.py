"""Sources' secrets, accounts of single sign-on, tokens' parents, and what an edit changed."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "source_secrets",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("sealed", sa.Text(), nullable=False),
        sa.Column("entered_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source_secrets")),
        sqlite_autoincrement=True,
    )
    op.add_column("accounts", sa.Column("subject", sa.Text(), nullable=True))
    op.create_index(op.f("ix_accounts_subject"), "accounts", ["subject"], unique=True)
    op.add_column("credentials", sa.Column("parent_id", sa.Integer(), nullable=True))
    op.add_column("audit_log", sa.Column("changes", sa.Text(), nullable=True))
