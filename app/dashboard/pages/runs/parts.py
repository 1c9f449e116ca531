"""How a run is named and marked, on whichever page it appears."""

from typing import Any

from dash import html

from app.charts.words import VERDICTS
from app.dashboard import forms, ui
from estimation.inputs.table import listed
from service.runs.views import RemedyView, Role, RunSummary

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


def remedy_buttons(form: str, remedies: list[RemedyView]) -> Any:
    """The form gives the label of the one that was pressed as its action."""
    buttons = [forms.submit(each.label, each.label, primary=False) for each in remedies]
    return forms.form(form, ui.row(*buttons)) if buttons else None


def roles_line(roles: list[Role]) -> str:
    """The columns that a model would use, and those it would not, in a sentence or two."""
    shown = [role for role in roles if ": " not in role.title]
    return " ".join(
        f"{role.title}: {listed(role.columns) if len(role.columns) <= 3 else f'{len(role.columns):,} columns'}."
        for role in shown
    )


def roles_table(roles: list[Role]) -> list[Any]:
    if not roles:
        return []
    return [html.H3("How the columns are assigned"), ui.facts({each.title: listed(each.columns, 24) for each in roles})]
