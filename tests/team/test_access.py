import datetime as dt

import pytest
import sqlalchemy as sa

from db.tables.access import Account, Credential, PasswordAttempt
from db.tables.base import utc_now
from service.access.accounts import AccountRequest, create_account
from tests.support.inprocess import api_of

PASSWORD = "a long enough password"
OWN = {"Origin": "http://127.0.0.1"}


def add_admin(service):
    create_account(service, AccountRequest(name="admin", role="admin", password=PASSWORD))


def sign_in(api, name="admin", password=PASSWORD, **more):
    return api.client.post("/sign-in", data={"name": name, "password": password, **more})


@pytest.fixture
def admin(service):
    add_admin(service)
    api = api_of(service, **OWN)
    assert sign_in(api).status_code == 303
    return api


def test_loopback_needs_no_sign_in_until_an_account_exists(service, api):
    assert api.get("/me")["role"] == "admin"
    first = api.request("POST", "/accounts", json={"name": "a", "role": "admin", "password": PASSWORD})
    assert "spreadwatch user add" in first.json()["detail"]
    add_admin(service)
    assert api.request("GET", "/me").status_code == 401
    page = api.client.get("/runs?q=a", headers={"Accept": "text/html"})
    assert page.headers["Location"] == "/sign-in?next=%2Fruns%3Fq%3Da"


@pytest.mark.parametrize("settings", [{"host": "0.0.0.0"}, {"public_url": "https://risk.example"}])
def test_any_other_address_needs_sign_in_even_without_accounts(open_service, settings):
    api = api_of(open_service(**settings))
    assert api.request("GET", "/runs").status_code == 401
    assert "spreadwatch user add" in api.client.get("/sign-in").text


