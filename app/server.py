"""The web application: the API, with the dashboard mounted behind it."""

from importlib import metadata
from typing import Any

from a2wsgi import WSGIMiddleware
from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline
from prometheus_client import Histogram
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import Receive, Scope, Send

from app.access import sign_in
from app.access.envelope import Envelope
from app.access.gate import Gate
from app.access.heavy_bodies import HeavyBodies
from app.access.sub_path import SubPath, own_path
from app.api import operations
from app.api.problems import answer_with_problems
from app.api.routers import api
from app.dashboard import create_dashboard
from service.installation import Service


def create_app(service: Service) -> FastAPI:
    app = FastAPIOffline(
        title="Spreadwatch",
        version=metadata.version("spreadwatch"),
        docs_url="/api/v1/docs",
        redoc_url=None,
        openapi_url="/api/v1/openapi.json",
        static_url="/api/v1/docs-assets",
        swagger_ui_oauth2_redirect_url="/api/v1/docs/oauth2-redirect",
        swagger_ui_parameters={"validatorUrl": None},
        redirect_slashes=False,
    )
    dashboard = create_dashboard(service)
    app.state.service, app.state.dashboard = service, dashboard
    app.state.request_times = Histogram(
        "spreadwatch_request_seconds", "Time to answer", ["route", "status"], registry=None
    )
    app.state.readiness = operations.Readiness(service.database)
    answer_with_problems(app)
    for router in (api, operations.router, sign_in.router):
        app.include_router(router)
    app.add_route("/docs", lambda _: RedirectResponse("/api/v1/docs"), include_in_schema=False)

    # Dash's own FastAPI backend would run callbacks on the event loop, and stall the API.
    pages: Any = WSGIMiddleware(dashboard.server, workers=16)
    not_found = app.router.default

    async def dashboard_unless_api(scope: Scope, receive: Receive, send: Send) -> None:
        await (not_found if f"{own_path(scope)}/".startswith("/api/") else pages)(scope, receive, send)

    app.router.default = dashboard_unless_api
    app.add_middleware(GZipMiddleware, minimum_size=20_000, compresslevel=1)
    app.add_middleware(HeavyBodies)
    app.add_middleware(Gate, service=service)
    https = (service.settings.public_url or "").startswith("https:")
    app.add_middleware(Envelope, script_hashes=dashboard.csp_hashes(), times=app.state.request_times, https=https)
    app.add_middleware(SubPath, root=service.settings.root_path)
    return app
