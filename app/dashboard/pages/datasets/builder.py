"""Building a dataset from files and sources. The recipe lives in the address, so Back undoes an edit."""

from typing import Any

from dash import Input, State, dcc, html

from app.dashboard import forms, ui
from app.dashboard.pages.datasets import holds, overrides, parts, recipe_parts
from app.dashboard.pages.datasets.recipe_parts import INPUTS, STEPS
from app.dashboard.site import Site, Visit, go
from ingest import ReadOptions, Report
from ingest.errors import listed
from ingest.join import MIXED_FREQUENCIES
from ingest.recipes.schema import FileInput, Recipe
from service.datasets.building import build_dataset
from service.datasets.catalogue import get_dataset
from service.datasets.drafts import Draft
from service.datasets.files import file_names, list_files
from service.datasets.sources import available_sources
from service.datasets.versions import change_recipe, next_draft, preview_version
from service.datasets.views import FileSearch, NewDataset, Preview
from service.installation import Service
from service.secrets.sources import conceal

PATH = "/datasets/build"
_STACKS = {"None": "Stack them if they follow each other", "True": "Stack them", "False": "Put them side by side"}
_JOINS = {"all": "Dates of any input", "common": "Only dates of every input"}


def _recipe(visit: Visit) -> Recipe | None:
    return Recipe.model_validate_json(visit.query["recipe"]) if "recipe" in visit.query else None


def _url(visit: Visit, recipe: Recipe | None, **changes: Any) -> str:
    """The page with `changes` made to the recipe, and no form open."""
    fields = (dict(recipe) if recipe else {}) | changes
    return visit.url(recipe=parts.recipe_text(Recipe(**fields)) if fields["inputs"] else None, form=None, at=None)


def _put(items: list[Any], at: int | None, item: Any) -> list[Any]:
    """`item` in place `at`, from 1, or at the end."""
    return [*items, item] if at is None else [*items[: at - 1], item, *items[at:]]


def _named_link(text: str, url: str, label: str, **properties: Any) -> html.A:
    properties["aria-label"] = label
    return ui.link(text, url, **properties)


def _entries(visit: Visit, recipe: Recipe, part: str, words: list[str]) -> html.Ol | None:
    items, noun, rows = getattr(recipe, part), part.removesuffix("s"), []
    for at, (item, said) in enumerate(zip(items, words, strict=True), 1):
        rest = items[: at - 1] + items[at:]
        links = {"Edit": visit.url(form=item.kind if part == "inputs" else item.step, at=at)}
        if at > 1 and part == "steps":
            links["Move up"] = _url(visit, recipe, steps=[*rest[: at - 2], item, *rest[at - 2 :]])
        links["Remove"] = _url(visit, recipe, **{part: rest})
        actions = [_named_link(text, url, f"{text} {noun} {at}") for text, url in links.items()]
        rows.append(html.Li(html.Div([html.Span(said), ui.row(*actions)])))
    return html.Ol(rows, className="recipe") if rows else None


def _adders(visit: Visit, kinds: dict[str, Any], without: str = "") -> html.Div:
    links = [
        ui.link_button(title, visit.url(form=kind, at=None)) for kind, (title, _) in kinds.items() if kind != without
    ]
    return ui.row(html.Span("Add:", className="muted"), *links)


def _edited(visit: Visit, recipe: Recipe | None) -> Any:
    """The input or step whose form is open, unless it is a new one."""
    at, kind = visit.number("at"), visit.query.get("form")
    items: list[Any] = [] if recipe is None else recipe.inputs if kind in INPUTS else recipe.steps
    item = items[at - 1] if at and at <= len(items) else None
    return item if isinstance(item, (INPUTS | STEPS).get(kind or "", ("", ()))[1]) else None


