"""What the monitors' pages share."""

import datetime as dt
import hashlib
import json
import zoneinfo
from collections.abc import Callable
from typing import Any

from dash import Output, State, dcc, html, no_update
from plotly.utils import PlotlyJSONEncoder

from app.dashboard import forms, ui
from app.dashboard.site import Site
from estimation.registry import PORTFOLIO
from service.errors import NotFound
from service.installation import Service
from service.monitors.schedules import PRESETS, timezones
from service.monitors.views import MonitorSummary

TRUST = {"ok": "✓ Checks passed", "caution": "△ Use with caution", "failed": "✕ Failed its checks"}
_NEAR_A_LIMIT = 0.8
SCHEDULES = {
    "never": "Never",
    "hourly": "Every hour",
    "daily": "Every day at 07:00",
    "weekdays": "Weekdays at 07:00",
    "weekly": "Mondays at 07:00",
    "monthly": "Monthly, on the 1st at 07:00",
    "quarterly": "Quarterly, on the 1st at 07:00",
    "cron": "By a cron expression",
}


def market_tag(monitor: MonitorSummary) -> html.Span | None:
    market = monitor.market
    return html.Span(market.words, className=f"tag state-{market.tone or 'none'}") if market else None


def trust(monitor: MonitorSummary) -> html.Span | None:
    """Quiet, since a sound estimate is not good news about the market."""
    return html.Span(TRUST[monitor.verdict], className=f"trust {monitor.verdict}") if monitor.verdict else None


def tags(monitor: MonitorSummary) -> list[html.Span | None]:
    kind = "risk" if monitor.model == PORTFOLIO else "market"
    alerts = f"{monitor.market_alerts} {kind} alert{'s' * (monitor.market_alerts > 1)}"
    return [
        ui.tag(alerts, "failed") if monitor.market_alerts else None,
        ui.tag("Data held", "caution") if monitor.held_alerts else None,
        ui.tag("Refresh overdue", "failed") if monitor.overdue else None,
        ui.tag("Stale data", "caution") if monitor.stale else None,
        ui.tag("Paused") if monitor.paused else None,
        ui.tag("Simulated data", "info") if monitor.simulated else None,
    ]


def limit_bars(monitor: MonitorSummary) -> list[html.Div]:
    bars = []
    for limit in monitor.limits:
        tone = "broken" if limit.used > 1 else "near" if limit.used >= _NEAR_A_LIMIT else "clear"
        bars.append(
            html.Div([html.Span(limit.words), ui.progress(min(limit.used, 1), limit.title)], className=f"limit {tone}")
        )
    return bars


def struck(text: str, reason: str | None) -> Any:
    """Struck through, with the reason, if it was withdrawn."""
    return text if reason is None else html.Span([html.Del(text), html.Span(reason, className="withdrawal")])


def local_time(time: dt.datetime, timezone: str) -> str:
    local = time.astimezone(zoneinfo.ZoneInfo(timezone))
    return f"{local:%a} {local.day} {local:%b %Y, %H:%M %Z}"


def schedule_fields(name: str, label: str, schedule: str | None) -> html.Div:
    """The style sheet shows the box for a cron expression only while that is chosen."""
    chosen = "never" if schedule is None else schedule if schedule in PRESETS else "cron"
    advice = "Minute, hour, day, month and weekday, as in 30 6 * * 1-5"
    cron = forms.text(
        f"{name}_cron", f"{label}: cron expression", schedule if chosen == "cron" else "", description=advice
    )
    return html.Div(
        [forms.select(name, label, SCHEDULES, chosen), html.Div(cron, className="cron")], className="stack schedule"
    )


def schedule_in(values: dict[str, Any], name: str) -> str | None:
    return {"never": None, "cron": values[f"{name}_cron"]}.get(values[name], values[name])


def timezone_field(timezone: str = "UTC") -> Any:
    return forms.select("timezone", "Time zone", timezones(), timezone, limit=40)


class Live:
    """A part of a page that follows the database. It is replaced when `state` changes, by default its content."""

    def __init__(
        self, name: str, state: Callable[..., Any] | None, draw: Callable[..., Any], seconds: float = 3
    ) -> None:
        self.name, self.state, self.draw, self.seconds = name, state, draw, seconds

    def _look(self, service: Service, arguments: dict[str, Any]) -> tuple[str, Callable[[], Any]]:
        """A digest of the state, and what gives the content."""
        state = (self.state or self.draw)(service, **arguments)
        digest = hashlib.sha256(json.dumps(state, cls=PlotlyJSONEncoder).encode()).hexdigest()
        return digest, lambda: self.draw(service, **arguments) if self.state else state

    def __call__(self, service: Service, **arguments: Any) -> html.Div:
        digest, content = self._look(service, arguments)
        shown = dcc.Store(id=f"{self.name}-shown", data=[arguments, digest])
        clock = dcc.Interval(id=f"{self.name}-clock", interval=1000 * self.seconds)
        return html.Div([html.Div(content(), id=self.name, className="stack"), shown, clock])

    def register(self, site: Site) -> None:
        @site.poll(
            f"{self.name}-clock",
            round(1000 * self.seconds),
            Output(self.name, "children"),
            Output(f"{self.name}-shown", "data"),
            State(f"{self.name}-shown", "data"),
        )
        def follow(_: int, shown: list[Any]) -> Any:
            arguments, before = shown
            try:
                digest, content = self._look(site.service, arguments)
                return no_update if digest == before else (content(), [arguments, digest])
            except NotFound as error:
                return ui.notice("Not found", str(error), tone="failed"), no_update
