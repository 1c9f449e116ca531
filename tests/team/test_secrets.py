"""Secrets go in, are used, and never come out."""

import base64
import datetime as dt
import json
import stat
import zipfile

import pytest
import sqlalchemy as sa

from db.backup import write_backup
from db.tables.base import utc_now
from db.tables.datasets import DatasetVersion, SourceSecret
from db.tables.monitors import Channel
from service.monitors.outbox import deliver_next
from service.monitors.ticks import prune
from service.secrets.upkeep import seal_stored_secrets
from tests.support.inprocess import api_of
from tests.support.product import spreadwatch
from tests.support.standin import Reply, standin_server

KEY = "a key of at least twenty characters"
TABLE = "date,a\n2024-01-31,1\n2024-02-29,2\n"
LOGIN = f"Basic {base64.b64encode(b'reader:hunter-one').decode()}"


@pytest.fixture
def publisher():
    with standin_server() as server:
        # Like many, it quotes the request above its table.
        server.serve("/data.csv", lambda request: f"Request: api_key={request.query.get('api_key')}\n\n{TABLE}")
        yield server


def with_login(publisher):
    return f"{publisher.url.replace('//', '//reader:hunter-one@')}/data.csv?series=a&api_key=hunter-two"


def build(api, **source):
    return api.post("/datasets/build", name="vendor", recipe={"inputs": [{"kind": "url", **source}]})


def everything_stored(service, folder):
    write_backup(service.database, folder / "all.zip")
    with zipfile.ZipFile(folder / "all.zip") as backup:
        stored = b"".join(map(backup.read, backup.namelist()))
    return stored + b"".join(file.read_bytes() for file in (folder / "data").glob("*.db*"))


def test_secrets_reach_their_host_and_nothing_else(open_service, database_url, publisher, tmp_path):
    service = open_service(database_url=database_url, secret_key=[KEY] if database_url else [])
    api = api_of(service)
    source = {
        "url": with_login(publisher) + "&who={who}",
        "headers": {"X-Key": "hunter-three"},
        "secrets": {"who": "hunter/4&"},
    }
    preview = api.post("/datasets/preview", inputs=[{"kind": "url", **source}])
    dataset = build(api, **source)
    api.post("/channels", name="desk", kind="webhook", address=f"{publisher.url}/hunter-five")
    recipe = dataset["version"]["recipe"]
    assert "series=a&api_key={secret-" in recipe["inputs"][0]["url"]
    assert not api.call("PUT", "/datasets/1/recipe", json=recipe)["changed"]
    assert not api.call("PUT", "/datasets/1/recipe", json={"inputs": [{"kind": "url", **source}]})["changed"]
    api.post("/datasets/1/refresh")
    assert len(publisher.requests) == 5
    for request in publisher.requests:
        assert request.query == {"series": "a", "api_key": "hunter-two", "who": "hunter/4&"}
        assert (request.headers["authorization"], request.headers["x-key"]) == (LOGIN, "hunter-three")

    api.call(
        "PUT", "/datasets/1/recipe", json={"inputs": [{"kind": "url", **source, "headers": {"X-Key": "hunter-six"}}]}
    )
    replies = [
        preview,
        dataset,
        *(api.get(path) for path in ("/datasets", "/datasets/1/versions", "/audit", "/status")),
    ]
    assert "hunter" not in json.dumps(replies) and api.get("/status")["warnings"] == []
    assert b"hunter" not in everything_stored(service, tmp_path)

    with standin_server() as other:
        moved = recipe["inputs"][0] | {"url": other.serve("/data.csv", TABLE)}
        assert "is no secret of" in api.post("/datasets/preview", inputs=[moved])["question"]["message"]
        publisher.serve("/data.csv", Reply(status=302, headers={"Location": f"{other.url}/data.csv"}))
        api.post("/datasets/1/refresh")
        assert [{"x-key", "authorization"} & set(request.headers) for request in other.requests] == [set()]

    def kept():
        prune(service, utc_now() + dt.timedelta(days=3))
        with service.reading() as session:
            return session.scalar(sa.select(sa.func.count()).select_from(SourceSecret))

    assert kept() == 6
    api.call("DELETE", "/datasets/1")
    assert kept() == 0


def as_released(service, publisher):
    """A source and a webhook, stored in the open as the release did."""
    api = api_of(service)
    build(api, url=publisher.serve("/plain.csv", TABLE))
    api.post("/channels", name="desk", kind="webhook", address=publisher.url)
    with service.writing() as session:
        recipe = {"inputs": [{"kind": "url", "url": with_login(publisher)}]}
        session.execute(sa.update(DatasetVersion).values(recipe=recipe))
        session.execute(
            sa.update(Channel).values(address=publisher.serve("/hunter-hook", "ok"), secret="whsec_hunter00")
        )
    return api


def both_work(service, publisher):
    api = api_of(service)
    api.post("/datasets/1/refresh")
    assert (publisher.requests[-1].query["api_key"], publisher.requests[-1].headers["authorization"]) == (
        "hunter-two",
        LOGIN,
    )
    api.post("/channels/1/test")
    return deliver_next(service) and api.get("/deliveries")["items"][0]["status"] == "delivered"


def test_an_upgrade_hides_what_is_stored_and_a_restore_is_given_the_key(open_service, publisher, tmp_path):
    service, data = open_service(), tmp_path / "data"
    api = as_released(service, publisher)
    (data / "spreadwatch.db").chmod(0o644)
    assert spreadwatch("migrate", "--data-dir", data).returncode == 0
    assert {stat.S_IMODE(file.stat().st_mode) for file in data.iterdir()} == {0o600}
    assert "hunter" not in json.dumps(api.get("/datasets"))
    assert b"hunter" not in everything_stored(service, tmp_path)
    assert both_work(service, publisher)

    keyless = spreadwatch("restore", tmp_path / "all.zip", "--data-dir", tmp_path / "keyless")
    assert keyless.returncode == 0 and "5 stored secrets were encrypted with another key" in keyless.stdout
    locked = api_of(open_service(data_dir=tmp_path / "keyless"))
    assert "SPREADWATCH_SECRET_KEY" in locked.request("POST", "/datasets/1/refresh").json()["detail"]
    assert both_work(
        open_service(data_dir=tmp_path / "keyless", secret_key=(data / "secret.key").read_text()), publisher
    )

    spreadwatch("restore", tmp_path / "all.zip", "--data-dir", tmp_path / "moved", "--key-file", data / "secret.key")
    assert both_work(open_service(data_dir=tmp_path / "moved"), publisher)


def test_hosts_that_share_only_postgres_go_on_working_and_ask_for_a_key(open_service, postgres, publisher, tmp_path):
    url = postgres.new_database()
    web, worker = (open_service(database_url=url, data_dir=tmp_path / name) for name in ("web", "worker"))
    api = as_released(web, publisher)
    seal_stored_secrets(web)
    assert "hunter" not in json.dumps(api.get("/datasets")) and both_work(worker, publisher)
    assert "stored unencrypted" in api.get("/status")["warnings"][0]

    newer = "another key, of the same length"
    for keys in ([KEY], [newer, KEY]):
        seal_stored_secrets(open_service(database_url=url, secret_key=keys))
        assert b"hunter" not in everything_stored(web, tmp_path)
        assert both_work(open_service(database_url=url, secret_key=keys[:1]), publisher)
