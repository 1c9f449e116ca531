"""Starting a portfolio: choose the series, confirm the positions, then monitor them or run once."""

from typing import Any

from dash import Output, State, dcc, html

from app.dashboard import forms, option_fields, ui
from app.dashboard.pages.portfolios import editor
from app.dashboard.site import Site, Visit, go
from estimation.registry import PORTFOLIO, get_model
from service.datasets.catalogue import get_dataset, list_datasets
from service.datasets.files import discard_if_waiting, get_file
from service.errors import USER_ERRORS, Refusal
from service.installation import Service
from service.monitors.rules import add_rule
from service.monitors.starting import start_monitor
from service.monitors.views import RuleRequest, StartRequest
from service.portfolios.positions import Row, with_proposals
from service.runs.catalogue import get_run
from service.runs.launch import launch_run
from service.runs.views import RunRequest
from service.views import Search

PATH = "/portfolios/new"
_ROWS_TRIED = 200


def _found(rows: list[Row], columns: list[str]) -> int:
    return len(rows) - sum(each.series is None for each in with_proposals(rows, columns, [])[1])


def _choose_dataset(service: Service, visit: Visit) -> list[Any]:
    read, said = editor.from_file(service, visit)
    heading = ui.heading(
        "New portfolio", "Step 1 of 2: choose the dataset of spreads or yields that the positions follow."
    )
    found = list_datasets(service, Search(search=visit.query.get("q", ""), **ui.paging(visit)))
    if not found.total:
        advice = "Positions follow spreads or yields. Add a dataset of those; a file of positions waits on that page."
        return [
            heading,
            *said,
            ui.empty("No datasets yet", advice, ui.link_button("Add a dataset", "/datasets", primary=True)),
        ]
    tried = read.positions[:_ROWS_TRIED] if read else []
    counted = sorted(((_found(tried, each.version.columns), each) for each in found.items), key=lambda pair: -pair[0])
    rows = [
        [
            ui.link(each.name, visit.url(dataset=each.id, page=None)),
            f"{len(each.version.columns):,} series, to {each.version.last_date:%b %Y}",
            *[f"{count:,} of {'the first ' * (len(tried) == _ROWS_TRIED)}{len(tried):,}"] * bool(tried),
        ]
        for count, each in counted
    ]
    header = ["Dataset", "Contents", *["Positions with a likely series"] * bool(tried)]
    return [heading, *said, ui.card(None, ui.table(header, rows, "Datasets"), ui.pager(visit, found))]


def settings(chosen: dict[str, Any], columns: list[str], *first: Any) -> list[Any]:
    model, shown = get_model(PORTFOLIO), {False: list(first), True: []}
    for field in option_fields.fields_of(model.options):
        hint = option_fields.placeholder(field, model, {}, chosen).replace("Not set", "From the data")
        rare = field.advanced or field.name in ("start", "end", "horizon")
        shown[rare].append(option_fields.component(field, model, columns, chosen.get(field.name), placeholder=hint))
    return [ui.columns(*shown[False]), ui.fold("Advanced settings", ui.columns(*shown[True]))]


def refusal(error: Exception) -> html.Div:
    return ui.notice("Not yet", str(error), tone="caution")


def page(service: Service, visit: Visit) -> list[Any]:
    service.require("analyst")
    earlier = get_run(service, run_id) if (run_id := visit.number("from")) else None
    if not (dataset_id := earlier.dataset_id if earlier else visit.number("dataset")):
        return _choose_dataset(service, visit)
    dataset, chosen = get_dataset(service, dataset_id), earlier.requested if earlier else {}
    read, said = editor.from_file(service, visit, dataset_id=dataset_id)
    file_id = visit.number("file") if read else None
    name = get_file(service, file_id).name.rpartition(".")[0] if file_id else earlier.name if earlier else ""
    fields = [
        forms.text("name", "Name", name),
        forms.text("limit", "Limit on the value at risk", placeholder="None. A monitor raises an alert above it"),
    ]
    buttons = [forms.submit("Monitor this book", "monitor"), forms.submit("Run once", "run", primary=False)]
    card = ui.card(
        None,
        editor.grid(read or editor.as_given(chosen.get("positions", [])), dataset.version.columns),
        *settings(chosen, dataset.version.columns, *fields),
        html.Div(id="portfolio-problem", role="status"),
        html.Fieldset(buttons, id="portfolio-busy", className="row bare"),
    )
    about = [
        "Step 2 of 2: confirm which series of ",
        ui.link(dataset.name, f"/datasets/{dataset_id}"),
        " each position follows.",
    ]
    return [
        ui.heading("New portfolio", about),
        *said,
        forms.form("portfolio-form", card) if read else editor.drop_zone(visit),
        editor.drop_zone(visit) if read else forms.form("portfolio-form", card),
        dcc.Store(id="portfolio-for", data={"dataset_id": dataset_id, "file": file_id}),
    ]


def _limit(text: str) -> RuleRequest | None:
    digits = text.replace(",", "").replace(" ", "")
    if digits and not (digits.isdecimal() and int(digits) > 0 and len(digits) < 19):
        raise Refusal(f"The limit cannot be {text!r}. Give a whole amount above zero, such as 2,500,000.", "limit")
    return RuleRequest(reading="value_at_risk", condition="above", threshold=int(digits)) if digits else None


def _start(service: Service, values: dict[str, Any], dataset_id: int) -> str:
    options = option_fields.chosen_options(get_model(PORTFOLIO), values) | {"positions": editor.rows_in(values)}
    request = {"dataset_id": dataset_id, "model": PORTFOLIO, "options": options, "name": values["name"].strip() or None}
    if values["action"] == "run":
        return f"/runs/{launch_run(service, RunRequest.model_validate(request)).id}"
    limit = _limit(values["limit"])
    monitor = start_monitor(service, StartRequest.model_validate(request | {"refit_schedule": None}))
    if limit:
        add_rule(service, monitor.id, limit)
    return f"/monitors/{monitor.id}"


def register(site: Site) -> None:
    site.page(PATH)(page)

    @site.callback(
        Output("portfolio-problem", "children"),
        forms.submitted("portfolio-form"),
        State("portfolio-for", "data"),
        running=[(Output("portfolio-busy", "disabled"), True, False)],
    )
    def start(values: dict[str, Any], target: dict[str, Any]) -> Any:
        try:
            go(_start(site.service, values, target["dataset_id"]))
        except USER_ERRORS as error:
            return refusal(error)
        if target["file"]:
            discard_if_waiting(site.service, target["file"])
        return None
