"""A monitor's latest update, as the source of charts that run up to today."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from app.charts.pages import current_tabs
from app.charts.panel import Tab
from app.charts.view import Page
from app.stored_run import StoredRun
from db.packing import Rows
from service.errors import Conflict
from service.installation import Service
from service.monitors.catalogue import get_monitor
from service.monitors.inputs import current_answer, current_names, current_output
from service.monitors.record import revised_history


class CurrentRun(StoredRun):
    """It has only the outputs that a refresh updates, so that no chart is older than it seems."""

    def __init__(self, service: Service, monitor_id: int) -> None:
        self.monitor = get_monitor(service, monitor_id)
        if self.monitor.published_run_id is None or self.monitor.market is None:
            raise Conflict(f"Monitor {monitor_id} has not been refreshed yet. Wait for its first refresh.")
        super().__init__(service, self.monitor.published_run_id)
        self.output_names = current_names(service, monitor_id)
        self.described = {name: self.model.output(name) for name in self.output_names}
        self.address, self.data_version = f"/monitors/{monitor_id}", self.monitor.published_version

    def output(self, name: str, **rows: Any) -> pd.DataFrame:
        return current_output(self.service, self.monitor.id, name, Rows(**rows) if rows else None)

    def readings(self) -> pd.DataFrame:
        return revised_history(self.service, self.monitor.id)

    def answer(self, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
        return current_answer(self.service, self.monitor.id, name, arguments)

    def tabs(self, page: Page) -> Sequence[Tab]:
        return current_tabs(page)


def source_at(service: Service, address: str) -> StoredRun:
    """`address` is a source's own: /runs/ID or /monitors/ID."""
    _, kind, number = address.split("/")
    return (CurrentRun if kind == "monitors" else StoredRun)(service, int(number))
