"""The provider here is a stand-in that signs whatever a test asks, so that wrong proofs can be tried."""

import base64
import hashlib
import json
import time
from urllib.parse import parse_qsl, urlsplit

import pytest
from joserfc import jwt
from joserfc.jwk import ECKey

from service.access.accounts import AccountRequest, as_account, create_account
from service.access.credentials import TokenRequest, create_token
from service.installation import Service
from tests.support.inprocess import api_of
from tests.support.standin import standin_server

KEY, PASSWORD = ECKey.generate_key(), "a long enough password"


@pytest.fixture
def provider():
    with standin_server() as server:
        endpoints = {name: f"{server.url}/{name}" for name in ("authorization_endpoint", "token_endpoint", "jwks_uri")}
        server.serve("/.well-known/openid-configuration", json.dumps({"issuer": server.url, **endpoints}))
        server.serve("/jwks_uri", json.dumps({"keys": [KEY.as_dict(private=False)]}))
        yield server


@pytest.fixture
def service(open_service, provider):
    groups = {"oidc_admin_groups": ["it"], "oidc_analyst_groups": ["desk"], "oidc_groups_claim": "access.roles"}
    return open_service(public_url="http://127.0.0.1", oidc_issuer=provider.url, oidc_client_id="risk", **groups)


def sign_on(api, provider, roles=("desk",), key=KEY, state=None, **claims):
    asked = dict(parse_qsl(urlsplit(api.client.get("/sign-in/provider?next=/runs").headers["location"]).query))
    now = int(time.time())
    usual = {"iss": provider.url, "aud": "risk", "sub": "7", "iat": now, "exp": now + 60, "nonce": asked["nonce"]}
    claims = usual | {"preferred_username": "admin", "access": {"roles": list(roles)}} | claims

    def tokens(request):
        digest = hashlib.sha256(dict(parse_qsl(request.body.decode()))["code_verifier"].encode()).digest()
        assert base64.urlsafe_b64encode(digest).decode().rstrip("=") == asked["code_challenge"]
        return json.dumps({"id_token": jwt.encode({"alg": "ES256"}, claims, key)})

    provider.serve("/token_endpoint", tokens)
    return api.client.get("/sign-in/callback", params={"code": "c", "state": state or asked["state"]})


def test_a_wrong_proof_signs_nobody_in(service, provider):
    api = api_of(service)
    wrong = {
        "key": ECKey.generate_key(),
        "state": "x",
        "iss": "https://other.example",
        "aud": "other",
        "exp": 9,
        "nonce": "x",
    }
    for name, value in wrong.items():
        assert sign_on(api, provider, **{name: value}).status_code == 401, name
        assert api.request("GET", "/me").status_code == 401
    assert sign_on(api, provider).headers["location"] == "/runs"


def test_roles_follow_groups_and_a_name_takes_over_no_account(service, provider):
    create_account(service, AccountRequest(name="admin", role="admin", password=PASSWORD))
    api = api_of(service, Origin="http://127.0.0.1")
    sign_on(api, provider)
    assert api.get("/me") == {"name": "admin-2", "role": "analyst"}
    assert api.client.post("/sign-in", data={"name": "admin-2", "password": ""}).status_code == 401
    sign_on(api, provider, roles=["desk", "it"])
    assert api.get("/me") == {"name": "admin-2", "role": "admin"}
    token = {"Authorization": f"Bearer {api.post('/me/tokens', name='script')['secret']}"}
    assert sign_on(api, provider, roles=["canteen"]).status_code == 403
    assert api.request("GET", "/me", headers=token).status_code == 401


def test_local_accounts_can_be_turned_off(service):
    create_account(service, AccountRequest(name="admin", role="admin", password=PASSWORD))
    token = create_token(as_account(service, "admin"), TokenRequest(name="script")).secret
    api = api_of(Service(service.settings.model_copy(update={"local_accounts": False}), service.database))
    assert "turned off" in api.client.post("/sign-in", data={"name": "admin", "password": PASSWORD}).text
    assert api.request("GET", "/me", headers={"Authorization": f"Bearer {token}"}).status_code == 401
