"""As a bank has it: under a sub-path of nginx, with single sign-on only."""

import contextlib
import re

import httpx
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect

from tests.support.pages import Browser
from tests.support.product import Server, sample_csv
from tests.support.reference import ROOT
from tests.support.servers import free_port, nginx
from tests.support.standin import standin_server


def test_sign_on_upload_and_subscribe_under_a_sub_path(chromium, tmp_path):
    port = free_port()
    site = f"http://127.0.0.1:{port}/risk"
    with contextlib.ExitStack() as stack:
        issuer = f"http://localhost:{stack.enter_context(run_server_in_thread(require_nonce=True)).server_port}"
        provider = stack.enter_context(httpx.Client(base_url=issuer, trust_env=False))
        provider.put("/users/u1", json={"preferred_username": "Desk One", "groups": ["staff", "risk-desk"]})
        provider.put("/users/u2", json={"preferred_username": "visitor", "groups": ["staff"]})
        oidc = {
            "oidc_issuer": issuer,
            "oidc_client_id": "risk",
            "oidc_client_secret": "s",
            "oidc_analyst_groups": "risk-desk",
        }
        server = stack.enter_context(Server(tmp_path, public_url=site, local_accounts="false", **oidc))
        locations = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/network.md").read_text(), re.DOTALL)[1]
        stack.enter_context(nginx(port, locations.replace("http://127.0.0.1:8050", server.url)))
        browser = stack.enter_context(Browser(chromium, site))
        page = browser.page
        # The provider's page would fetch a style sheet from the internet.
        page.route(re.compile("^https:"), lambda route: route.fulfill(body="", content_type="text/css"))

        def sign_on(subject):
            page.get_by_role("link", name="Use single sign-on").click()
            page.get_by_placeholder("sub").fill(subject)
            page.get_by_role("button", name="Authorize").click()

        page.goto(f"{site}/datasets")
        expect(page.get_by_label("Password")).to_have_count(0)
        sign_on("u2")
        browser.sees("You are in no group")
        sign_on("u1")
        expect(page).to_have_url(f"{site}/datasets")
        browser.settle()
        browser.problems = [each for each in browser.problems if f"{site}/_" in each or f"{site}/assets" in each]

        page.locator("input[type=file]").set_input_files(
            {"name": "simulated.csv", "mimeType": "text/csv", "buffer": sample_csv()}
        )
        expect(page).to_have_url(re.compile(f"{site}/datasets/.+"))
        browser.settle()

        publisher = stack.enter_context(standin_server())
        browser.open("/risk/datasets/build?form=url")
        browser.fill("Address", publisher.serve("/data.csv", sample_csv()) + "?api_key=hunter-one")
        browser.fill("Headers", "X-Key: hunter-two")
        browser.press("Add")
        browser.press("Save dataset")
        expect(page).to_have_url(re.compile(rf"{site}/datasets/\d+$"))
        browser.settle()
        assert publisher.requests[-1].headers["x-key"] == "hunter-two"
        assert "hunter" not in page.content()
        places = page.eval_on_selector_all(
            "a[href], form[action], img", "all => all.map((e) => e.href ?? e.src ?? e.action)"
        )
        assert all(place.startswith((site, "data:")) for place in places if place), places

        browser.follow("Account")
        browser.sees("Signed in as desk-one, analyst")
        page.goto(f"{site}/docs")
        browser.sees("Launch Run")
        page.goto(f"{site}/account")
        browser.press("Sign out")
        expect(page).to_have_url(f"{site}/sign-in")
