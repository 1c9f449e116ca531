"""The list of datasets, where files are dropped."""

from typing import Any

from dash import Input, html

from app.dashboard import ui
from app.dashboard.pages.datasets import parts
from app.dashboard.site import Site, Visit, go
from ingest.recipes.schema import FileInput, Recipe
from service.datasets.catalogue import list_datasets
from service.datasets.files import list_files
from service.datasets.views import DatasetView, FileSearch
from service.installation import Service
from service.views import Search


def tags(dataset: DatasetView) -> list[Any]:
    return [ui.tag("Simulated data", "info")] * dataset.simulated + [ui.tag("Live source")] * dataset.live


def _row(dataset: DatasetView) -> list[Any]:
    version, note = dataset.version, dataset.notes.strip().partition("\n")[0]
    name = ui.row(ui.link(dataset.name, f"/datasets/{dataset.id}"), *tags(dataset))
    return [
        [name, ui.muted(note[:140] + "…" * (len(note) > 140)) if note else None],
        f"{len(version.columns):,}",
        f"{version.rows:,}",
        f"{parts.day(version.first_date)} to {parts.day(version.last_date)}",
        f"{version.number}, of {ui.moment(version.created_at)}",
    ]


def _waiting(service: Service) -> html.Div | None:
    found = list_files(service, FileSearch(waiting=True, limit=10))
    if not found.items:
        return None
    links = [
        [ui.link(file.name, f"/datasets/files/{file.id}"), f", {ui.moment(file.created_at)}"] for file in found.items
    ]
    return ui.notice("Uploaded, and not yet saved as a dataset", ui.bullets(links))


def page(service: Service, visit: Visit) -> list[Any]:
    found = list_datasets(service, Search(search=visit.query.get("q", ""), **ui.paging(visit)))
    analyst = service.actor.has("analyst")
    build = ui.link_button("Build from sources or several files", "/datasets/build") if analyst else None
    content: list[Any] = [ui.heading("Datasets", "Tables of dated series. Every change makes a new version.", [build])]
    if analyst:
        content += [parts.drop_zone("Choose files", "datasets-dropped", several=True), _waiting(service)]
    if not found.total and not visit.query:
        advice = "Add a file of yields or spreads above." if analyst else "An analyst can add one."
        return [*content, ui.empty("No datasets yet", advice)]
    content.append(ui.search(visit, "Search names and notes"))
    if not found.items:
        return [*content, ui.empty("No dataset matches", "Try fewer words.", ui.link_button("Show all", "/datasets"))]
    header = ["Dataset", "Series", "Dates", "Span", "Version"]
    table = ui.table(header, [_row(each) for each in found.items], "Datasets", numbers=(1, 2))
    return [*content, ui.card(None, table, ui.pager(visit, found))]


def register(site: Site) -> None:
    site.page("/datasets")(page)

    @site.callback(Input("datasets-dropped", "data"))
    def dropped(ids: list[int]) -> None:
        if len(ids) == 1:
            go(f"/datasets/files/{ids[0]}")
        else:
            go(parts.builder_url(Recipe(inputs=[FileInput(file_id=each) for each in ids])))
