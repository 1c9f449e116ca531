"""The dashboard in Chromium. Whatever a page logs as an error, or asks of another host, fails the test."""

import time

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

LAPTOP = {"width": 1366, "height": 850}
PHONE = {"width": 390, "height": 800}
PATIENCE = 90  # seconds: the cores are shared
expect.set_options(timeout=PATIENCE * 1000)

# True once the page asked for has been drawn, with its charts and grids, and has stayed so for a few frames.
SETTLED = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const ready = document.querySelector("h1")
    && !document.querySelector("html[data-busy], ._dash-loading, .redrawn[data-dash-is-loading], .dash-graph--pending")
    && all("[aria-label^='Chart: ']").every((chart) => chart.querySelector(".main-svg .xtick"))
    && all(".data-grid").every((grid) => grid.querySelector(".ag-cell, .ag-overlay-no-rows-center"));
  window.quietFrames = ready ? (window.quietFrames ?? 0) + 1 : 0;
  return window.quietFrames > 3;
}"""


class Browser:
    """One visitor. `page` is Playwright's; assert with its `expect`, which waits."""

    def __init__(self, chromium, url, **settings):
        self.url = url
        self.context = chromium.new_context(base_url=url, viewport=LAPTOP, reduced_motion="reduce", **settings)
        self.context.set_default_timeout(PATIENCE * 1000)
        self.page = self.context.new_page()
        self.problems = []
        self.page.on("console", self._logged)
        self.page.on("pageerror", lambda error: self.problems.append(f"uncaught: {error}"))
        self.page.on("request", self._requested)

    def _logged(self, message):
        if message.type == "error":
            self.problems.append(f"console: {message.text} ({message.location['url']})")

    def _requested(self, request):
        if not request.url.startswith((f"{self.url}/", "data:", "blob:", "file:")):
            self.problems.append(f"another host: {request.url}")

    def open(self, path):
        """The first call loads the dashboard; later ones move within it, as its links do, which is much quicker."""
        if self.page.evaluate("Boolean(window.openPage && document.querySelector('[data-visit]'))"):
            self.page.evaluate("(path) => openPage(path)", path)
        else:
            self.page.goto(path)
        self.settle()

    def settle(self):
        self.page.evaluate("window.quietFrames = 0")
        self.page.wait_for_function(SETTLED)

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def field(self, label, within=None):
        return (within or self.page).get_by_label(label, exact=True).and_(self.page.locator("input, textarea"))

    def fill(self, label, text, within=None):
        self.field(label, within).fill(text)

    def choose(self, label, *options, within=None):
        """In a select, or one after another in a multiple select."""
        field = self.field(label, within)
        for option in options:
            if field.get_attribute("aria-expanded") != "true" and field.get_attribute("data-expanded") is None:
                field.focus()
                field.press("ArrowDown")
            self.page.get_by_role("option", name=option, exact=True).click()
        field.blur()

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def download(self, link):
        """The bytes behind a link, given as a locator or by name."""
        with self.page.expect_download() as started:
            (self.page.get_by_role("link", name=link, exact=True) if isinstance(link, str) else link).click()
        return started.value.path().read_bytes()

    def resize(self, size):
        self.page.set_viewport_size(size)

    def _barriers(self):
        found = Axe().run(self.page).response["violations"]
        barriers = [
            f"{each['id']}: {node['html'][:200]} {node['failureSummary']}"
            for each in found
            if each["impact"] in ("serious", "critical")
            for node in each["nodes"]
        ]
        if self.page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth + 1"):
            barriers.append("the page is wider than the window")
        return barriers

    def check_accessible(self):
        """No serious axe violation, and no sideways scrolling. A page caught mid-change gets another look."""
        deadline, looks = time.monotonic() + 20, 0
        while True:
            self.settle()
            looks += 1
            if not (barriers := self._barriers()):
                return
            assert looks < 4 or time.monotonic() < deadline, f"{self.page.url}: " + "\n".join(barriers)
            self.page.wait_for_timeout(500 * looks)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        problems = list(self.problems)
        self.context.close()
        assert failure or not problems, "\n".join(problems)
