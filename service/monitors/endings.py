"""What the end of a job means to the monitors that waited for it."""

from sqlalchemy.orm import Session

from db.monitors import catalogue
from db.tables.monitors import REFIT, REFRESH, Monitor
from db.tables.runs import ESTIMATE, Run
from estimation.result import Verdict
from service.monitors.alerts import set_alert
from service.monitors.jobs import queue_refit, queue_refresh
from service.runs.verdicts import estimate_verdict


def may_replace(verdict: Verdict, in_force: Verdict | None) -> bool:
    """A new estimate takes over unasked only if its own verdict is no worse. A surprising last date does not count."""
    return in_force is None or (verdict | in_force).status == in_force.status


def _judgement(run: Run) -> str:
    verdict = estimate_verdict(run)
    return f"(run {run.id}) has the verdict {verdict.status}. {' '.join(verdict.reasons[:1])}".strip()


def put_in_force(session: Session, monitor: Monitor, run: Run) -> None:
    monitor.run_id = run.id
    discard_held(session, monitor)
    poor = None if estimate_verdict(run).status == "ok" else f"The estimate in use {_judgement(run)}"
    set_alert(session, monitor, "poor_verdict", poor)
    queue_refresh(session, monitor, pull=False)


def discard_held(session: Session, monitor: Monitor) -> None:
    monitor.held_run_id = None
    set_alert(session, monitor, "held_refit", None)


def note_refit_error(session: Session, monitor: Monitor, error: str | None) -> None:
    monitor.refit_error = error
    set_alert(session, monitor, "failed_refit", error and f"The estimation failed. {error}")


def _estimate_ended(session: Session, monitor: Monitor, run: Run) -> None:
    monitor.awaited_run_id = None
    if run.status == "cancelled":
        if monitor.run_id is None:
            note_refit_error(session, monitor, f"Run {run.id} was cancelled. Choose to re-estimate.")
        return
    note_refit_error(session, monitor, run.error)
    if run.status == "succeeded":
        in_force = session.get(Run, monitor.run_id) if monitor.run_id else None
        # The old positions' figures are no stand-in for the new ones', whatever the verdict.
        traded = in_force is not None and in_force.options.get("positions") != run.options.get("positions")
        if traded or may_replace(estimate_verdict(run), estimate_verdict(in_force) if in_force else None):
            put_in_force(session, monitor, run)
        else:
            monitor.held_run_id = run.id
            message = f"The earlier estimate stays in use, as the refit {_judgement(run)}"
            set_alert(session, monitor, "held_refit", message)


def job_ended(session: Session, run: Run) -> None:
    """In the transaction that ends it."""
    if run.kind == ESTIMATE:
        for waiting in catalogue.lock_awaiting(session, run.id):
            _estimate_ended(session, waiting, run)
            if waiting.options.get("positions") != run.options.get("positions"):  # they changed while it ran
                queue_refit(session, waiting, forced=True)
    elif monitor := catalogue.find(session, run.monitor_id, lock=True):
        if run.kind == REFRESH:
            monitor.refresh_error, monitor.checked_at = run.error, run.finished_at
            error = run.error or monitor.source_error
            set_alert(session, monitor, "failed_refresh", error and f"The refresh failed. {error}")
        elif run.kind == REFIT and run.error:
            note_refit_error(session, monitor, run.error)
