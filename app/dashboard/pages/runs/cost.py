"""A run's tab on what its shocks and forecast would cost a portfolio."""

from typing import Any
from urllib.parse import urlencode

from dash import html

from app.charts.costs import cost_panels
from app.dashboard import forms, panels, ui
from app.dashboard.site import Visit, address
from estimation import InputError
from estimation.inputs.frequency import PERIOD_WORDS, Frequency
from service.installation import Service
from service.portfolios.costs import CostRequest, cost_choices, price_run
from service.runs.views import RunView


def tab(service: Service, visit: Visit, run: RunView, frequency: Frequency) -> list[Any]:
    choices = cost_choices(service, run.id)
    if not (books := {each.portfolio_run_id: each.name for each in choices.portfolios}):
        start = ui.link_button("Add positions", f"/portfolios/new?dataset={run.dataset_id}", primary=True)
        advice = "With positions that follow them, this tab prices the model's shocks and forecast in money."
        return [ui.empty("No portfolio holds these series", advice, start if service.actor.has("analyst") else None)]
    book = visit.number("book") if visit.number("book") in books else next(iter(books))
    case = next((each for each in choices.cases if each.name == visit.query.get("case")), choices.cases[0])
    size = visit.query.get("size", "").strip().replace("−", "-") if case.sized else ""
    fields = [
        forms.select("book", "Portfolio", books, book, className="wide"),
        forms.select(
            "case", "What happens", {each.name: each.title for each in choices.cases}, case.name, className="wide"
        ),
        forms.text(
            "size", "Size on impact, in bp", size, placeholder="The model's own" if case.sized else "Not for this case"
        ),
        html.Button("Price it", type="submit", className="button primary"),
    ]
    form = html.Form(fields, action=address(visit.path), method="get", className="row fields")
    request = CostRequest.model_validate({"portfolio_run_id": book, "case": case.name, "size_bp": size or None})
    try:
        priced = price_run(service, run.id, request)
    except InputError as error:
        return [form, ui.notice("This cannot be priced", str(error), tone="caution")]
    csv = f"/api/v1/runs/{run.id}/cost?{urlencode(request.model_dump(exclude_none=True) | {'format': 'csv'})}"
    return [
        form,
        *(panels.panel(each, csv=csv) for each in cost_panels(priced, PERIOD_WORDS[frequency], request.size_bp)),
    ]
