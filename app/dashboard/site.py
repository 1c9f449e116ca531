"""How pages join the dashboard, and what their callbacks can do to the browser."""

import dataclasses
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

import flask
from dash import Dash, Input, Output, html, set_props
from werkzeug.routing import Map, Rule

from app.access.gate import service_of
from service.installation import Service


class Visit(NamedTuple):
    path: str
    query: Mapping[str, str]
    narrow: bool  # a phone
    origin: str = ""  # as the browser sees it

    def number(self, name: str) -> int | None:
        """A positive whole number in the query, or None if it holds anything else."""
        text = self.query.get(name, "")
        return int(text) or None if text.isascii() and text.isdigit() and len(text) < 10 else None

    def url(self, **changes: Any) -> str:
        """This page with parts of its query changed; None removes one."""
        query = urlencode({name: value for name, value in {**self.query, **changes}.items() if value not in (None, "")})
        return f"{self.path}?{query}" if query else self.path


@dataclasses.dataclass
class Site:
    app: Dash
    routes: Map = dataclasses.field(default_factory=Map)

    @property
    def service(self) -> Service:
        """The installation as the person behind the current request sees it."""
        return service_of(flask.request.environ["asgi.scope"])

    def page(self, *paths: str) -> Callable[[Callable], Callable]:
        """Serve `render(service, visit, **parts)` at paths such as `/runs/<id:run_id>/<tab>`."""

        def add(render: Callable) -> Callable:
            for path in paths:
                self.routes.add(Rule(path.replace("<id:", "<int(min=1, max=2147483647):"), endpoint=render))
            return render

        return add

    def callback(self, *dependencies: Any, **settings: Any) -> Callable[[Callable], Callable]:
        """Dash's decorator, except that a callback does not run merely because its page has opened."""
        return self.app.callback(*dependencies, **({"prevent_initial_call": True} | settings))

    def poll(self, clock: str, milliseconds: int, *dependencies: Any) -> Callable[[Callable], Callable]:
        """A callback on the ticks of the Interval `clock`, which waits for it: Dash drops a reply that is overtaken."""
        waiting = [(Output(clock, "interval"), 20_000, milliseconds)]
        outputs = [each for each in dependencies if isinstance(each, Output)]
        return self.callback(*outputs, Input(clock, "n_intervals"), *dependencies[len(outputs) :], running=waiting)


def address(url: str) -> str:
    """Pages name each other as if at the root. This adds the sub-path that the installation is served under."""
    return flask.request.script_root + url if url.startswith("/") and flask.has_request_context() else url


def go(url: str) -> None:
    """From a callback: open another page."""
    set_props("location", {"href": address(url)})


def reload() -> None:
    """From a callback: draw the current page again."""
    set_props("reload", {"data": time.time()})


def say(message: str, tone: str = "ok") -> None:
    """From a callback: show a message in the corner. One whose tone is "failed" stays until it is closed."""
    close = html.Button("Close", type="button", className="quiet", **{"data-dismiss": ""})
    toast = html.Div([html.P(message), close], className=f"notice toast tone-{tone}", key=str(time.time()))
    set_props("messages", {"children": toast})
