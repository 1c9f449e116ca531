"""Keeping a large JSON body off the event loop, on which FastAPI would parse and validate it."""

import asyncio

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.origins import SAFE_METHODS
from app.api.problems import problem

_HEAVY = 2**16  # bytes
# Parsing holds Python's lock in any thread, so the number of values is bounded too. The largest book fits.
MOST_VALUES = 400_000


def is_upload(scope: Scope) -> bool:
    return Headers(scope=scope).get("content-type", "").lower().startswith("multipart/form-data")


class HeavyBodies:
    """A heavy request gets a thread with an event loop of its own, and its reply is passed on when it is whole."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in SAFE_METHODS or is_upload(scope):
            return await self._app(scope, receive, send)
        body = bytearray()
        try:
            while True:
                if (message := await receive())["type"] == "http.disconnect":
                    return
                body += message.get("body", b"")
                if not message.get("more_body"):
                    break
        except HTTPException as error:
            return await problem(error.status_code, f"{error.detail}.")(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]
        heavy, replies = len(body) > _HEAVY, list[Message]()

        async def replay() -> Message:
            return unread.pop() if unread else await (asyncio.Future[Message]() if heavy else receive())

        async def keep(message: Message) -> None:
            replies.append(message)

        async def answer() -> None:
            await self._app(scope, replay, keep)

        if not heavy:
            return await self._app(scope, replay, send)
        if body.count(b",") > MOST_VALUES:
            detail = f"The request holds more than {MOST_VALUES:,} values. Send a table as a file."
            return await problem(413, detail)(scope, receive, send)
        await run_in_threadpool(asyncio.run, answer())
        for reply in replies:
            await send(reply)
