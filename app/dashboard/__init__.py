"""The dashboard: a thin face over the functions in `worker`."""

from app.dashboard.shell import create_dashboard

__all__ = ["create_dashboard"]
