"""Walks every registered route and Dash callback."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from db.schema import migrate
from service.access.accounts import AccountRequest, as_account, create_account
from service.access.credentials import TokenRequest, create_token
from service.installation import ROLES, Service
from service.settings import Settings
from tests.support.inprocess import api_of
from tests.support.product import Api

OPEN = {"/healthz", "/readyz", "/sign-in", "/sign-in/provider", "/sign-in/callback"}
FOR_ADMINS = ("/api/v1/accounts", "/api/v1/audit")
FOR_ANALYSTS = ("/api/v1/sources", "/api/v1/deliveries")  # they show the watched folder, and receivers' replies
# The only routes other than GET that a viewer may use: they change nothing, or only the caller's own account.
FOR_VIEWERS = (
    "/api/v1/me/",
    "/api/v1/runs/plan",
    "/api/v1/runs/1/queries/",
    "/api/v1/monitors/1/queries/",
    "/sign-out",
)


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    service = Service.open(Settings(data_dir=tmp_path_factory.mktemp("routes")))
    migrate(service.database)
    tokens = {}
    for role in reversed(ROLES):
        create_account(service, AccountRequest(name=role, role=role, password="a long enough password"))
        tokens[role] = create_token(as_account(service, role), TokenRequest(name="test")).secret
    yield api_of(service).client, tokens
    service.database.close()


def api_routes(app):
    for route in iter_route_contexts(app.routes):
        for method in getattr(route, "methods", None) or ["GET"]:
            yield method, re.sub(r"\{[^}]*\}", "1", route.path)


def dashboard_routes(app):
    for rule in app.state.dashboard.server.url_map.iter_rules():
        for method in rule.methods:
            yield method, re.sub(r"<[^>]*>", "1", rule.rule)


def test_every_route_refuses_the_anonymous(installation):
    client, _ = installation
    routes = {*api_routes(client.app), *dashboard_routes(client.app)}
    assert {("POST", "/api/v1/runs"), ("POST", "/_dash-update-component"), ("GET", "/metrics")} <= routes
    for method, path in routes:
        for headers in ({}, {"Authorization": "Bearer sw_wrong"}, {"Cookie": "spreadwatch_session=sw_wrong"}):
            assert path in OPEN or client.request(method, path, headers=headers).status_code == 401, (method, path)


@pytest.mark.parametrize("role", ROLES)
def test_every_route_refuses_exactly_the_under_privileged(installation, role):
    client, tokens = installation
    for method, path in api_routes(client.app):
        changes = method not in ("GET", "HEAD") and not path.startswith(FOR_VIEWERS) and path not in OPEN
        for_admins = path.startswith(FOR_ADMINS) or (changes and path.startswith("/api/v1/archives"))
        needed = "admin" if for_admins else "analyst" if changes or path in FOR_ANALYSTS else "viewer"
        if path != "/api/v1/me/tokens/1":  # it would revoke the token in use
            status = client.request(method, path, headers={"Authorization": f"Bearer {tokens[role]}"}).status_code
            assert (status == 403) == (ROLES.index(role) < ROLES.index(needed)), (method, path, status)
            assert status < 500


@pytest.mark.parametrize(("role", "status"), [("viewer", "queued"), ("analyst", "cancelled")])
def test_a_dash_callback_changes_nothing_for_a_viewer(installation, role, status):
    client, tokens = installation
    client.headers["Authorization"] = f"Bearer {tokens['admin']}"
    api = Api(client)
    try:
        run_id = api.launch(api.upload())
        (callback,) = [each for each in client.get("/_dash-dependencies").json() if "cancel-run" in str(each["inputs"])]
        press = {
            "output": callback["output"],
            "inputs": [callback["inputs"][0] | {"value": 1}],
            "state": [callback["state"][0] | {"value": run_id}],
            "changedPropIds": ["cancel-run.n_clicks"],
        }
        reply = client.post("/_dash-update-component", json=press, headers={"Authorization": f"Bearer {tokens[role]}"})
        assert ("needs the analyst role" in reply.text) == (role == "viewer")
        assert api.get(f"/runs/{run_id}")["status"] == status
    finally:
        del client.headers["Authorization"]
