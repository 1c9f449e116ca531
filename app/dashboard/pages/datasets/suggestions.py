"""The models that suit a dataset, ready to launch."""

from typing import Any

from dash import Output, State, dcc, html

from app.dashboard import forms, ui
from app.dashboard.pages.runs.parts import roles_line
from app.dashboard.site import Site, go
from estimation.registry import PORTFOLIO, get_model
from service.datasets.views import DatasetView
from service.installation import Service
from service.monitors.starting import start_monitor
from service.monitors.views import StartRequest
from service.runs.launch import launch_run
from service.runs.suggestions import Suggestion, suggest_models
from service.runs.views import RunRequest


def _offer(offer: Suggestion, form: str, *, first: bool, latest: bool) -> html.Div:
    about = f"{offer.title}, about {ui.duration(offer.seconds or 0)}. {roles_line(offer.roles)}"
    buttons = [
        forms.submit("Monitor it", f"monitor {offer.model}", primary=first) if latest else None,
        forms.submit("Run once", f"run {offer.model}", primary=False),
        ui.link_button("Set options", f"{form}&model={offer.model}"),
    ]
    words = html.Div([html.Strong(offer.question), ui.muted(about)])
    return html.Div([words, ui.row(*buttons)], className="heading", role="group", **{"aria-label": offer.title})


def suggestions(service: Service, dataset: DatasetView) -> html.Section:
    version = dataset.version.number
    found, form = (
        suggest_models(service, dataset.id, version).items,
        f"/runs/new?dataset={dataset.id}&version={version}",
    )
    latest = version == dataset.latest_version
    offers = [_offer(each, form, first=not at, latest=latest) for at, each in enumerate(found) if each.suits]
    reasons = [
        [ui.link(each.title, f"{form}&model={each.model}"), f": {each.reason}"]
        for each in found
        if not each.suits and each.model != PORTFOLIO
    ]
    book = ui.link_button("Add positions", f"/portfolios/new?dataset={dataset.id}")
    return ui.card(
        "What this data can answer" if offers else "No model suits this data as it stands",
        forms.form("suggested", html.Fieldset(offers, id="suggested-busy", className="stack bare")) if offers else None,
        html.Div([html.Strong(get_model(PORTFOLIO).question), book], className="heading"),
        ui.fold("Why not the other models?" if offers else "What each needs", ui.bullets(reasons), opened=not offers),
        dcc.Store(id="suggested-for", data={"dataset_id": dataset.id, "dataset_version": version}),
    )


def register(site: Site) -> None:
    @site.callback(
        forms.submitted("suggested"),
        State("suggested-for", "data"),
        running=[(Output("suggested-busy", "disabled"), True, False)],
    )
    def launch(values: dict[str, Any], data: dict[str, Any]) -> None:
        action, model = values["action"].split()
        if action == "monitor":
            go(f"/monitors/{start_monitor(site.service, StartRequest(dataset_id=data['dataset_id'], model=model)).id}")
        else:
            go(f"/runs/{launch_run(site.service, RunRequest(**data, model=model)).id}")
