"""A finished run in the database, as the source of charts."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from app.charts.comparison import comparison_panel
from app.charts.pages import standard_panel, tabs_of
from app.charts.panel import Panel, Tab
from app.charts.view import Page
from estimation.model import Output
from estimation.registry import get_model
from estimation.result import Draws
from worker.errors import NotFound, Refusal
from worker.runs import results
from worker.runs.catalogue import get_run, require_result
from worker.service import Service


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

    def output(self, name: str) -> pd.DataFrame:
        return results.load_output(self.service, self.run.id, name)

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
            return Tab(output.title, self._versus(int(named[1]), output) if named[1] else standard_panel(output))
        tabs = {tab.slug: tab for tab in tabs_of(page)}
        if slug not in tabs:
            raise NotFound(f"Run {self.run.id} has no tab {slug!r}. It has: {', '.join(tabs)}.")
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
