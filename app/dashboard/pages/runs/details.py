"""What a run rests on, how to repeat it, and its name, notes and deletion."""

from typing import Any

from dash import Input, State

from app.charts.words import option_words
from app.dashboard import forms, ui
from app.dashboard.pages.runs.parts import dataset_link
from app.dashboard.site import Site, Visit, go, reload, say
from app.exports.reproduce import as_config, as_curl
from estimation.registry import get_model
from service.installation import Service
from service.runs.catalogue import delete_run, relabel_run
from service.runs.views import RunView
from service.views import Relabel


def _record(run: RunView) -> Any:
    took = (run.finished_at - run.started_at).total_seconds() if run.finished_at and run.started_at else None
    entries = {
        "Model": get_model(run.model).title,
        "Data": dataset_link(run),
        "Data digest": run.data_digest[:16],
        "Seed": f"{run.seed}{', started from an earlier estimate' * run.warm_started}",
        "Engine": run.engine_version,
        "Launched": f"{ui.moment(run.created_at)} by {run.created_by}",
        "Took": None if took is None else ui.duration(took),
    }
    return ui.card("Record", ui.facts({name: value for name, value in entries.items() if value}))


def _keeping(run: RunView) -> Any:
    fields = [forms.text("name", "Name", run.name), forms.paragraph("notes", "Notes", run.notes)]
    warning = "Its results are removed for good. The dataset stays."
    deletion = ui.confirm("Delete this run", warning, "delete-run", "Delete for good")
    return ui.card("Name and notes", forms.form("run-label", *fields, forms.submit("Save", primary=False)), deletion)


def details(service: Service, visit: Visit, run: RunView) -> list[Any]:
    kind = get_model(run.model).options
    given = option_words(kind, run.requested)
    rest = option_words(kind, {name: value for name, value in run.options.items() if name not in run.requested})
    options = ui.card(
        "Options",
        ui.facts(given) if given else ui.muted("None was set."),
        ui.fold(f"Proposed or left at their defaults ({len(rest)})", ui.facts(rest)),
    )
    curl = as_curl(run, visit.origin, service.actor.account_id is not None)
    # The page is drawn again when a run ends, which would lose a note half typed.
    editable = service.actor.has("analyst") and run.finished_at
    return [
        ui.columns(_record(run), options, _keeping(run) if editable else None),
        ui.card("Repeat it exactly", ui.columns(ui.code(curl, "curl"), ui.code(as_config(run), "config"))),
    ]


def register(site: Site) -> None:
    @site.callback(forms.submitted("run-label"), State("run-id", "data"))
    def relabel(values: dict[str, Any], run_id: int) -> None:
        relabel_run(site.service, run_id, Relabel(name=values["name"], notes=values["notes"]))
        say("The name and notes are saved.")
        reload()

    @site.callback(Input("delete-run", "n_clicks"), State("run-id", "data"))
    def delete(_: int, run_id: int) -> None:
        delete_run(site.service, run_id)
        say(f"Run {run_id} is deleted.")
        go("/runs")
