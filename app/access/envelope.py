"""What surrounds every request: a limit on its size, security headers on its reply, a log line and its time."""

import logging
import time

from prometheus_client import Histogram
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.heavy_bodies import is_upload
from app.access.sub_path import own_path
from app.api.problems import problem

log = logging.getLogger("app.requests")
LARGEST_UPLOAD = 300 * 2**20
LARGEST_JSON = 8 * 2**20
LARGEST_SIGN_IN = 2**14
SECURITY_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def content_policy(scripts: str) -> str:
    # Mantine, AG Grid and plotly all write inline styles.
    return (
        f"default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    )


class Envelope:
    def __init__(self, app: ASGIApp, script_hashes: list[str], times: Histogram, https: bool) -> None:
        self._app, self._times = app, times
        self._headers = SECURITY_HEADERS | {"Content-Security-Policy": content_policy(" ".join(script_hashes))}
        if https:
            self._headers["Strict-Transport-Security"] = "max-age=31536000"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status, received, path = time.perf_counter(), 500, 0, own_path(scope)
        largest = LARGEST_SIGN_IN if path == "/sign-in" else LARGEST_UPLOAD if is_upload(scope) else LARGEST_JSON
        too_large = f"The request is larger than {largest / 2**20:.3g} MB. "
        too_large += "Send fewer rows or columns" if is_upload(scope) else "Send less, or send a table as a file"

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > largest:
                raise HTTPException(413, too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
                if path == "/api/v1/docs":  # Swagger's page starts itself with an inline script
                    headers["Content-Security-Policy"] = content_policy("'unsafe-inline'")
            await send(message)

        declared = Headers(scope=scope).get("content-length", "")
        app = problem(413, f"{too_large}.") if declared.isdecimal() and int(declared) > largest else self._app
        try:
            await app(scope, receive_within_limit, send_with_headers)
        finally:
            seconds = time.perf_counter() - began
            self._times.labels(getattr(scope.get("route"), "name", None) or "other", status).observe(seconds)
            facts = {"method": scope["method"], "path": path, "status": status, "milliseconds": round(1e3 * seconds)}
            log.info("%s %s %s", scope["method"], path, status, extra=facts)
