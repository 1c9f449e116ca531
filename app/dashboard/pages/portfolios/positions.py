"""A portfolio monitor's tab on its positions."""

from typing import Any

from dash import Output, State, dcc, html

from app.dashboard import forms, option_fields, ui
from app.dashboard.pages.portfolios import editor, new
from app.dashboard.site import Site, Visit, go, say
from estimation.registry import PORTFOLIO, get_model
from service.datasets.catalogue import get_dataset
from service.datasets.files import discard_if_waiting
from service.errors import USER_ERRORS
from service.installation import Service
from service.monitors.views import MonitorView
from service.portfolios.positions import PositionsChange, change_positions


def tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    columns, held = (
        get_dataset(service, monitor.dataset_id).version.columns,
        editor.as_given(monitor.options["positions"]),
    )
    if not service.actor.has("analyst"):
        return [ui.card(None, editor.grid(held, columns, editable=False))]
    read, said = editor.from_file(service, visit, monitor_id=monitor.id)
    chosen = {
        name: value
        for name, value in monitor.options.items()
        if name not in ("yields", "meanings") and value not in ({}, [])
    }
    card = ui.card(
        "New positions, not yet saved" if read else "Positions in force",
        editor.grid(read or held, columns),
        *new.settings(chosen, columns),
        html.Div(id="positions-problem", role="status"),
        ui.row(forms.submit("Save the positions"), ui.muted("The record, the limits and the alerts stay.")),
    )
    file = dcc.Store(id="positions-file", data=visit.number("file") if read else None)
    return [*said, editor.drop_zone(visit), forms.form("positions-form", card), file]


def register(site: Site) -> None:
    @site.callback(
        Output("positions-problem", "children"),
        forms.submitted("positions-form"),
        State("monitor-id", "data"),
        State("positions-file", "data"),
    )
    def save(values: dict[str, Any], monitor_id: int, file_id: int | None) -> Any:
        model = get_model(PORTFOLIO)
        options = dict.fromkeys(model.options.model_fields) | option_fields.chosen_options(model, values)
        try:
            change_positions(
                site.service, monitor_id, PositionsChange(positions=editor.rows_in(values), options=options)
            )
        except USER_ERRORS as error:
            return new.refusal(error)
        if file_id:
            discard_if_waiting(site.service, file_id)
        say("The positions are saved. The readings follow in a moment.")
        go(f"/monitors/{monitor_id}")
        return None
