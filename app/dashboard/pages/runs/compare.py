"""Two runs side by side: their verdicts, what differs between them, and their paths on the same axes."""

from collections.abc import Mapping
from typing import Any

from dash import html

from app.charts.view import Page
from app.charts.words import option_words, statistics_in_words
from app.dashboard import forms, ui
from app.dashboard.pages.runs.board import board
from app.dashboard.pages.runs.parts import verdict
from app.dashboard.site import Site, Visit, address
from app.stored_run import StoredRun
from estimation.notation import MISSING
from service.installation import Service
from service.runs.catalogue import list_runs
from service.runs.comparison import compare_runs
from service.runs.views import RunSearch, RunSummary

OFFERED = 200


def _name(run: RunSummary) -> str:
    return f"Run {run.id}: {run.name} ({run.dataset_name})"


def _settings(source: StoredRun) -> dict[str, str]:
    run = source.run
    data = {"Data": f"{run.dataset_name}, version {run.dataset_version} (dataset {run.dataset_id})"}
    record = {"Seed": str(run.seed), "Engine": run.engine_version or MISSING}
    record["Warm start"] = "Yes" if run.warm_started else "No"
    return data | option_words(source.model.options, run.options) | record


def _statistics(source: StoredRun) -> dict[str, str]:
    return statistics_in_words(source.statistics, source.model.labels)


def _beside(first: Mapping[str, str], second: Mapping[str, str]) -> list[list[str]]:
    return [[name, first.get(name, MISSING), second.get(name, MISSING)] for name in {**first, **second}]


def _comparison(first: StoredRun, second: StoredRun, visit: Visit, output: str) -> list[Any]:
    pair, page, slug = (first, second), Page(first, narrow=visit.narrow), f"versus-{second.run.id}-{output}"
    charts = board(first, page, first.tab(page, slug), slug)
    names = [f"Run {each.run.id}" for each in pair]
    differing = [row for row in _beside(*map(_settings, pair)) if row[1] != row[2]]
    differences = ui.table(["Setting", *names], differing, "Settings that differ") if differing else None
    statistics = ui.table(["Statistic", *names], _beside(*map(_statistics, pair)), "Statistics", numbers=(1, 2))
    return [
        ui.columns(
            *(ui.card(None, ui.link(_name(each.run), f"/runs/{each.run.id}"), verdict(each.run)) for each in pair)
        ),
        ui.card("What differs", differences or ui.muted("Nothing: the data, options, seed and engine are the same.")),
        *charts,
        ui.card("Statistics of the fits", statistics),
    ]


def page(service: Service, visit: Visit) -> list[Any]:
    heading = ui.heading("Compare two runs", "Both must be finished runs of the same model.")
    first, second = (StoredRun(service, run_id) if (run_id := visit.number(name)) else None for name in "ab")
    recent = list_runs(service, RunSearch(status="succeeded", limit=OFFERED)).items
    alike = (
        list_runs(service, RunSearch(status="succeeded", model=first.run.model, limit=OFFERED)).items
        if first
        else recent
    )
    if len(recent) < 2:
        again = ui.link_button("Run again", f"/runs/new?from={recent[0].id}") if recent else None
        return [heading, ui.empty("There is nothing to compare yet", "It takes two finished runs.", again)]
    fields = []
    for name, title, chosen, offered in (("a", "First run", first, recent), ("b", "Second run", second, alike)):
        runs = {run.id: _name(run) for run in [*([chosen.run] if chosen else []), *offered]}
        fields.append(forms.select(name, title, runs, chosen and chosen.run.id, className="wide", placeholder="Choose"))
    content: list[Any] = [ui.empty("Choose two runs", "To vary an option, open a run and press Run again.")]
    if first and second and first.run.id != second.run.id:
        if first.run.model == second.run.model:
            names = compare_runs(service, first.run.id, second.run.id).shared_outputs
            shared = {name: first.described[name].title for name in names}
            output = visit.query["output"] if visit.query.get("output") in shared else "readings"
            fields.append(forms.select("output", "Output", shared, output, className="wide"))
            content = _comparison(first, second, visit, output)
        else:
            models = f"These are runs of {first.model.title} and of {second.model.title}. Choose two of the same model."
            content = [ui.notice("The models differ", models, tone="caution")]
    chooser = html.Form(
        [*fields, forms.submit("Compare")], action=address(visit.path), method="get", className="row fields"
    )
    return [heading, chooser, *content]


def register(site: Site) -> None:
    site.page("/runs/compare")(page)
