"""Importing this package registers every table."""

from db.tables import access, datasets, runs

__all__ = ["access", "datasets", "runs"]
