"""A firewalled site: its proxy, its own certificate authority, its pooler and its Teams."""

import base64
import contextlib
import json
import signal
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import trustme
from pydantic import ValidationError

from ingest import IngestError
from ingest.addresses import AddressPolicy, AddressRefused, checked_addresses
from ingest.sources.download import Downloader
from service.jobs.broker import broker_address, waiting_messages
from service.monitors.channels import ChannelRequest, create_channel, send_test
from service.monitors.outbox import deliver_next
from service.monitors.senders import Message, adaptive_card
from service.settings import Settings
from tests.support.inprocess import api_of
from tests.support.product import Process
from tests.support.servers import Postgres, Redis, free_port, pgbouncer
from tests.support.standin import Reply, standin_server
from tests.support.waiting import wait_until

TABLE = "date,a\n2024-01-31,1\n2024-02-29,2\n"
PUBLISHER = "publisher.example"


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    folder, issuer = tmp_path_factory.mktemp("authority"), trustme.CA()
    issuer.cert_pem.write_to_path(folder / "ca.pem")
    issuer.issue_cert("127.0.0.1", PUBLISHER).private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    return folder


@pytest.fixture
def secure(authority):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(authority / "server.pem")
    with standin_server(context) as server:
        server.serve("/data.csv", TABLE)
        yield server


@pytest.fixture
def proxy(secure):
    with standin_server() as server:
        server.tunnel_port = int(secure.url.rpartition(":")[2])
        yield server


def download(url, **settings):
    return Downloader(
        Settings(**{"allowed_hosts": ["127.0.0.1", PUBLISHER]} | settings).address_policy, first_wait=0
    ).get(url)


def sent_test(service, **channel):
    api = api_of(service)
    api.post(f"/channels/{api.post('/channels', name='desk', **channel)['id']}/test")
    assert deliver_next(service)
    return api.get("/deliveries")["items"][0]


def test_sources_and_webhooks_go_through_the_proxy_with_its_password(proxy, secure, authority, open_service):
    settings = {"proxy_url": proxy.url.replace("//", "//me:p%40ss@"), "ca_file": authority / "ca.pem"}
    assert download(f"https://{PUBLISHER}/data.csv", **settings) == TABLE.encode()
    (tunnel,) = proxy.requests
    assert (tunnel.method, tunnel.path) == ("CONNECT", f"{PUBLISHER}:443")
    assert tunnel.headers["proxy-authorization"] == f"Basic {base64.b64encode(b'me:p@ss').decode()}"
    assert "proxy-authorization" not in secure.requests[0].headers

    secure.serve("/hook", "ok")
    service = open_service(allowed_hosts=[PUBLISHER], **settings)
    assert sent_test(service, kind="webhook", address=f"https://{PUBLISHER}/hook")["status"] == "delivered"
    assert len(proxy.requests) == 2

    assert download(f"{secure.url}/data.csv", proxy_exceptions=["127.0.0.0/8"], **settings) == TABLE.encode()
    assert len(proxy.requests) == 2


def test_a_proxy_that_refuses_is_named(proxy):
    proxy.tunnel_port = None
    proxy.serve("/data.csv", Reply(status=407))
    for scheme, status in (("https", 403), ("http", 407)):
        with pytest.raises(IngestError, match=rf"the proxy refused it \({status}.*SPREADWATCH_PROXY_URL"):
            download(f"{scheme}://{PUBLISHER}/data.csv", proxy_url=proxy.url)


def test_exceptions_name_hosts_domains_ports_and_networks():
    policy = AddressPolicy(
        proxy_url="http://127.0.0.1:1", proxy_exceptions=["bank.example", "one.example:8443", "10.0.0.0/8"]
    )
    direct = [("bank.example", 80), ("Data.Bank.Example.", 443), ("one.example", 8443), ("10.2.3.4", 80)]
    assert not any(policy.goes_by_proxy(*each) for each in direct)
    assert all(
        policy.goes_by_proxy(*each) for each in [("otherbank.example", 80), ("one.example", 443), ("11.0.0.1", 80)]
    )


def test_behind_a_proxy_the_rule_still_refuses_what_is_known_to_be_private(monkeypatch):
    def look_up(host, *_, **__):
        if host not in ("127.0.0.1", "inside.example"):
            raise socket.gaierror
        return [(0, 0, 0, "", ("127.0.0.1", 0))]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    policy = AddressPolicy(proxy_url="http://127.0.0.1:1")
    for host in ("127.0.0.1", "inside.example", "intranet", "files.corp", "a.localhost"):
        with pytest.raises(AddressRefused, match="private or local"):
            checked_addresses(f"http://{host}/", policy)
    assert checked_addresses(f"https://{PUBLISHER}/", policy) == []
    with pytest.raises(AddressRefused, match="only listed hosts"):
        checked_addresses(f"https://{PUBLISHER}/", AddressPolicy(only_allowed_hosts=True, proxy_url=policy.proxy_url))


