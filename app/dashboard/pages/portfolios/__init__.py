"""Positions: starting a portfolio, and changing a monitor's."""

from app.dashboard.pages.portfolios import editor, new, positions
from app.dashboard.site import Site


def register(site: Site) -> None:
    for module in (editor, new, positions):
        module.register(site)
