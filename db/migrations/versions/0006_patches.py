"""A dataset's version, or a file, may be stored as a patch against an earlier one."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("dataset_versions", sa.Column("base_id", sa.Integer(), nullable=True))
    op.add_column("files", sa.Column("base_id", sa.Integer(), nullable=True))
    op.create_index(op.f("ix_files_base_id"), "files", ["base_id"])
