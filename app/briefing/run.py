"""The briefing of one run: its verdict and finding, its charts as they first open, and what it rests on."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from app.briefing.document import Section, document
from app.charts.board import on_paper
from app.charts.pages import tabs_of
from app.charts.panel import Cells, Drawn, Panel
from app.charts.view import Page
from app.charts.words import option_words
from app.stored_run import StoredRun
from estimation.result import Verdict
from service.installation import Service

MOST_ROWS = 80


def _printed(panel: Panel, page: Page) -> Drawn:
    """On paper there are no controls, so their values join the subtitle, and a long table is cut."""
    drawn = on_paper(panel.draw(page), MOST_ROWS)
    settings = []
    for control in drawn.controls:
        shown = dict(control.options).get(control.value, control.value) if isinstance(control.value, str) else ""
        if shown and shown not in drawn.subtitle:
            settings.append(f"{control.label}: {shown}")
    drawn = drawn._replace(subtitle=" · ".join(filter(None, [*settings, drawn.subtitle])))
    if isinstance(cells := drawn.content, Cells) and len(cells.rows) > MOST_ROWS:
        cut = f"These are the first {MOST_ROWS} of {len(cells.rows):,} rows; the run's workbook has them all."
        return drawn._replace(content=cells._replace(rows=cells.rows[:MOST_ROWS]), how=f"{drawn.how} {cut}")
    return drawn


def _listing(title: str, entries: Mapping[str, Any]) -> Drawn:
    return Drawn.of(title, Cells(["Item", "Value"], [[name, str(value)] for name, value in entries.items()], 2))


def run_briefing(service: Service, run_id: int) -> str:
    source = StoredRun(service, run_id)
    run, page = source.run, Page(source)
    assert run.verdict is not None
    data = f"{run.dataset_name}, version {run.dataset_version}{' (simulated data)' * run.simulated}"
    record = {"Run": run.id, "Data": data, "Data digest": run.data_digest, "Seed": run.seed}
    record |= {"Engine": run.engine_version, "Launched by": run.created_by}
    sections = [
        Section("", finding=run.finding or "", verdict=Verdict(run.verdict.status, tuple(run.verdict.reasons))),
        *([Section("Analyst's notes", notes=list(filter(None, run.notes.splitlines())))] if run.notes else []),
        *(Section(tab.title, [_printed(panel, page) for panel in tab.panels]) for tab in tabs_of(page)),
        Section(
            "What this rests on",
            [_listing("Record", record), _listing("Options", option_words(source.model.options, run.options))],
            notes=run.remarks,
        ),
    ]
    today = dt.datetime.now(dt.UTC)
    return document(run.name, f"{source.model.question} · {data} · Written {today.day} {today:%B %Y}", sections)
