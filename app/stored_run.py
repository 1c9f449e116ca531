"""A finished run in the database, as the source of charts."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from app.charts.comparison import comparison_panel
from app.charts.pages import standard_panel, tabs_of, wide_panel
from app.charts.panel import Panel, Tab
from app.charts.view import Page
from db.packing import Rows
from estimation.model import Output
from estimation.registry import get_model
from estimation.result import Draws
from service.errors import NotFound, Refusal
from service.installation import Service
from service.runs import results
from service.runs.catalogue import get_run, require_result

MOST_SERIES_LOADED = 40


class StoredRun:
    def __init__(self, service: Service, run_id: int) -> None:
        with service.reading() as session:
            require_result(session, run_id)
        self.service, self.run = service, get_run(service, run_id)
        self.model = get_model(self.run.model)
        self.options: Mapping[str, Any] = self.run.options
        self.statistics: Mapping[str, float] = self.run.statistics
        self.described = {
            each.name: Output(each.name, each.title, each.unit, each.explanation, tuple(each.keys), each.path)
            for each in self.run.outputs
        }
        self.output_names: Collection[str] = list(self.described)
        self.address = f"/runs/{run_id}"  # of its page, and under /api/v1 of its charts' rows
        self.data_version: int | None = self.run.dataset_version

    @property
    def series_address(self) -> str:
        return f"{self.address}/series"

    @property
    def file_stem(self) -> str:
        return self.address[1:].replace("s/", "-")

    def output(self, name: str, **rows: Any) -> pd.DataFrame:
        return results.load_output(self.service, self.run.id, name, Rows(**rows) if rows else None)

    def tabs(self, page: Page) -> Sequence[Tab]:
        return tabs_of(page)

    def wide_series(self, output: Output) -> list[str]:
        """The run's series, if `output` holds too many of them to load at once."""
        names = self.options.get("series") or list(self.options.get("units") or ())
        return names if len(names) > MOST_SERIES_LOADED and output.keys[:2] == ("date", "series") else []

    def readings(self) -> pd.DataFrame:
        return self.output("readings")

    def draws(self) -> Draws | None:
        return results.load_draws(self.service, self.run.id)

    def answer(self, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
        return results.answer_query(self.service, self.run.id, name, arguments)

    def tab(self, page: Page, slug: str) -> Tab:
        """A tab of the result page; `output-NAME`, one output's standard chart; or `versus-RUN-NAME`, two runs'."""
        named = re.fullmatch(r"(?:output|versus-([1-9][0-9]{0,8}))-(\w+)", slug)
        if named and (output := self.described.get(named[2])):
            if named[1]:
                return Tab(output.title, self._versus(int(named[1]), output))
            names = self.wide_series(output)
            return Tab(output.title, wide_panel(output, names) if names else standard_panel(output))
        tabs = {tab.slug: tab for tab in self.tabs(page)}
        if slug not in tabs:
            raise NotFound(f"{self.address} has no tab {slug!r}. It has: {', '.join(tabs)}.")
        return tabs[slug]

    def panel(self, page: Page, slug: str, number: int) -> Panel:
        panels = self.tab(page, slug).panels
        if not 1 <= number <= len(panels):
            raise NotFound(f"The tab {slug!r} has no chart {number}. Choose one from 1 to {len(panels)}.")
        return panels[number - 1]

    def _versus(self, other_id: int, output: Output) -> Panel:
        other = StoredRun(self.service, other_id)
        if other.run.model != self.run.model:
            raise Refusal(f"Runs {self.run.id} and {other_id} are of different models. Choose two of the same model.")
        return comparison_panel(output, {f"Run {each.run.id}": each for each in (self, other)})
