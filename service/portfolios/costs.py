"""Pricing a finished run's forecasts, scenarios and impulse responses on a portfolio."""

import functools
from typing import NamedTuple

import pandas as pd
from pydantic import BaseModel, Field

from estimation import engine
from estimation.costing import Case, chosen_case, cost_of
from estimation.models.portfolio_risk.maths.book import Book
from estimation.options import parse_options
from estimation.registry import PORTFOLIO, get_model
from service.errors import Refusal
from service.installation import Service
from service.monitors.catalogue import every_monitor
from service.runs.catalogue import get_run, list_runs, require_result
from service.runs.results import load_output, stored_fit, stored_table
from service.runs.views import RunSearch
from service.views import Id, View

_MOST_LOOSE_RUNS = 20


class CostRequest(BaseModel):
    portfolio_run_id: Id = Field(description="A run of portfolio-risk, such as the one that a monitor has in force.")
    case: str | None = Field(None, max_length=2100, description="If left out, the first.")
    size_bp: float | None = Field(None, ge=-1e5, le=1e5, description="The shock's size on impact, if it is `sized`.")


class CaseView(View):
    name: str
    title: str
    sized: bool


class BookView(View):
    portfolio_run_id: int
    name: str


class CostChoices(View):
    cases: list[CaseView]
    portfolios: list[BookView] = Field(description="Monitors and recent runs that hold any of the run's series.")


class Priced(NamedTuple):
    case: CaseView
    unit: str
    band: float
    rows: pd.DataFrame
    remarks: list[str]


def _cases(service: Service, run_id: int) -> dict[str, Case]:
    with service.reading() as session:
        run = require_result(session, run_id)
        fitted, table = stored_fit(session, run), stored_table(session, run)
    return engine.cases(get_model(run.model), fitted, table, functools.partial(load_output, service, run_id))


def _book(service: Service, run_id: int) -> Book:
    if (run := get_run(service, run_id)).model != PORTFOLIO:
        raise Refusal(f"Run {run_id} is of {run.model}. Choose a run of {PORTFOLIO}.", "portfolio_run_id")
    return Book(parse_options(get_model(PORTFOLIO).options, run.options))  # type: ignore[arg-type]


def cost_choices(service: Service, run_id: int) -> CostChoices:
    cases, run = _cases(service, run_id), get_run(service, run_id)
    model = get_model(run.model)
    series = set(model.columns(parse_options(model.options, run.options)))
    books = {each.run_id: each.name for each in every_monitor(service, PORTFOLIO) if each.model == PORTFOLIO}
    for each in list_runs(service, RunSearch(model=PORTFOLIO, status="succeeded", limit=_MOST_LOOSE_RUNS)).items:
        if each.monitor_id is None:
            books.setdefault(each.id, f"{each.name} (run {each.id})")
    return CostChoices(
        cases=[CaseView(name=name, title=case.title, sized=case.sized) for name, case in cases.items()],
        portfolios=[
            BookView(portfolio_run_id=number, name=name)
            for number, name in books.items()
            if number and series & set(_book(service, number).exposures.index)
        ],
    )


def price_run(service: Service, run_id: int, request: CostRequest) -> Priced:
    (name, case), run = chosen_case(_cases(service, run_id), request.case), get_run(service, run_id)
    book, band = _book(service, request.portfolio_run_id), run.options["band"]
    rows, remarks = cost_of(case, book.exposures, band, request.size_bp)
    if run.verdict and run.verdict.status != "ok":
        remarks.insert(0, f"The run has the verdict {run.verdict.status}, and so has this.")
    return Priced(CaseView(name=name, title=case.title, sized=case.sized), book.money.unit, band, rows, remarks)
