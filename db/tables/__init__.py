"""Importing this package registers every table."""

from db.tables import access, datasets, monitors, runs

__all__ = ["access", "datasets", "monitors", "runs"]
