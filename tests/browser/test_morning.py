"""From a dropped file to a monitor, its board, and the first screen of the morning page."""

import re

from playwright.sync_api import expect

import estimation
from tests.support.pages import LAPTOP, PHONE
from tests.support.product import sample_csv

SPREADS = estimation.sample("market-stress").rename(columns={"alder_bank_cds": "<b>alder</b> & co_bank_cds"})


def names(browser):
    return browser.page.locator(".board .ag-row a")


def test_one_click_makes_a_monitor_whose_board_sorts_searches_and_opens_a_series(browser, server):
    page = browser.page
    browser.open("/monitors/new")
    file = {"name": "Harbour.csv", "mimeType": "text/csv", "buffer": SPREADS.to_csv().encode()}
    page.locator("input[type=file]").set_input_files(file)
    browser.press("Monitor market stress")
    browser.sees(re.compile("Stress is severe: .* since .* led by .*with the market"))
    browser.settle()
    monitor = page.url.removeprefix(server.url)
    titles = page.locator(".panels .panel-title").all_inner_texts()
    assert [
        word in title for word, title in zip(("Stress is", "adds most", "moved most", "of 12"), titles, strict=True)
    ] == [True] * 4
    browser.check_accessible()

    page.get_by_role("columnheader", name="Level").click()
    expect(names(browser).first).to_have_text(re.compile(SPREADS.iloc[-1].idxmax().split("_")[0], re.IGNORECASE))
    browser.field("Search the series").fill("retail")
    expect(names(browser)).to_have_count(4)
    browser.field("Search the series").fill("<b>")
    expect(names(browser)).to_have_text(["<b>alder</b> & co Bank CDS"])
    page.locator(".board .ag-row .ag-cell").nth(2).click()
    browser.sees(f"<b>alder</b> & co Bank CDS: {SPREADS.iloc[-1, 0]:.0f} bp")

    browser.follow("Add a rule")
    browser.choose("Over another series", "Birch Bank CDS")
    browser.fill("Threshold", "-900")
    browser.press("Add rule")
    expect(page.get_by_role("group", name="Alerts")).to_contain_text(
        f"above -900 bp: {SPREADS.iloc[-1, 0] - SPREADS.iloc[-1, 1]:.0f} bp".replace(": -", ": −")
    )

    browser.resize({"width": 1440, "height": 900})
    browser.open("/")
    for part in (".today", ".largest-moves", ".alerts", ".monitor-card"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=1)
    assert page.locator(".alerts").bounding_box()["height"] < 45
    expect(page.locator(".monitor-card").first).to_have_class(re.compile("market-severe"))
    page.locator(".alerts > summary").click()
    expect(page.locator(".alerts h2")).to_have_text(["Market", "Housekeeping"])
    page.emulate_media(color_scheme="dark")
    for path in ("/", monitor):
        browser.open(path)
        for size in (PHONE, LAPTOP):
            browser.resize(size)
            browser.check_accessible()
    server.api.call("DELETE", monitor)


def test_a_dataset_proposes_its_models_and_the_form_shows_the_columns_roles(browser, server):
    page = browser.page
    browser.open(f"/datasets/{server.api.upload(sample_csv('credit-panel'))}")
    offer = page.get_by_role("group", name="Credit risk panel")
    offer.get_by_role("link", name="Set options").click()
    expect(page.locator("#run-roles")).to_contain_text("Regions: birchbirch_sovereign, birch_corporate")
    browser.choose("Global factors", "fear")
    expect(page.locator("#run-roles")).to_contain_text("Global factorsfear" + "Regions")
    page.go_back()
    page.get_by_role("group", name="Market stress").get_by_role("button", name="Run once").click()
    browser.sees("the short history")
