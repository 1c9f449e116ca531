"""Serving under a sub-path such as /risk. The proxy may pass that part on or cut it off."""

from collections.abc import Mapping
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def own_path(scope: Mapping[str, Any]) -> str:
    """The request's path without the sub-path."""
    return scope["path"].removeprefix(scope.get("root_path", ""))


class SubPath:
    """Gives every request its whole path and a `root_path`, as ASGI has it, and puts the sub-path into redirects."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app, self._root = app, root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not self._root:
            return await self._app(scope, receive, send)
        path = scope["path"]
        own = path.removeprefix(self._root) if f"{path}/".startswith(f"{self._root}/") else path

        async def send_relocated(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = self._root + headers["location"]
            await send(message)

        await self._app({**scope, "path": self._root + (own or "/"), "root_path": self._root}, receive, send_relocated)
