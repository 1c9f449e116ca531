"""What a monitor may read of its dataset, and its alerts on the rest."""

from typing import Any

from sqlalchemy.orm import Session

from db import holds
from db.monitors import alerts
from db.tables.datasets import DatasetVersion
from db.tables.monitors import Monitor
from db.tables.runs import Run
from estimation.result import Fit
from service.datasets.screening import Trusted, trusted, unit_changed_at
from service.monitors.alerts import set_alert

_MOST_NAMED = 3
_WHOLE = "(version)"


def screened(session: Session, monitor: Monitor) -> Trusted:
    """With the cells that its own options name."""
    found = trusted(session, monitor.dataset_id)
    cells = {name: sorted({*monitor.options.get(name, ()), *getattr(found, name)}) for name in Trusted._fields[1:]}
    return Trusted(found.version, **cells)


def for_refresh(session: Session, monitor: Monitor) -> Trusted:
    """Parameters cannot read a version in another unit, so it waits for the refit."""
    found, run = screened(session, monitor), session.get(Run, monitor.run_id) if monitor.run_id else None
    estimated_on = session.get(DatasetVersion, run.version_id) if run else None
    changed = unit_changed_at(session, monitor.dataset_id, estimated_on.number) if estimated_on else None
    return found._replace(version=min(found.version, changed - 1)) if changed else found


def as_published(monitor: Monitor) -> Trusted | None:
    cells = monitor.published_screen or {name: monitor.options.get(name, []) for name in Trusted._fields[1:]}
    return Trusted(monitor.published_version, **cells) if monitor.published_version else None


def cell_options(screen: Trusted) -> dict[str, Any]:
    return {name: getattr(screen, name) for name in Trusted._fields[1:]}


def reading_through(fitted: Fit, screen: Trusted) -> Fit:
    """The estimate's own lists are out of date: a cell that was held then may have been corrected since."""
    return fitted._replace(options=fitted.options.model_copy(update=cell_options(screen)))


def tell_of_holds(session: Session, monitor: Monitor) -> None:
    """One alert for each series, so that a true shock is never hidden, and no fault hides another."""
    messages: dict[str, list[str]] = {}
    for hold in holds.of_dataset(session, monitor.dataset_id, "held"):
        if hold.series is None or hold.series in monitor.series_ends or not monitor.series_ends:
            messages.setdefault(hold.series or _WHOLE, []).append(hold.message)
    for subject in alerts.open_subjects(session, monitor.id, "held_data") - messages.keys():
        set_alert(session, monitor, "held_data", None, subject)
    for subject, found in messages.items():
        more = f" So are {len(found) - _MOST_NAMED} more." * (len(found) > _MOST_NAMED)
        effect = "Nothing of the new version is published." if subject == _WHOLE else "The readings go on without it."
        advice = "If it is real, accept it; if not, reject it or correct the source."
        message = f"Held as implausible: {' '.join(found[:_MOST_NAMED])}{more} {effect} {advice}"
        set_alert(session, monitor, "held_data", message, subject)
