"""One server and one Chromium for all browser tests. A test makes its own data, and expects others' to be there."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.pages import Browser
from tests.support.product import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("dashboard")) as running:
        yield running


@pytest.fixture(scope="module")
def chromium():
    """Not kept for the session: while Playwright runs, no other test in the process can start an event loop."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server"]
        launched = playwright.chromium.launch(executable_path=path, args=arguments)
        yield launched
        launched.close()


@pytest.fixture
def browser(chromium, server):
    with Browser(chromium, server.url) as visitor:
        yield visitor
