"""From a dropped spreadsheet of positions to its risk, a scenario, and new positions."""

import re

from playwright.sync_api import expect

from tests.support.product import sample_csv

BOOK = (
    'Simulated book\nBond,Desk,CS01\nAcacia Bank 2030,Banks,"€9,000"\nQuince 2031,Retail,"€2,000"\nTotal,,"€11,000"\n'
)


def cell(browser, row, column):
    return browser.page.locator(f'.ag-row[row-index="{row}"] [col-id={column}]')


def test_a_dropped_file_of_positions_becomes_a_monitor_with_a_limit(browser, server):
    server.api.upload(sample_csv("portfolio-risk"), "book spreads.csv")
    browser.open("/datasets")
    browser.field("Choose files").set_input_files({"name": "book.csv", "mimeType": "text/csv", "buffer": BOOK.encode()})
    browser.sees("2 positions were read from book.csv")
    browser.follow("book spreads.csv")
    expect(cell(browser, 1, "series")).to_have_text("acacia_bank_cds")
    browser.check_accessible()
    browser.fill("Limit on the value at risk", "1,000,000")
    browser.press("Monitor this book")
    browser.sees("Position 'Quince 2031' has no series")

    cell(browser, 0, "series").click()
    browser.page.get_by_role("group", name="Positions").get_by_role("combobox").click()
    browser.page.get_by_role("option", name="olive_retail_cds").click()
    browser.press("Monitor this book")
    browser.sees(re.compile(r"Value at risk uses \d+% of its limit of 1.00 million EUR"))
    browser.follow("Scenarios")
    browser.fill("Shocks, in basis points", "Banks:10, Retail:50")
    browser.press("Apply")
    browser.sees("This scenario would cost the book 190,000 EUR")

    browser.follow("New positions")
    cell(browser, 1, "pv01").click()
    browser.page.keyboard.press("ControlOrMeta+A")
    browser.page.keyboard.type("900000")
    browser.press("Save the positions")
    browser.sees("Value at risk is over its limit")
    browser.sees("The largest part of the move is change of positions")
