import asyncio
import json
import threading

import numpy as np
import pandas as pd
from starlette.responses import PlainTextResponse

from app.access.heavy_bodies import HeavyBodies
from app.api.downloads import table_reply
from tests.support.inprocess import api_of


def test_json_bodies_have_a_limit_of_their_own(open_service):
    api = api_of(open_service())
    declared = api.request("POST", "/runs", json={"model": "x" * 9_000_000})
    chunked = api.request("POST", "/runs", content=iter([b" " * 2**20] * 9))
    assert {declared.status_code, chunked.status_code} == {413} and "8 MB" in declared.text
    assert "400,000 values" in api.request("POST", "/runs", json=[0] * 500_000).text
    assert api.request("POST", "/files", files={"file": ("large.csv", b"1,2\n" * 2_500_000)}).status_code == 201
    heavy = api.request(
        "POST", "/runs", json={"dataset_id": 1, "model": "market-stress", "options": {"a": "b" * 10**5}}
    )
    assert heavy.status_code == 404 and "no dataset 1" in heavy.text


def test_a_heavy_body_is_handled_in_another_thread():
    threads, statuses = [], []

    async def route(scope, receive, send):
        threads.append(threading.current_thread())
        await PlainTextResponse((await receive())["body"])(scope, receive, send)

    async def post(size):
        async def receive():
            return {"type": "http.request", "body": b" " * size}

        async def send(message):
            statuses.append(message.get("status") or len(message["body"]))

        await HeavyBodies(route)({"type": "http", "method": "POST", "headers": []}, receive, send)

    for size in (10, 10**6):
        asyncio.run(post(size))
    assert [thread is threading.current_thread() for thread in threads] == [True, False]
    assert statuses == [200, 10, 200, 10**6]


def test_a_wide_table_is_sent_in_small_pieces():
    frame = (
        pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 150))).add_prefix("c").mask(lambda cells: cells > 2)
    )

    async def pieces():
        return [piece async for piece in table_reply(frame, "json", "wide", {}).body_iterator]

    sent = asyncio.run(pieces())
    assert max(map(len, sent)) < 1.5e6
    pd.testing.assert_frame_equal(pd.DataFrame(json.loads("".join(sent))["rows"]), frame, check_exact=True)
