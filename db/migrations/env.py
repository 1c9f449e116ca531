"""Alembic's entry point. `db.schema` supplies the connection and owns the transaction."""

from alembic import context

from db.tables.base import Base

context.configure(connection=context.config.attributes["connection"], target_metadata=Base.metadata)
context.run_migrations()
