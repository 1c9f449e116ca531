"""Runs: launch, list, read and compare."""

from app.dashboard.pages.runs import board, compare, details, listing, new, result
from app.dashboard.site import Site


def register(site: Site) -> None:
    for module in (listing, new, compare, result, details, board):
        module.register(site)
