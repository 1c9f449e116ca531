"""Reading a file of positions against a dataset, and giving a monitor new ones."""

from typing import Any

from pydantic import Field

from estimation import engine
from estimation.models.portfolio_risk.inputs.matching import Matcher
from estimation.models.portfolio_risk.options import MOST_POSITIONS
from estimation.notation import currency_of
from estimation.registry import PORTFOLIO, get_model
from ingest import ReadOptions, Report
from ingest.holdings.reader import read_holdings
from service.datasets.catalogue import get_dataset
from service.errors import Refusal
from service.installation import Service
from service.monitors.catalogue import get_monitor
from service.monitors.guards import require_monitor
from service.monitors.inputs import table_of
from service.monitors.jobs import queue_refit
from service.monitors.views import MonitorView
from service.runs.meanings import with_meanings
from service.views import Request, View

Row = dict[str, Any]


class Proposal(View):
    row: int = Field(description="The position's place, from 0.")
    written: str | None = Field(description="What the file has for its series, if anything.")
    series: str | None = Field(description="Null where nothing can be proposed.")


class PositionsView(View):
    positions: list[Row] = Field(description="For the option `positions`, with the proposed series filled in.")
    proposals: list[Proposal] = Field(description="The positions whose series is a guess, or missing. Check them.")
    report: Report


class PositionsChange(Request):
    positions: list[Row] = Field(max_length=MOST_POSITIONS, description="They replace all the earlier ones.")
    options: dict[str, Any] = Field({}, description="Other options that change with them. Null clears one.")


def with_proposals(rows: list[Row], columns: list[str], earlier: list[Row]) -> tuple[list[Row], list[Proposal]]:
    """What was confirmed for a name among the `earlier` positions holds again."""
    matcher, filled, proposals = Matcher(columns), [], []
    confirmed = {(each.get("name"), each.get("follows")): each["series"] for each in earlier}
    for number, row in enumerate(rows):
        written, follows = row.get("series"), row.get("follows")
        series = matcher.named(written) if written else confirmed.get((row.get("name"), follows))
        if series is None:
            texts = [written] if written else [row.get("name"), row.get("issuer")]
            guesses = (matcher.proposed(text, follows, loosely=True) for text in texts if text)
            series = next(filter(None, guesses), confirmed.get((row.get("name"), follows)))
            proposals.append(Proposal(row=number, written=written, series=series))
        filled.append(row | ({"series": series} if series else {}))
    return filled, proposals


def read_positions(
    service: Service,
    content: bytes,
    dataset_id: int | None = None,
    monitor_id: int | None = None,
    options: ReadOptions | None = None,
) -> PositionsView:
    """Nothing is stored. With a dataset or a monitor, series are proposed."""
    service.require("analyst")
    (rows, report), monitor = read_holdings(content, options), get_monitor(service, monitor_id) if monitor_id else None
    if not (dataset_id := monitor.dataset_id if monitor else dataset_id):
        return PositionsView(positions=rows, proposals=[], report=report)
    earlier = monitor.options.get("positions", []) if monitor else []
    rows, proposals = with_proposals(rows, get_dataset(service, dataset_id).version.columns, earlier)
    return PositionsView(positions=rows, proposals=proposals, report=report)


def change_positions(service: Service, monitor_id: int, change: PositionsChange) -> MonitorView:
    """The record, the rules and the alerts stay. The readings follow in a moment."""
    service.require("analyst")
    with service.reading() as session:
        monitor = require_monitor(session, monitor_id)
        if monitor.model != PORTFOLIO:
            raise Refusal(f"Monitor {monitor_id} is of {monitor.model}, which holds no positions. Use {PORTFOLIO}.")
        data = table_of(session, monitor)[1]
    report = get_dataset(service, monitor.dataset_id).version.report
    asked = monitor.options | {"yields": None} | change.options | {"positions": change.positions}
    asked = with_meanings(
        {name: value for name, value in asked.items() if value is not None and name != "meanings"}, report
    )
    resolved = engine.resolve(get_model(PORTFOLIO), data, asked | {"currency": change.options.get("currency")})[1]
    options = resolved.model_dump(mode="json", include={*asked, "yields", "units", "currency"})
    before = currency_of(monitor.described[0]["unit"])
    if before and (options["currency"] or before).upper() != before.upper():
        raise Refusal(
            f"The monitor's record and limits are in {before}, and these positions are in {options['currency']}. "
            "Convert them, or start another monitor.",
            "positions",
        )
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        counts = f"{len(monitor.options['positions']):,} before, {len(options['positions']):,} now"
        monitor.options = options | {"currency": before or options["currency"]}
        queue_refit(session, monitor, forced=True)
        service.record(session, "changed positions", f"{monitor.id}: {monitor.name} ({counts})")
    return get_monitor(service, monitor_id)
