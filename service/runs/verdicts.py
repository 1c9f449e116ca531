"""A stored run's verdict, and the remedies that it offers."""

from collections.abc import Sequence

from db.tables.runs import Run
from estimation.result import Verdict
from service.errors import Conflict
from service.runs.views import RemedyView


def estimate_verdict(run: Run) -> Verdict:
    """What still holds of a finished run's verdict once its last date has passed."""
    return Verdict.from_json(run.estimate_verdict or {"status": run.verdict, "reasons": run.reasons, "remedies": []})


def remedy_of(remedies: Sequence[RemedyView], label: str) -> RemedyView:
    if remedy := next((each for each in remedies if each.label == label), None):
        return remedy
    raise Conflict("The verdict no longer offers that remedy. Load the page again.")