def _form(service: Service, visit: Visit, recipe: Recipe | None, preview: Preview | None) -> html.Section:
    kind, current = visit.query["form"], _edited(visit, recipe)
    title, model = (INPUTS | STEPS)[kind]
    columns = preview.columns if preview else []
    if recipe and kind in STEPS and current:
        earlier = recipe.model_copy(update={"steps": recipe.steps[: (visit.number("at") or 1) - 1]})
        columns = Draft(service, earlier).preview()[0].columns
    files: dict[int, str] = {}
    if kind == "file":
        files = {
            each.id: f"{each.name} ({ui.moment(each.created_at)})"
            for each in list_files(service, FileSearch(limit=200)).items
        }
        files |= file_names(service, [current.file_id]) if current else {}
    content: list[Any] = [
        html.Div(recipe_parts.fields(model, current, columns, files), className=f"columns recipe-form {kind}-form")
    ]
    if kind == "folder":
        found = available_sources(service).folder_files or ["nothing"]
        content.insert(0, ui.muted(f"In the folder now: {', '.join(found[:12])}."))
    if "options" in model.model_fields:
        report = preview.report if preview and current else Report()
        content.append(
            ui.fold("Change how it is read", overrides.fields(current.options if current else ReadOptions(), report))
        )
    buttons = ui.row(
        forms.submit("Apply" if current else "Add"), ui.link_button("Cancel", visit.url(form=None, at=None))
    )
    drop = parts.drop_zone("Choose files", "builder-dropped", several=True) if kind == "file" and not current else None
    return ui.card(title, ui.muted(model.__doc__), drop, forms.form("builder-part", *content, buttons))


def _ready_made(service: Service, visit: Visit) -> html.Div:
    cards = [
        ui.card(
            each.title,
            ui.muted(each.about),
            _named_link(
                "Use this recipe",
                visit.url(recipe=parts.recipe_text(each.recipe), name=each.title),
                f"Use this recipe: {each.title}",
                className="button",
            ),
        )
        for each in available_sources(service).ready_made.values()
    ]
    return html.Div(cards, className="columns choices")


def _settings(recipe: Recipe) -> Any:
    fields = [forms.select("join", "Keep", _JOINS, recipe.join)] * (len(recipe.inputs) > 1)
    fields += [forms.select("stack", "Inputs with the same names", _STACKS, str(recipe.stack))] * (
        len(recipe.inputs) > 1
    )
    fields += [
        forms.checkbox(
            "keep_history",
            "On refresh, keep whatever a source leaves out, and not only its oldest dates",
            recipe.keep_history,
        )
    ] * recipe.live
    if not fields:
        return None
    return ui.fold(
        "Dates to keep", forms.form("builder-settings", *fields, ui.row(forms.submit("Update", primary=False)))
    )


def _question(visit: Visit, recipe: Recipe, preview: Preview) -> Any:
    if preview.question is None:
        return None
    at = preview.question.input
    source = recipe.inputs[(at or 1) - 1]

    def answered(options: ReadOptions) -> str:
        return _url(visit, recipe, inputs=_put(recipe.inputs, at, source.model_copy(update={"options": options})))

    return overrides.asked(preview.question, getattr(source, "options", None) if at else None, answered)


def _saving(visit: Visit, preview: Preview) -> html.Section:
    if preview.changes:
        save = forms.form("builder-save", ui.row(forms.submit("Save as a new version")))
        return ui.card(f"What would change: {preview.changes.summary}", save)
    name = forms.text("name", "Name", visit.query.get("name") or listed(preview.columns, 3)[:100], className="wide")
    return ui.card(None, forms.form("builder-save", name, forms.submit("Save dataset"), className="row fields"))


