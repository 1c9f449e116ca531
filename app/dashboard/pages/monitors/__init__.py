"""The morning view, a monitor's own pages, alerts, and where they are sent."""

from app.dashboard.pages.monitors import alerts, archives, home, monitor, notifications, record, settings
from app.dashboard.site import Site


def register(site: Site) -> None:
    for module in (home, monitor, record, settings, alerts, archives, notifications):
        module.register(site)