def test_foreign_hosts_and_origins_are_refused(open_service):
    api = api_of(open_service())
    for headers in [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ]:
        for path in ("/api/v1/runs/1/cancel", "/_dash-update-component", "/sign-in"):
            assert api.client.post(path, headers=headers).status_code == 403, (headers, path)
    for host in ("localhost:8050", "[::1]:8050"):
        assert api.request("GET", "/runs", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


def test_cookies_and_headers_are_safe(open_service):
    service = open_service(public_url="https://risk.example")
    add_admin(service)
    api = api_of(service, "https://risk.example")
    reply = sign_in(api, next="/runs?q=1")
    assert reply.headers["Location"] == "/runs?q=1"
    assert all(flag in reply.headers["set-cookie"] for flag in ("HttpOnly", "SameSite=lax", "Secure"))
    for target in ("//other.example", "/\\other.example", "/\t/other.example", "https://other.example"):
        assert 'name="next" value="/"' in api.client.get("/sign-in", params={"next": target}).text
    headers = api.client.get("/").headers
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert "unsafe-eval" not in headers["Content-Security-Policy"]
    assert headers["X-Content-Type-Options"] == "nosniff" and "Strict-Transport-Security" in headers
    assert api.request("POST", "/me/tokens", json={"name": "no origin"}).status_code == 403
    assert "<b>" not in sign_in(api, name='"><b>').text
    assert sign_in(api, password="x" * 20_000).status_code == 413


def test_secrets_are_stored_hashed_and_can_be_revoked(service, admin):
    token = admin.post("/me/tokens", name="script")
    script = api_of(service, Authorization=f"Bearer {token['secret']}")
    assert script.get("/me") == {"name": "admin", "role": "admin"}
    cookie = admin.client.cookies["spreadwatch_session"]
    with service.reading() as session:
        assert session.scalar(sa.select(Account.password_hash)).startswith("$argon2id$")
        stored = str(session.execute(sa.select(Credential.__table__)).all())
    assert token["secret"] not in stored + str(admin.get("/me/tokens")) and cookie not in stored

    admin.call("DELETE", f"/me/tokens/{token['id']}")
    assert script.request("GET", "/me").status_code == 401
    admin.client.post("/sign-out")
    assert admin.request("GET", "/me", headers={"Cookie": f"spreadwatch_session={cookie}"}).status_code == 401


def test_a_sign_in_expires(service, admin):
    with service.writing() as session:
        session.execute(sa.update(Credential).values(expires_at=utc_now() - dt.timedelta(seconds=1)))
    assert admin.request("GET", "/me").status_code == 401


def test_wrong_passwords_are_throttled_until_an_admin_sets_a_new_one(service, admin):
    admin.post("/accounts", name="Viewer", role="viewer", password=PASSWORD)
    guesser = api_of(service, **OWN)
    assert [sign_in(guesser, "viewer", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(guesser, "VIEWER").status_code == 429
    admin.call("PATCH", "/accounts/viewer", json={"password": "another long password"})
    assert sign_in(guesser, "viewer", "another long password").status_code == 303

    change = {"current": "wrong", "password": PASSWORD}
    assert guesser.request("POST", "/me/password", json=change).json()["option"] == "current"
    guesser.post("/me/password", **change | {"current": "another long password"})
    assert guesser.request("GET", "/me").status_code == 401


def test_admins_manage_accounts_and_see_who_did_what(service, admin):
    weak = admin.request("POST", "/accounts", json={"name": "analyst", "role": "analyst", "password": "short"})
    assert "at least 12" in weak.json()["detail"]
    admin.post("/accounts", name="analyst", role="analyst", password=PASSWORD)
    analyst = api_of(service, **OWN)
    sign_in(analyst, "analyst")
    run_id = analyst.launch(analyst.upload())
    latest = admin.get("/audit")["items"][0]
    assert (latest["actor"], latest["action"]) == ("analyst", "launched run")
    assert analyst.request("DELETE", f"/me/tokens/{admin.post('/me/tokens', name='mine')['id']}").status_code == 404

    admin.call("PATCH", "/accounts/analyst", json={"role": "viewer"})
    assert analyst.request("POST", f"/runs/{run_id}/cancel").status_code == 403
    admin.call("DELETE", "/accounts/analyst")
    assert analyst.request("GET", "/me").status_code == 401
    assert admin.get(f"/runs/{run_id}")["created_by"] == "analyst"
    assert admin.request("DELETE", "/accounts/admin").status_code == 409
    assert admin.request("PATCH", "/accounts/admin", json={"role": "viewer"}).status_code == 409


def test_many_wrong_passwords_from_one_address_lock_out_nobody_else(service):
    add_admin(service)
    with service.writing() as session:
        session.add_all(PasswordAttempt(name=f"name-{number}", address="testclient") for number in range(60))
    api = api_of(service, **OWN)
    assert [sign_in(api, "guessed", "wrong").status_code for _ in range(3)] == [401, 401, 429]
    assert [sign_in(api, password=each).status_code for each in ("a slip", PASSWORD)] == [401, 303]


def test_a_token_made_with_a_token_ends_with_it(service, admin):
    def using(token):
        return api_of(service, Authorization=f"Bearer {token['secret']}")

    first = admin.post("/me/tokens", name="one day", days=1)
    second = using(first).post("/me/tokens", name="for ever")
    third = using(second).post("/me/tokens", name="for a year", days=365)
    assert first["expires_at"] == second["expires_at"] == third["expires_at"]
    unrelated = admin.post("/me/tokens", name="apart")
    admin.call("DELETE", f"/me/tokens/{first['id']}")
    assert using(third).request("GET", "/me").status_code == 401
    assert [token["id"] for token in admin.get("/me/tokens")["items"]] == [unrelated["id"]]


def test_the_log_has_failed_sign_ins_and_what_edits_changed(service, admin):
    def latest():
        return admin.get("/audit")["items"][0]

    stranger = api_of(service, **OWN)
    sign_in(stranger, password="wrong")
    assert [latest()[key] for key in ("actor", "action", "subject")] == [
        "admin",
        "failed to sign in",
        "from testclient",
    ]
    sign_in(stranger, "a password typed as the name")
    assert latest()["actor"] == "(unknown name)"

    dataset = admin.call("PATCH", f"/datasets/{admin.upload(filename='old.csv')}", json={"name": "new", "notes": ""})
    assert latest()["changes"] == 'name: "old.csv" → "new"'
    admin.call("PUT", "/datasets/1/recipe", json=dataset["version"]["recipe"] | {"join": "common"})
    assert 'join: "all" → "common"' in latest()["changes"]
    monitor = admin.post("/monitors/start", dataset_id=1)
    admin.call("PATCH", f"/monitors/{monitor['id']}", json={"paused": True})
    assert latest()["changes"] == "paused: false → true"
