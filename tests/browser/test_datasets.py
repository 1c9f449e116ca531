"""The dataset pages, as an analyst uses them."""

from playwright.sync_api import expect

from tests.support.pages import PHONE
from tests.support.standin import standin_server


def drop(browser, label, **files):
    chosen = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    browser.field(label).set_input_files(chosen)


def arrives(browser, title):
    expect(browser.page.get_by_role("heading", level=1)).to_have_text(title)
    browser.settle()


def table_of(server, name):
    (dataset,) = server.api.get("/datasets", search=name)["items"]
    return server.api.request("GET", f"/datasets/{dataset['id']}/table?format=csv").text


def test_an_ambiguous_file_is_settled_extended_renamed_and_deleted(browser, server):
    original = "Desk quotes\ndate;<b>DE</b>;IT\n01/02/2020;1,5;2,5\n02/03/2020;1,25;3\n"
    browser.open("/datasets")
    drop(browser, "Choose files", quotes=original)
    browser.sees("The order of day and month cannot be told")

    browser.open("/datasets")
    browser.follow("quotes.csv")
    browser.follow("Month first")
    browser.sees("2 Jan 2020 to 3 Feb 2020")
    browser.page.get_by_text("Change how it is read").click()
    browser.choose("Day and month order", "Day first")
    browser.press("Read again")
    browser.sees("1 Feb 2020 to 2 Mar 2020")
    browser.sees("row 1 ('Desk quotes')")
    browser.check_accessible()
    browser.fill("Name", "Quayside quotes")
    browser.press("Save dataset")
    arrives(browser, "Quayside quotes")
    expect(browser.page.locator(".legendtext").first).to_have_text("<b>DE</b>")

    browser.follow("Origin")
    assert browser.download("quotes.csv") == original.encode()
    browser.follow("Add newer rows")
    drop(browser, "Choose a file", april="date;IT\n02/03/2020;3,5\n01/04/2020;4\n")
    browser.sees("What would change: 1 date added (2020-04-01), 1 value revised.")
    browser.press("Save as a new version")
    browser.sees("Revised in version 2")
    assert table_of(server, "Quayside").splitlines()[1:] == [
        "2020-02-01,1.5,2.5",
        "2020-03-02,1.25,3.5",
        "2020-04-01,,4.0",
    ]

    browser.follow("Settings")
    browser.fill("Name", "Harbour quotes")
    browser.fill("Notes", "From the wharf desk")
    browser.press("Save")
    arrives(browser, "Harbour quotes")
    browser.open("/datasets?q=wharf")
    browser.follow("Harbour quotes")
    browser.follow("Settings")
    browser.page.get_by_text("Delete this dataset").click()
    browser.press("Delete for good")
    arrives(browser, "Datasets")
    assert server.api.get("/datasets", search="Harbour quotes")["total"] == 0


def test_a_file_and_a_source_are_joined_prepared_and_refreshed(browser, server):
    with standin_server() as standin:
        url = standin.serve("/it.csv", "date,IT\n2020-01-01,3\n2020-02-01,5\n")
        browser.open("/datasets/build?form=file")
        drop(browser, "Choose files", bund="date,DE\n2020-01-31,1\n2020-02-29,2\n2020-03-31,3\n")
        browser.sees("File: bund.csv")
        browser.follow("Web address")
        browser.fill("Address", url)
        browser.press("Add")
        browser.sees("2 series, 3 monthly dates")
        browser.follow("Sum or difference")
        browser.fill("Name of the result", "spread")
        browser.choose("Add", "IT")
        browser.choose("Subtract", "DE")
        browser.press("Add")
        browser.sees("spread = IT − DE")
        browser.resize(PHONE)
        browser.check_accessible()
        browser.fill("Name", "Lagoon spread")
        browser.press("Save dataset")
        arrives(browser, "Lagoon spread")

        standin.serve("/it.csv", "date,IT\n2020-01-01,3\n2020-02-01,5\n2020-03-01,9\n")
        browser.press("Refresh")
        browser.sees("Versions (2)")
    assert [line.split(",")[-1] for line in table_of(server, "Lagoon").splitlines()] == ["spread", "2.0", "3.0", "6.0"]