def test_a_certificate_failure_says_so(secure, proxy, authority, open_service):
    for settings in ({}, {"proxy_url": proxy.url}):
        with pytest.raises(IngestError, match=r"certificate is not trusted \(unable to get.*SPREADWATCH_CA_FILE"):
            download(f"{secure.url}/data.csv", **settings)
    assert (
        "certificate is not trusted" in sent_test(open_service(), kind="webhook", address=f"{secure.url}/hook")["error"]
    )
    assert download(f"{secure.url}/data.csv", ca_file=authority / "ca.pem") == TABLE.encode()


def test_both_redis_clients_verify_the_certificate(authority, open_service, tmp_path):
    with contextlib.closing(Redis(certificate=str(authority / "server.pem"))) as redis:
        trusting = open_service(broker_url=redis.url, ca_file=authority / "ca.pem")
        wary = api_of(open_service(broker_url=redis.url))
        wary.launch(dataset := wary.upload())
        assert "certificate is not trusted" in wary.get("/status")["problems"][-1]
        assert sum(waiting_messages(broker_address(trusting.settings)).values()) == 0
        run = api_of(trusting).launch(dataset)
        assert sum(waiting_messages(broker_address(trusting.settings)).values()) == 1
        with Process(
            tmp_path, "worker", broker_url=redis.url, ca_file=authority / "ca.pem", data_dir=tmp_path / "data"
        ):
            wait_until(lambda: wary.get(f"/runs/{run}")["status"] != "queued", "the worker to take it")


def test_reads_and_writes_work_behind_pgbouncer(postgres, open_service):
    port = free_port()
    with pgbouncer(port, postgres):
        service = open_service(database_url=postgres.new_database().replace(str(postgres.port), str(port)))
        api = api_of(service)
        api.upload(TABLE.encode())
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(lambda _: api.request("GET", "/datasets").status_code, range(80))) == {200}
        service.database.close()


def test_readiness_does_not_wait_for_a_frozen_database(open_service):
    with contextlib.closing(Postgres()) as postgres:
        service = open_service(database_url=postgres.new_database())
        client, server = api_of(service).client, psutil.Process(postgres.process.pid)
        assert client.get("/readyz").status_code == 200
        family = [server, *server.children()]
        try:
            for process in family:
                process.send_signal(signal.SIGSTOP)
            reply = client.get("/readyz")
        finally:
            for process in family:
                process.send_signal(signal.SIGCONT)
        assert reply.status_code == 503 and "within 3 s" in reply.text
        wait_until(lambda: client.get("/readyz").status_code == 200, "it to be ready again")


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"database_url": "postgresql://me:hu@nter2@db/risk"}, "SPREADWATCH_DATABASE_PASSWORD"),
        ({"broker_url": "redis://:hu/nter2@redis:6379/0"}, "SPREADWATCH_BROKER_PASSWORD"),
        ({"proxy_url": "me:hunter2@proxy:3128"}, "http://HOST:PORT"),
        ({"ca_file": __file__}, "PEM"),
        ({"local_accounts": False}, "nobody could sign in"),
        ({"oidc_issuer": "https://id.example"}, "SPREADWATCH_OIDC_CLIENT_ID"),
    ],
)
def test_a_bad_setting_is_refused_at_once_without_its_password(settings, advice):
    with pytest.raises(ValidationError, match=advice) as refused:
        Settings(**settings)
    assert "nter2" not in str(refused.value)


def test_teams_gets_an_adaptive_card_in_which_text_stays_text(open_service):
    with standin_server() as teams:
        address = teams.serve("/flow", Reply(status=202))
        service = open_service(public_url="http://127.0.0.1/risk")
        send_test(service, create_channel(service, ChannelRequest(name="desk", kind="teams", address=address)).id)
        assert deliver_next(service)
    sent = json.loads(teams.requests[0].body)
    (attachment,) = sent["attachments"]
    assert (sent["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert attachment["content"]["type"] == "AdaptiveCard"
    assert attachment["content"]["body"][0]["inlines"][0]["text"] == "This is a test from Spreadwatch."
    assert attachment["content"]["actions"][0]["url"] == "http://127.0.0.1/risk/"

    long = adaptive_card(Message("id", "briefing", "[a](http://b.example) é\n" * 3000, {}))
    assert len(json.dumps(long)) < 28_000
    assert {block["type"] for block in long["attachments"][0]["content"]["body"][:-1]} == {"RichTextBlock"}
