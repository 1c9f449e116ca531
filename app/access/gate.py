"""The gate before every route, Dash's included: checks the origin, and finds out who is asking."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access.origins import SAFE_METHODS, is_private_to_this_machine, refusal
from app.access.sub_path import own_path
from app.api.problems import DATABASE_DOWN, problem
from db.database import UNAVAILABLE
from service.access.credentials import accounts_exist, identify
from service.installation import LOCAL_USER, Actor, Service

COOKIE = "spreadwatch_session"
OPEN_PATHS = ("/healthz", "/readyz", "/sign-in", "/sign-in/provider", "/sign-in/callback")
_SERVICE = "spreadwatch.service"


def service_of(scope: Mapping[str, Any]) -> Service:
    """The service as the caller sees it. There is none for a request that has not passed the gate."""
    return scope[_SERVICE]


def address_of(scope: Mapping[str, Any]) -> str:
    return scope["client"][0] if scope.get("client") else "unknown"


def _ask_to_sign_in(request: HTTPConnection) -> Response:
    if request.scope["method"] == "GET" and "text/html" in request.headers.get("accept", ""):
        target = quote(own_path(request.scope)) + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse(f"/sign-in?next={quote(target, safe='')}", 303)
    detail = "Sign in, or send a valid API token as `Authorization: Bearer TOKEN`."
    return problem(401, detail, {"WWW-Authenticate": "Bearer"})


class Gate:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service
        # The last admin cannot be deleted, so this never turns false again.
        self._needs_sign_in = bool(service.settings.oidc_issuer) or not is_private_to_this_machine(service.settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        elif scope["type"] == "http" and (refused := await self._refuse(HTTPConnection(scope))):
            await refused(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _refuse(self, request: HTTPConnection) -> Response | None:
        method, headers = request.scope["method"], request.headers
        if reason := refusal(self._service.settings, method, headers):
            return problem(403, reason)
        if own_path(request.scope) in OPEN_PATHS:
            return None
        try:
            actor = await run_in_threadpool(self._identify, request)
        except UNAVAILABLE:
            return problem(503, DATABASE_DOWN, {"Retry-After": "5"})
        if actor is None:
            return _ask_to_sign_in(request)
        by_cookie = actor.account_id is not None and not _bearer(request)
        if by_cookie and method not in SAFE_METHODS and "origin" not in headers and "sec-fetch-site" not in headers:
            return problem(403, "A change made with a sign-in cookie must name its Origin. Scripts use API tokens.")
        request.scope[_SERVICE] = self._service.acting_as(actor)
        return None

    def _identify(self, request: HTTPConnection) -> Actor | None:
        if not self._needs_sign_in:
            if not accounts_exist(self._service):
                return LOCAL_USER
            self._needs_sign_in = True
        if token := _bearer(request):
            return identify(self._service, "token", token)
        cookie = request.cookies.get(COOKIE)
        return identify(self._service, "browser", cookie) if cookie else None


def _bearer(request: HTTPConnection) -> str:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""