def page(service: Service, visit: Visit) -> list[Any]:
    no_folder = "folder" if available_sources(service).folder_files is None else ""
    recipe, dataset_id, kind = _recipe(visit), visit.number("dataset"), visit.query.get("form", "")
    title = f"Recipe of {get_dataset(service, dataset_id).name}" if dataset_id else "Build a dataset"
    state = dcc.Store(id="builder-query", data=dict(visit.query))
    if recipe is None:
        inputs = ui.card("Inputs", _adders(visit, INPUTS, no_folder))
        below = _form(service, visit, None, None) if kind in INPUTS else _ready_made(service, visit)
        return [
            ui.heading(title, "Join files and live sources on their dates, then prepare the series."),
            inputs,
            below,
            state,
        ]
    preview, table = (
        preview_version(next_draft(service, get_dataset(service, dataset_id), recipe), dataset_id)
        if dataset_id
        else Draft(service, recipe).preview()
    )
    names = file_names(service, recipe.file_ids)
    inputs_said = [recipe_parts.input_words(source, names) for source in recipe.inputs]
    steps_said = [recipe_parts.step_words(step) for step in recipe.steps]
    content = [
        ui.heading(title, None if table is None else parts.extent(table)),
        _question(visit, recipe, preview),
        *(
            ui.notice("The inputs do not line up yet", note, tone="caution")
            for note in preview.report.notes
            if note.startswith(MIXED_FREQUENCIES)
        ),
        _form(service, visit, recipe, preview) if kind in INPUTS | STEPS else None,
        ui.columns(
            ui.card(
                "Inputs",
                _entries(visit, recipe, "inputs", inputs_said),
                _adders(visit, INPUTS, no_folder),
                _settings(recipe),
            ),
            ui.card("Steps, in order", _entries(visit, recipe, "steps", steps_said), _adders(visit, STEPS)),
        ),
        state,
    ]
    if table is None:
        return content
    account = parts.account(preview.report)
    content += [
        holds.in_preview(preview.held),
        _saving(visit, preview),
        parts.ends(table, preview.report),
        parts.chart(table, preview.report),
    ]
    return [*content, ui.card("How it was read", *account) if account else None, parts.flags_card(preview.report)]


def register(site: Site) -> None:
    site.page(PATH)(page)
    query = State("builder-query", "data")

    @site.callback(forms.submitted("builder-part"), query)
    def put_part(values: dict[str, Any], asked: dict[str, str]) -> None:
        visit = Visit(PATH, asked, False)
        recipe, model = _recipe(visit), (INPUTS | STEPS)[asked["form"]][1]
        current, fields = _edited(visit, recipe), recipe_parts.filled_in(model, values)
        if "options" in model.model_fields:
            fields["options"] = overrides.options_in(values)
        if isinstance(current, FileInput):
            fields["earlier_file_id"] = current.earlier_file_id
        part = "inputs" if asked["form"] in INPUTS else "steps"
        items = _put(getattr(recipe, part, []), visit.number("at") if current else None, model(**fields))
        if part == "inputs":  # the recipe is about to go into the browser's address and history
            items = conceal(site.service, Recipe(inputs=items)).inputs
        go(_url(visit, recipe, **{part: items}))

    @site.callback(Input("builder-dropped", "data"), query)
    def add_files(ids: list[int], asked: dict[str, str]) -> None:
        visit = Visit(PATH, asked, False)
        recipe = _recipe(visit)
        go(_url(visit, recipe, inputs=[*(recipe.inputs if recipe else []), *(FileInput(file_id=each) for each in ids)]))

    @site.callback(forms.submitted("builder-settings"), query)
    def set_dates(values: dict[str, Any], asked: dict[str, str]) -> None:
        visit = Visit(PATH, asked, False)
        chosen = {name: values[name] for name in ("join", "keep_history") if name in values}
        go(_url(visit, _recipe(visit), **chosen, stack={"True": True, "False": False}.get(values.get("stack", ""))))

    @site.callback(forms.submitted("builder-save"), query)
    def save(values: dict[str, Any], asked: dict[str, str]) -> None:
        recipe = Recipe.model_validate_json(asked["recipe"])
        if dataset_id := Visit(PATH, asked, False).number("dataset"):
            parts.announce(change_recipe(site.service, dataset_id, recipe))
        else:
            dataset_id = build_dataset(site.service, NewDataset(name=values["name"], recipe=recipe)).id
        go(f"/datasets/{dataset_id}")
