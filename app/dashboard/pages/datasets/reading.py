"""An uploaded file: how it was read, before it becomes a dataset or continues one."""

from typing import Any

import pandas as pd
from dash import Input, Output, State, dcc, html

from app.dashboard import forms, ui
from app.dashboard.pages.datasets import holds, meanings, overrides, parts
from app.dashboard.pages.portfolios import new
from app.dashboard.pages.runs.parts import roles_line
from app.dashboard.site import Site, Visit, go, say
from ingest import ReadOptions, Report
from ingest.holdings.reader import holds_positions
from ingest.recipes.schema import FileInput, Recipe
from service.datasets.building import build_dataset
from service.datasets.catalogue import get_dataset
from service.datasets.drafts import Draft
from service.datasets.files import delete_file, discard_if_waiting, file_content, get_file
from service.datasets.versions import add_rows, continuation, file_inputs, preview_version
from service.datasets.views import NewDataset, NewerRows, Preview
from service.installation import Service
from service.monitors.starting import start_monitor
from service.monitors.views import StartRequest
from service.runs.suggestions import in_order, suggestion


def _recipe(file_id: int, visit: Visit) -> Recipe:
    return Recipe(inputs=[FileInput(file_id=file_id, options=overrides.options_in(visit.query))])


def _newer_rows(visit: Visit) -> NewerRows:
    given = overrides.options_in(visit.query)
    return NewerRows(
        options=given if given.as_text() else None, replace="replace" in visit.query, input=visit.number("input")
    )


def _with_options(visit: Visit, options: ReadOptions) -> str:
    return visit.url(**(dict.fromkeys(ReadOptions.model_fields) | options.as_text()))


def _saving(name: str, recipe: Recipe, table: pd.DataFrame, report: Report) -> Any:
    offers = (suggestion(model, table, report) for model in in_order())
    first = next(offers)
    offer = first if first.suits else next((each for each in offers if each.suits), None)
    fields = [
        forms.text("name", "Name", name.rpartition(".")[0] or name, className="wide"),
        forms.submit(f"Monitor {offer.title.lower()}", offer.model) if offer else None,
        forms.submit("Save dataset", primary=offer is None),
        ui.link_button("Join or prepare first", parts.builder_url(recipe)),
    ]
    said = [f"Market stress cannot be read from it as it stands. {first.reason}"] * (offer is None)
    said += [f"{offer.question} {roles_line(offer.roles)}"] if offer else []
    buttons = html.Fieldset(fields, id="file-saving", className="row fields bare")
    return ui.card(None, forms.form("file-save", buttons), ui.muted(" ".join(said)))


def _continuing(visit: Visit, preview: Preview) -> Any:
    replacing = "replace" in visit.query
    other = "Keep the earlier rows instead" if replacing else "Replace the earlier rows instead"
    switch = ui.link_button(other, visit.url(replace=None if replacing else "yes"))
    if preview.changes is None:
        return ui.row(switch)
    buttons = html.Fieldset([forms.submit("Save as a new version"), switch], id="file-saving", className="row bare")
    save = forms.form("file-save", buttons)
    return ui.card(f"What would change: {preview.changes.summary}", parts.revisions(preview.changes), save)


def page(service: Service, visit: Visit, file_id: int) -> list[Any]:
    file = get_file(service, file_id)
    if not visit.query and holds_positions(file_content(service, file_id)[0]):
        as_series = ui.link("Read it as dated series instead", visit.url(series="yes"))
        discard = [
            ui.button("Discard", "file-discard"),
            dcc.Store(id="file-visit", data={"file": file_id, "query": {}}),
        ]
        return [*new.page(service, Visit(new.PATH, {"file": str(file_id)}, visit.narrow)), ui.row(as_series, *discard)]
    if dataset_id := visit.number("dataset"):
        dataset = get_dataset(service, dataset_id)
        draft = continuation(service, dataset, file_id, _newer_rows(visit))
        preview, table = preview_version(draft, dataset_id)
        title, saving = f"Newer rows for {dataset.name}", _continuing(visit, preview)
    else:
        draft = Draft(service, _recipe(file_id, visit))
        preview, table = draft.preview()
        title, saving = file.name, None if table is None else _saving(file.name, draft.recipe, table, preview.report)
    options = next(each.options for each in file_inputs(draft.recipe).values() if each.file_id == file_id)
    said = "The file is kept, and waits on the Datasets page." if table is None else parts.extent(table)
    question = preview.question and overrides.asked(preview.question, options, lambda new: _with_options(visit, new))
    again = ui.row(forms.submit("Read again", primary=False))
    changing = ui.fold(
        "Change how it is read",
        forms.form("file-options", overrides.fields(options, preview.report), again),
        opened=bool(preview.question and preview.question.option and not preview.question.choices),
    )
    actions = [
        ui.download("Original file", f"/api/v1/files/{file_id}", button=True),
        ui.button("Discard", "file-discard"),
    ]
    shown = [] if table is None else [parts.ends(table, preview.report), parts.chart(table, preview.report)]
    if preview.report.meanings:
        shown.append(meanings.card(preview.columns, preview.report, editable=False))
    return [
        ui.heading(title, said, actions),
        question,
        holds.in_preview(preview.held),
        saving,
        ui.card("How it was read", *parts.account(preview.report), changing),
        *shown,
        parts.flags_card(preview.report),
        dcc.Store(id="file-visit", data={"file": file_id, "query": dict(visit.query)}),
    ]


def _visit(state: dict[str, Any]) -> Visit:
    return Visit(f"/datasets/files/{state['file']}", state["query"], False)


def register(site: Site) -> None:
    site.page("/datasets/files/<id:file_id>")(page)

    @site.callback(forms.submitted("file-options"), State("file-visit", "data"))
    def read_again(values: dict[str, Any], state: dict[str, Any]) -> None:
        go(_with_options(_visit(state), overrides.options_in(values)))

    @site.callback(
        forms.submitted("file-save"),
        State("file-visit", "data"),
        running=[(Output("file-saving", "disabled"), True, False)],
    )
    def save(values: dict[str, Any], state: dict[str, Any]) -> None:
        visit = _visit(state)
        if dataset_id := visit.number("dataset"):
            parts.announce(add_rows(site.service, dataset_id, state["file"], _newer_rows(visit)))
            discard_if_waiting(site.service, state["file"])
            go(f"/datasets/{dataset_id}/versions")
        else:
            dataset = build_dataset(site.service, NewDataset(name=values["name"], recipe=_recipe(state["file"], visit)))
            go(f"/datasets/{dataset.id}")  # where a refusal to monitor it leaves the reader
            if model := values["action"]:
                go(f"/monitors/{start_monitor(site.service, StartRequest(dataset_id=dataset.id, model=model)).id}")

    @site.callback(Input("file-discard", "n_clicks"), State("file-visit", "data"))
    def discard(_: int, state: dict[str, Any]) -> None:
        delete_file(site.service, state["file"])
        say("The file is discarded.")
        go("/datasets")
