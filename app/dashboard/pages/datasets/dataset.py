"""One dataset: its chart, table, checks, origin, versions and settings."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
from dash import Input, Output, State, dcc, html

from app.dashboard import forms, panels, ui
from app.dashboard.pages.datasets import holds, meanings, parts, recipe_parts
from app.dashboard.pages.datasets.listing import tags
from app.dashboard.pages.datasets.suggestions import suggestions
from app.dashboard.site import Site, Visit, go, reload, say
from ingest import IngestError
from ingest.flags import MOST_FLAGS
from ingest.periods import frequency_of
from service.datasets.catalogue import dataset_table, delete_dataset, get_dataset, list_versions, relabel_dataset
from service.datasets.versions import file_inputs, refresh_dataset, restore_version
from service.datasets.views import DatasetView
from service.errors import NotFound
from service.installation import Service
from service.views import Page, Paging, Relabel

_ROWS_A_PAGE = 500
_MOST_LISTED_SERIES = 1000
_DIVIDER = "\x1f"


class Shown(NamedTuple):
    service: Service
    visit: Visit
    dataset: DatasetView
    table: pd.DataFrame

    @property
    def base(self) -> str:
        return f"/datasets/{self.dataset.id}"

    @property
    def csv(self) -> str:
        return f"/api/v1{self.base}/table?format=csv&version={self.dataset.version.number}"

    @property
    def is_editable(self) -> bool:
        return self.service.actor.has("analyst") and self.dataset.version.number == self.dataset.latest_version

    @property
    def chosen(self) -> list[str]:
        return [name for name in self.visit.query.get("series", "").split(_DIVIDER) if name in self.table.columns]


def _picker(shown: Shown, most: int) -> html.Form:
    field = forms.several("series", "Series", shown.table.columns, shown.chosen, maxValues=most, placeholder="Choose")
    return forms.form("dataset-series", field, forms.submit("Show", primary=False), className="row fields")


def _chart(shown: Shown) -> list[Any]:
    report, rows = shown.dataset.version.report, []
    for name in shown.table.columns[:_MOST_LISTED_SERIES]:
        if len(values := shown.table[name].dropna()):
            figures = [
                f"{each:,.6g}" if abs(each) < 1e6 else f"{each:,.0f}"
                for each in (values.min(), values.max(), values.iloc[-1])
            ]
            dates = [f"{day:%Y-%m-%d}" for day in values.index[[0, -1]]]
            rows.append([name, *dates, f"{len(values):,}", *figures])
    frame = pd.DataFrame(rows, columns=["Series", "First", "Last", "Values", "Lowest", "Highest", "Latest"])
    described = list(report.descriptions.items())[:_MOST_LISTED_SERIES]
    legend = ui.fold("As the file describes them", ui.table(["Series", "Description"], described, "Descriptions"))
    ranges = panels.date_ranges(daily=frequency_of(shown.table.index) in ("daily", "weekly"))
    return [
        suggestions(shown.service, shown.dataset) if shown.service.actor.has("analyst") and not shown.chosen else None,
        html.Div([_picker(shown, parts.MOST_PLOTTED), ranges], className="dataset-tools"),
        parts.chart(shown.table, report, shown.chosen, shown.csv),
        ui.card("Series", ui.grid(frame, "Series", numbers=range(3, 7)), legend if described else None),
        meanings.card(list(shown.table), report, editable=shown.is_editable),
    ]


def _table(shown: Shown) -> list[Any]:
    table = (shown.table[shown.chosen] if shown.chosen else shown.table)[::-1]
    offset = (min(shown.visit.number("page") or 1, -(-len(table) // _ROWS_A_PAGE)) - 1) * _ROWS_A_PAGE
    rows = table[offset : offset + _ROWS_A_PAGE]
    words = "Newest first. Coloured cells are worth checking."
    if table.shape[1] > parts.MOST_COLUMNS:
        words += f" These are the first {parts.MOST_COLUMNS} of {table.shape[1]:,} series; choose others above."
    pager = ui.pager(shown.visit, Page(items=list(rows.index), total=len(table), limit=_ROWS_A_PAGE, offset=offset))
    grid = parts.grid(rows, "The data", shown.dataset.version.report)
    return [
        _picker(shown, parts.MOST_COLUMNS),
        ui.card(None, ui.muted(words), grid, pager, ui.row(ui.download("Download CSV", shown.csv))),
    ]


def _checks(shown: Shown) -> list[Any]:
    report = shown.dataset.version.report
    held = holds.log(
        shown.service, shown.dataset.id, ui.paging(shown.visit), lambda found: ui.pager(shown.visit, found)
    )
    if not report.flags:
        return [held or ui.empty("Nothing stands out", "No one-day spike, stale stretch or change of unit was found.")]
    words = "They may be real, so they are left as they are. At most three of a kind are listed for each series"
    words += f", and {MOST_FLAGS} in all." if len(report.flags) >= MOST_FLAGS else "."
    return [held, ui.card("Values worth checking", ui.muted(words), parts.flag_table(report, shown.visit, shown.base))]


def _origin(shown: Shown) -> list[Any]:
    version = shown.dataset.version
    names = {file.id: file.name for file in version.files}
    entries = {
        "Inputs": ui.bullets([recipe_parts.input_words(source, names) for source in version.recipe.inputs]),
        "Steps": html.Ol([html.Li(recipe_parts.step_words(step)) for step in version.recipe.steps], className="steps")
        if version.recipe.steps
        else "None",
        "Files kept": ui.bullets([parts.file_link(file) for file in version.files]) or "None",
    }
    edit = ui.link_button("Edit the recipe", parts.builder_url(version.recipe, dataset=shown.dataset.id))
    account = parts.account(version.report)
    return [
        ui.card("Recipe", ui.facts(entries), ui.row(edit) if shown.service.actor.has("analyst") else None),
        ui.card("How it was read", *account) if account else None,
    ]


def _newer_rows(shown: Shown) -> html.Section | None:
    version = shown.dataset.version
    files, names = file_inputs(version.recipe), {file.id: file.name for file in version.files}
    if not (files and shown.service.actor.has("analyst") and version.number == shown.dataset.latest_version):
        return None
    chosen = shown.visit.number("input") or min(files)
    links = [
        ui.link(names[file.file_id], shown.visit.url(input=at), current=at == chosen) for at, file in files.items()
    ]
    which = (
        html.Nav(links, className="tabs", **{"aria-label": "The file that it continues"}) if len(files) > 1 else None
    )
    words = ui.muted("You will see what it adds and revises before anything is saved.")
    return ui.card("Add newer rows", words, which, parts.drop_zone("Choose a file", "dataset-dropped"))


def _versions(shown: Shown) -> list[Any]:
    found = list_versions(shown.service, shown.dataset.id, Paging(**ui.paging(shown.visit)))
    may_restore, current = (
        shown.service.actor.has("analyst"),
        get_dataset(shown.service, shown.dataset.id).version.digest,
    )
    rows = [
        [
            ui.link(f"Version {each.number}", shown.visit.url(version=each.number)),
            each.changes.summary if each.changes else "The first version.",
            parts.day(each.last_date),
            f"{ui.moment(each.created_at)}, {each.created_by}",
            forms.submit("Go back to this", str(each.number), primary=False)
            if may_restore and each.digest != current
            else None,
        ]
        for each in found.items
    ]
    version = shown.dataset.version
    revised = version.changes and parts.revisions(version.changes)
    return [
        ui.card(
            "Versions",
            forms.form("dataset-restore", ui.table(["Version", "Changes", "Data to", "Made", ""], rows, "Versions")),
            ui.pager(shown.visit, found),
        ),
        ui.card(f"Revised in version {version.number}", revised) if revised else None,
        _newer_rows(shown),
    ]


def _settings(shown: Shown) -> list[Any]:
    dataset = shown.dataset
    shown.service.require("analyst")
    fields = [forms.text("name", "Name", dataset.name), forms.paragraph("notes", "Notes", dataset.notes)]
    warning = "Every version, its files and every run made from it are removed for good."
    deletion = ui.confirm("Delete this dataset", warning, "dataset-delete", "Delete for good")
    return [ui.card("Name and notes", forms.form("dataset-label", *fields, ui.row(forms.submit("Save"))), deletion)]


_TABS: dict[str, tuple[str, Callable[[Shown], list[Any]]]] = {
    "": ("Chart", _chart),
    "table": ("Table", _table),
    "checks": ("Checks", _checks),
    "origin": ("Origin", _origin),
    "versions": ("Versions", _versions),
    "settings": ("Settings", _settings),
}


def _notices(shown: Shown) -> list[Any]:
    dataset, notices = shown.dataset, []
    if dataset.version.number < dataset.latest_version:
        latest = html.P(ui.link(f"Go to version {dataset.latest_version}, the latest", shown.visit.url(version=None)))
        notices.append(ui.notice(f"This is version {dataset.version.number}", latest))
    if shown.visit.query.get("refused") and dataset.live:
        accept = ui.row(ui.button("Accept the loss", "dataset-accept-loss", danger=True))
        words = "The data was left as it is. If the loss is real, accept it; earlier versions are kept."
        notices.append(ui.notice("The source now gives less than the dataset holds", words, accept, tone="caution"))
    return notices


def page(service: Service, visit: Visit, dataset_id: int, tab: str = "") -> list[Any]:
    if tab not in _TABS:
        raise NotFound("A dataset has no such page. Open it from the list of datasets.")
    dataset = get_dataset(service, dataset_id, visit.number("version"))
    version, analyst = dataset.version, service.actor.has("analyst")
    shown = Shown(service, visit, dataset, dataset_table(service, dataset_id, version.number))
    pinned = f"version={version.number}" if version.number < dataset.latest_version else ""
    urls = {slug: f"{shown.base}/{slug}".rstrip("/") + f"?{pinned}" * bool(pinned) for slug in _TABS}
    counts = {"checks": len(version.report.flags), "versions": dataset.latest_version * (dataset.latest_version > 1)}
    tabs = {
        title + (f" ({counts[slug]})" if counts.get(slug) else ""): urls[slug]
        for slug, (title, _) in _TABS.items()
        if analyst or slug != "settings"
    }
    actions = [ui.link_button("Its runs", f"/runs?dataset={dataset_id}")]
    if analyst:
        actions.append(
            ui.button("Refresh", "dataset-refresh")
            if dataset.live
            else ui.link_button("Add newer rows", urls["versions"])
        )
        actions.append(
            ui.link_button("New run", f"/runs/new?dataset={dataset_id}" + f"&{pinned}" * bool(pinned), primary=True)
        )
    return [
        ui.heading(dataset.name, [f"Version {version.number}: {parts.extent(shown.table)} ", *tags(dataset)], actions),
        *_notices(shown),
        holds.settling(held) if tab != "checks" and (held := holds.notice(service, dataset_id)) else None,
        html.P(dataset.notes, className="notes") if dataset.notes else None,
        ui.tabs(tabs, urls[tab]),
        *_TABS[tab][1](shown),
        dcc.Store(id="dataset-visit", data={"id": dataset_id, "path": visit.path, "query": dict(visit.query)}),
    ]


def register(site: Site) -> None:
    site.page("/datasets/<id:dataset_id>", "/datasets/<id:dataset_id>/<tab>")(page)
    holds.register(site)
    visited = State("dataset-visit", "data")

    def refresh(state: dict[str, Any], accept_loss: bool) -> None:
        base = f"/datasets/{state['id']}"
        try:
            parts.announce(refresh_dataset(site.service, state["id"], accept_loss=accept_loss))
        except IngestError as error:
            if error.option != "accept_loss":
                raise
            say(str(error), "failed")
            go(f"{base}?refused=yes")
        else:
            go(state["path"]) if state["query"] else reload()

    @site.callback(
        Input("dataset-refresh", "n_clicks"), visited, running=[(Output("dataset-refresh", "disabled"), True, False)]
    )
    def refresh_carefully(_: int, state: dict[str, Any]) -> None:
        refresh(state, accept_loss=False)

    @site.callback(Input("dataset-accept-loss", "n_clicks"), visited)
    def refresh_anyway(_: int, state: dict[str, Any]) -> None:
        refresh(state, accept_loss=True)

    @site.callback(forms.submitted("dataset-series"), visited)
    def choose_series(values: dict[str, Any], state: dict[str, Any]) -> None:
        go(Visit(state["path"], state["query"], False).url(series=_DIVIDER.join(values["series"])))

    @site.callback(Input("dataset-dropped", "data"), visited)
    def newer_rows(ids: list[int], state: dict[str, Any]) -> None:
        place = state["query"].get("input") or min(file_inputs(get_dataset(site.service, state["id"]).version.recipe))
        go(Visit(f"/datasets/files/{ids[0]}", {}, False).url(dataset=state["id"], input=place))

    @site.callback(forms.submitted("dataset-restore"), visited)
    def restore(values: dict[str, Any], state: dict[str, Any]) -> None:
        parts.announce(restore_version(site.service, state["id"], int(values["action"])))
        go(state["path"]) if state["query"] else reload()

    @site.callback(forms.submitted("dataset-label"), visited)
    def relabel(values: dict[str, Any], state: dict[str, Any]) -> None:
        relabel_dataset(site.service, state["id"], Relabel(name=values["name"], notes=values["notes"]))
        say("The name and notes are saved.")
        reload()

    @site.callback(Input("dataset-delete", "n_clicks"), visited)
    def delete(_: int, state: dict[str, Any]) -> None:
        delete_dataset(site.service, state["id"], with_runs=True)
        say("The dataset is deleted.")
        go("/datasets")
