"""Launching a run: choose the data, the model, then the options."""

import secrets
from collections.abc import Mapping
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html

from app.dashboard import forms, option_fields, ui
from app.dashboard.pages.portfolios import new as portfolio
from app.dashboard.pages.runs.parts import roles_table
from app.dashboard.site import Site, Visit, go
from estimation.model import Model
from estimation.registry import PORTFOLIO, get_model
from service.datasets.catalogue import DatasetView, get_dataset, list_datasets
from service.installation import Service
from service.runs.catalogue import get_run
from service.runs.launch import launch_run, plan_run
from service.runs.suggestions import in_order
from service.runs.views import Plan, Problem, RunRequest, RunView
from service.views import LARGEST_INTEGER, Search

FIELDS = {"run-field": ALL}


def _extent(dataset: DatasetView) -> str:
    version = dataset.version
    return f"{len(version.columns)} series, {version.first_date:%b %Y} to {version.last_date:%b %Y}"


def _choose_dataset(service: Service, visit: Visit) -> list[Any]:
    heading = ui.heading("New run", "Step 1 of 3: choose the data.")
    found = list_datasets(service, Search(search=visit.query.get("q", ""), **ui.paging(visit)))
    if not found.total and not visit.query.get("q"):
        add = ui.link_button("Add a dataset", "/datasets", primary=True)
        return [heading, ui.empty("No datasets yet", "A run needs data. Upload a file first.", add)]
    rows = [[ui.link(each.name, visit.url(dataset=each.id, q=None, page=None)), _extent(each)] for each in found.items]
    table = ui.table(["Dataset", "Contents"], rows, "Datasets") if rows else ui.muted("No dataset matches.")
    return [heading, ui.search(visit, "Search datasets"), ui.card(None, table, ui.pager(visit, found))]


def _choose_model(visit: Visit, dataset: DatasetView) -> list[Any]:
    cards = [
        ui.card(model.question, ui.muted(model.expects), ui.link_button(model.title, visit.url(model=model.name)))
        for model in in_order()
    ]
    subtitle = f"Step 2 of 3: choose the question to ask of {dataset.name} ({_extent(dataset)})."
    return [ui.heading("New run", subtitle), html.Div(cards, className="columns choices")]


def _outlook(plan: Plan) -> html.Div:
    if plan.problem:
        return ui.notice("Not ready to launch", plan.problem.message, tone="caution")
    cost = f"About {ui.duration(plan.seconds or 0)} and {plan.megabytes or 0:,.0f} MB of memory."
    return ui.notice(
        "Ready to launch", cost, ui.muted("A model's first run also compiles it, for a minute or so."), tone="ok"
    )


