"""How a run is named and marked, on whichever page it appears."""

from typing import Any

from dash import html

from app.charts.words import VERDICTS
from app.dashboard import ui
from worker.runs.views import RunSummary

STATES = {
    "queued": ("Queued", "neutral"),
    "running": ("Running", "info"),
    "failed": ("Failed", "failed"),
    "cancelled": ("Cancelled", "neutral"),
}
VERDICT_TAGS = {"ok": "OK", "caution": "Caution", "failed": "Unreliable"}


def state_tag(run: RunSummary) -> html.Span:
    if run.verdict:
        return ui.tag(VERDICT_TAGS[run.verdict.status], run.verdict.status)
    return ui.tag(*STATES[run.status])


def dataset_link(run: RunSummary) -> list[Any]:
    parts = [ui.link(run.dataset_name, f"/datasets/{run.dataset_id}"), f", version {run.dataset_version}"]
    return [*parts, " ", ui.tag("Simulated data", "info")] if run.simulated else parts


def verdict(run: RunSummary, *more: Any) -> html.Div:
    assert run.verdict is not None
    finding = html.P(run.finding, className="finding")
    return ui.notice(
        VERDICTS[run.verdict.status], finding, ui.bullets(run.verdict.reasons), *more, tone=run.verdict.status
    )
