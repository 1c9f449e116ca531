"""Datasets: the list, a file's preview, the builder, and each dataset's page."""

from app.dashboard.pages.datasets import builder, dataset, listing, meanings, reading, suggestions
from app.dashboard.site import Site


def register(site: Site) -> None:
    for module in (listing, reading, builder, dataset, meanings, suggestions):
        module.register(site)
