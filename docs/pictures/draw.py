"""`make pictures` redraws the manual's pictures from the demo, whose data is simulated."""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from estimation import MODEL_NAMES
from tests.support.pages import Browser
from tests.support.product import Server
from tests.support.waiting import wait_until

FOLDER = Path(__file__).parent
WIDTH = 1280


def _finished_monitors(server: Server) -> list[dict] | None:
    time.sleep(2)
    monitors = server.api.get("/monitors")["items"]
    busy = any(server.api.get("/runs", status=status)["total"] for status in ("queued", "running"))
    complete = {each["model"] for each in monitors if each["run_id"]} == set(MODEL_NAMES)
    return monitors if complete and not busy else None


def _save(browser: Browser, path: str, name: str, height: int | None = None) -> None:
    """Without a `height`, the picture ends below the page's first chart."""
    browser.open(path)
    if height is None:
        panel = browser.page.locator(".panel:has([aria-label^='Chart: '])").first.bounding_box()
        height = int(panel["y"] + panel["height"]) + 8
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": height}
    browser.page.screenshot(path=FOLDER / f"{name}.png", clip=clip, full_page=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), "--demo") as server, sync_playwright() as play:
        monitors = wait_until(lambda: _finished_monitors(server), "the demo", 1200)
        for _ in range(3):  # the last monitor's later versions arrive one by one
            wait_until(lambda: _finished_monitors(server), "its refreshes")
        first_of = {each["model"]: each for each in sorted(monitors, key=lambda each: -each["id"])}
        flags = ["--disable-gpu", "--no-proxy-server", "--disable-background-networking"]
        browser = Browser(play.chromium.launch(executable_path=shutil.which("chromium"), args=flags), server.url)
        browser.resize({"width": WIDTH, "height": 900})
        for model, monitor in first_of.items():
            _save(browser, f"/runs/{monitor['run_id']}", model)
        _save(browser, f"/monitors/{first_of['market-stress']['id']}", "monitor")
        _save(browser, "/", "morning", 900)


if __name__ == "__main__":
    main()