def _hints(model: Model, plan: Plan, chosen: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each field's placeholder and error, by its name in the form."""
    errors = {plan.problem.option: plan.problem.message} if plan.problem else {}
    hints = {
        option_fields.PREFIX + field.name: {
            "placeholder": option_fields.placeholder(field, model, plan.options, chosen),
            "error": errors.get(field.name),
        }
        for field in option_fields.fields_of(model.options)
    }
    return hints | {"seed": {"placeholder": "Default: 0", "error": errors.get("seed")}}


def _form(service: Service, visit: Visit, dataset: DatasetView, model: Model, earlier: RunView | None) -> list[Any]:
    chosen = earlier.requested if earlier else {}
    subject = {"dataset_id": dataset.id, "dataset_version": dataset.version.number, "model": model.name}
    plan = plan_run(service, RunRequest.model_validate(subject | {"options": chosen}))
    hints = _hints(model, plan, chosen)
    shown: dict[bool, list[Any]] = {False: [], True: []}
    unfolded = False
    for field in option_fields.fields_of(model.options):
        name, value = option_fields.PREFIX + field.name, chosen.get(field.name)
        properties = {"id": {"run-field": name}, **hints[name]}
        shown[field.advanced].append(
            option_fields.component(field, model, dataset.version.columns, value, **properties)
        )
        unfolded |= field.advanced and (value is not None or bool(hints[name]["error"]))
    seed = forms.text(
        "seed", "Seed", earlier.seed if earlier and earlier.seed else "", id={"run-field": "seed"}, **hints["seed"]
    )
    options = ui.card(
        model.question,
        ui.muted(f"{model.expects} A field left empty takes the value shown in grey."),
        ui.columns(*shown[False]),
        html.Div(roles_table(plan.roles), id="run-roles", className="roles"),
        ui.fold("Advanced settings", ui.columns(*shown[True], seed), opened=unfolded),
    )
    launch = ui.card(
        None,
        forms.text("name", "Name of the run", earlier.name if earlier else "", placeholder=model.title),
        forms.submit("Launch"),
        html.Div(_outlook(plan), id="run-outlook", role="status"),
    )
    data = ui.link(dataset.name, f"/datasets/{dataset.id}")
    latest = get_dataset(service, dataset.id).version.number
    actions = [
        ui.link_button(f"Use version {latest}", visit.url(version=latest)) if latest > dataset.version.number else None,
        ui.link_button("Another model", f"/runs/new?dataset={dataset.id}"),
    ]
    lead = f"Starting from the options of run {earlier.id}, on " if earlier else "Step 3 of 3: check the options for "
    subtitle = [lead, data, f", version {dataset.version.number} ({_extent(dataset)})."]
    return [
        ui.heading(f"New run: {model.title}", subtitle, actions),
        forms.form("run-form", options, launch, className="launch"),
        # The key makes a double click launch one run.
        dcc.Store(id="run-subject", data={"request": subject, "key": secrets.token_hex(8)}),
    ]


def page(service: Service, visit: Visit) -> list[Any]:
    service.require("analyst")
    if run_id := visit.number("from"):
        earlier = get_run(service, run_id)
        if earlier.model == PORTFOLIO:
            return portfolio.page(service, visit)
        dataset = get_dataset(service, earlier.dataset_id, visit.number("version") or earlier.dataset_version)
        return _form(service, visit, dataset, get_model(earlier.model), earlier)
    if not (dataset_id := visit.number("dataset")):
        return _choose_dataset(service, visit)
    dataset = get_dataset(service, dataset_id, visit.number("version"))
    if visit.query.get("model") == PORTFOLIO:
        return portfolio.page(service, visit._replace(path=portfolio.PATH))
    if not visit.query.get("model"):
        return _choose_model(visit, dataset)
    return _form(service, visit, dataset, get_model(visit.query["model"]), None)


def _planned(service: Service, subject: Mapping[str, Any], values: Mapping[str, Any]) -> tuple[RunRequest, Plan]:
    options = option_fields.chosen_options(get_model(subject["model"]), values)
    request = RunRequest(**subject, options=options, name=values.get("name", "").strip() or None)
    plan = plan_run(service, request)
    seed = (values.get("seed") or "").strip() or "0"
    if seed.isascii() and seed.isdigit() and len(seed) <= 10 and int(seed) <= LARGEST_INTEGER:
        request.seed = int(seed)
    else:
        message = f"The seed cannot be {seed!r}. Use a whole number from 0 to {LARGEST_INTEGER:,}."
        plan.problem = Problem(option="seed", message=message)
    return request, plan


def register(site: Site) -> None:
    site.page("/runs/new")(page)

    def feedback(request: RunRequest, plan: Plan) -> tuple[list, list, Any, Any]:
        hints = _hints(get_model(request.model), plan, request.options)
        ordered = [hints[output["id"]["run-field"]] for output in ctx.outputs_list[0]]
        return (
            [each["placeholder"] for each in ordered],
            [each["error"] for each in ordered],
            _outlook(plan),
            roles_table(plan.roles),
        )

    def outputs() -> list[Output]:
        targets = [(FIELDS, "placeholder"), (FIELDS, "error"), ("run-outlook", "children"), ("run-roles", "children")]
        return [Output(*target, allow_duplicate=True) for target in targets]

    @site.callback(*outputs(), Input(FIELDS, "value"), State("run-subject", "data"))
    def check(_: list[Any], subject: dict[str, Any]) -> tuple[list, list, Any, Any]:
        values = {each["id"]["run-field"]: each.get("value") for each in ctx.inputs_list[0]}
        return feedback(*_planned(site.service, subject["request"], values))

    @site.callback(*outputs(), forms.submitted("run-form"), State("run-subject", "data"))
    def launch(values: dict[str, Any], subject: dict[str, Any]) -> tuple[list, list, Any, Any]:
        request, plan = _planned(site.service, subject["request"], values)
        if not plan.problem:
            go(f"/runs/{launch_run(site.service, request, subject['key']).id}")
        return feedback(request, plan)
