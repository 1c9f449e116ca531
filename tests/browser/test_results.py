import functools
import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from estimation import MODEL_NAMES
from tests.support.pages import PHONE, Browser
from tests.support.product import MODEL, sample_csv
from tests.support.waiting import wait_until

DATE_RANGES = """() => [...document.querySelectorAll(".js-plotly-plot")]
  .filter((chart) => chart.layout.xaxis.type === "date" && !chart.layout.meta?.unlinked)
  .map((chart) => chart.layout.xaxis.range.map((date) => date.slice(0, 10)).join())"""


@pytest.fixture(scope="module")
def run_of(server):
    api = server.api
    return functools.cache(lambda model: api.finished(api.launch(api.upload(sample_csv(model)), model=model)))


@pytest.fixture(scope="module")
def kept_open(chromium, server):
    with Browser(chromium, server.url) as visitor:
        yield visitor


@pytest.fixture
def reader(kept_open):
    """For tests that only move from page to page, and so need not load the dashboard anew."""
    yield kept_open
    problems, kept_open.problems = kept_open.problems, []
    assert problems == []


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_tab_draws(reader, run_of, model):
    run, page = run_of(model), reader.page
    reader.open(f"/runs/{run['id']}")
    reader.sees(run["finding"])
    *tabs, _, _ = page.get_by_role("navigation", name="Sections").get_by_role("link").all()
    charts = 0
    for url in [tab.get_attribute("href") for tab in tabs]:
        reader.open(url)
        if url.endswith("/cost"):
            reader.sees("No portfolio holds these series")
            continue
        assert page.locator(".panels > .panel").count()
        assert page.get_by_role("alert").all_inner_texts() == []
        assert "nothing to show" not in page.get_by_role("main").inner_text()
        charts += page.locator(".js-plotly-plot").count()
    assert charts >= 5


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_models_monitor_has_a_board_and_charts_in_one_notation(reader, server, run_of, model):
    api, page = server.api, reader.page
    monitor = api.post("/monitors", run_id=run_of(model)["id"], schedule=None, refit_schedule=None)
    path = f"/monitors/{monitor['id']}"
    wait_until(lambda: api.get(path)["market"], "the first refresh", 400)
    reader.open(path)
    expect(page.locator(".board .ag-row a").first).to_be_visible()
    *tabs, _, _, _ = page.get_by_role("navigation", name="Sections").get_by_role("link").all()
    for url in [tab.get_attribute("href") for tab in tabs if tab.inner_text() != "Positions"]:
        reader.open(url)
        assert page.locator(".js-plotly-plot").count() and page.get_by_role("alert").all_inner_texts() == []
        assert not re.findall(
            r"\de[-−+]\d|\d (?:points|percent)\b|Percentage points", page.get_by_role("main").inner_text()
        )
    api.call("DELETE", path)


def test_a_result_is_priced_on_a_book_that_holds_its_series(browser, server, run_of):
    run, positions = run_of("term-premia"), [{"series": "y_10y", "pv01": 5000}]
    server.api.finished(server.api.launch(run["dataset_id"], {"positions": positions}, "portfolio-risk"))
    browser.open(f"/runs/{run['id']}/cost")
    assert browser.page.locator(".js-plotly-plot").count()
    assert browser.page.get_by_role("alert").all_inner_texts() == []


def test_charts_share_dates_take_an_overlay_and_give_their_rows(browser, server, run_of):
    run, page = run_of(MODEL), browser.page
    browser.open(f"/runs/{run['id']}")
    browser.press("1 year")
    page.wait_for_function(f"({DATE_RANGES})().every((range) => range === '2024-12-31,2025-12-31')")
    assert len(page.evaluate(DATE_RANGES)) >= 2

    browser.open(f"/runs/{run['id']}/outputs/readings")
    browser.choose("Reading", run["readings"][1]["title"])
    expect(page.locator(".panel-subtitle")).to_contain_text(run["readings"][1]["title"])
    rows = pd.read_csv(io.BytesIO(browser.download("Download CSV")))
    assert set(rows["name"]) == {run["readings"][1]["name"]}
    assert (len(rows), rows["value"].iloc[-1]) == (180, pytest.approx(run["readings"][1]["value"]))

    page.get_by_text("Lay a series over the charts").click()
    browser.choose("Series to lay over", "birch")
    expect(page.locator(".legendtext").last).to_have_text("birch (right axis)")
    expect(page.locator(".panel-subtitle")).to_contain_text(run["readings"][1]["title"])
    buttons = page.locator(".modebar-btn").evaluate_all("(all) => all.map((each) => each.dataset.title)")
    assert len(buttons) == 2
    assert not any("cloud" in title.lower() or "share" in title.lower() for title in buttons)
    browser.resize(PHONE)
    browser.check_accessible()


def test_a_samplers_page_answers_a_scenario_and_is_accessible_in_the_dark(browser, run_of):
    run, page = run_of("term-premia"), browser.page
    page.emulate_media(color_scheme="dark")
    browser.resize(PHONE)
    browser.open(f"/runs/{run['id']}")
    browser.check_accessible()
    browser.follow("Diagnostics")
    browser.sees("Chain 2")
    browser.check_accessible()
    browser.follow("All outputs")
    assert browser.download("Posterior draws (NetCDF)").startswith(b"\x89HDF")


def test_a_briefing_opens_offline(browser, run_of, tmp_path):
    run, page = run_of(MODEL), browser.page
    browser.open(f"/runs/{run['id']}/details")
    (tmp_path / "briefing.html").write_bytes(browser.download("Briefing"))
    browser.context.set_offline(True)
    page.goto((tmp_path / "briefing.html").as_uri())
    browser.sees(run["finding"])
    assert page.locator(".figure").count() >= 5
    expect(page.locator(".figure:has(.xtick)")).to_have_count(page.locator(".figure").count())
