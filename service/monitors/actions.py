"""What an analyst can ask of a monitor besides its schedules."""

from db.database import clock
from db.monitors import catalogue
from db.tables.monitors import REFRESH, REPLAY
from estimation import InputError, engine
from estimation.registry import get_model
from service.errors import Conflict, Refusal
from service.installation import Service
from service.monitors.catalogue import cancel_jobs, get_monitor
from service.monitors.endings import discard_held, put_in_force
from service.monitors.guards import require_monitor
from service.monitors.inputs import table_of
from service.monitors.jobs import queue_job, queue_refit, queue_refresh
from service.monitors.replay import refit_dates
from service.monitors.views import Judgement, MonitorView, ReplayRequest
from service.runs.catalogue import require_result
from service.runs.verdicts import remedy_of


def refresh_now(service: Service, monitor_id: int) -> MonitorView:
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        if not queue_refresh(session, monitor, pull=True):
            unfinished = catalogue.unfinished_jobs(session, monitor_id, REFRESH)
            if not any(job.status == "queued" and job.requested["pull"] for job in unfinished):
                monitor.next_refresh_at = clock(session)  # it follows the one under way
        service.record(session, "refreshed monitor", f"{monitor.id}: {monitor.name}")
    return get_monitor(service, monitor_id)


def refit_now(service: Service, monitor_id: int) -> MonitorView:
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        queue_refit(session, monitor, forced=True)
        service.record(session, "re-estimated monitor", f"{monitor.id}: {monitor.name}")
    return get_monitor(service, monitor_id)


def apply_remedy(service: Service, monitor_id: int, label: str) -> MonitorView:
    """Its options hold for every later refit too."""
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        monitor.options = monitor.options | remedy_of(Judgement(**monitor.judgement or {}).remedies, label).options
        queue_refit(session, monitor, forced=True)
        service.record(session, "applied remedy", f"{label}, to monitor {monitor.id}: {monitor.name}")
    return get_monitor(service, monitor_id)


def settle_held_refit(service: Service, monitor_id: int, run_id: int, *, accept: bool) -> MonitorView:
    """The run is named, so that nobody accepts a later refit that they have not seen."""
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        if monitor.held_run_id != run_id:
            raise Conflict(f"Monitor {monitor_id} is not holding back run {run_id}. Look at the monitor again.")
        if accept:
            put_in_force(session, monitor, require_result(session, run_id))
        else:
            discard_held(session, monitor)
        service.record(session, "accepted refit" if accept else "discarded refit", f"{run_id} of monitor {monitor_id}")
    return get_monitor(service, monitor_id)


def _check_replay(service: Service, monitor_id: int, request: ReplayRequest) -> None:
    with service.reading() as session:
        monitor = require_monitor(session, monitor_id)
        table = table_of(session, monitor)[1]
    model, cuts = get_model(monitor.model), refit_dates(table, request)
    try:
        first = model.cost(*engine.resolve(model, table.loc[: cuts[0]], monitor.options))
    except InputError as error:
        raise Refusal(f"Start later: the data to {cuts[0]:%B %Y} cannot be estimated. {error}", "start") from None
    last = model.cost(*engine.resolve(model, table.loc[: cuts[-1]], monitor.options))
    seconds, limit = len(cuts) * (first.seconds + last.seconds) / 2, service.settings.run_time_limit_seconds
    if seconds > limit:
        need = f"Its {len(cuts)} estimates would need about {seconds:,.0f} seconds, and the limit is {limit:,.0f}."
        raise Refusal(f"The replay is too long. {need} Start later, or refit less often.", "refit_months")


def start_replay(service: Service, monitor_id: int, request: ReplayRequest) -> MonitorView:
    """When it finishes it replaces any earlier replay. The live record is never touched."""
    service.require("analyst")
    _check_replay(service, monitor_id, request)
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        if catalogue.unfinished_jobs(session, monitor_id, REPLAY):
            raise Conflict("A replay of this monitor is under way. Wait for it, or cancel it.")
        queue_job(session, monitor, REPLAY, request.model_dump(mode="json"))
        service.record(session, "replayed monitor", f"{monitor.id}: {monitor.name}")
    return get_monitor(service, monitor_id)


def cancel_replay(service: Service, monitor_id: int) -> MonitorView:
    service.require("analyst")
    cancel_jobs(service, monitor_id, REPLAY)
    return get_monitor(service, monitor_id)
