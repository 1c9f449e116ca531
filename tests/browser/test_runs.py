import re
import tomllib
import uuid

from playwright.sync_api import expect

import estimation
from tests.support.pages import LAPTOP, PHONE
from tests.support.product import MODEL, quick_options


def launched(browser, other_than=0):
    expect(browser.page).to_have_url(re.compile(rf"/runs/(?!{other_than}$)\d+$"))
    return int(browser.page.url.rpartition("/")[2])


def test_the_form_proposes_explains_launches_and_cancels(browser, server):
    page = browser.page
    browser.open(f"/runs/new?dataset={server.api.upload()}&model={MODEL}")
    browser.sees(re.compile(r"About \d+ \w+ and [\d,]+ MB of memory"))
    expect(browser.field("Countries")).to_have_attribute("placeholder", "Proposed: alder, birch, cedar, hazel")
    expect(browser.field("Starts")).to_be_hidden()

    browser.fill("Last date", "soon")
    browser.press("Launch")
    expect(browser.field("Last date")).to_have_accessible_description(re.compile("cannot be 'soon'"))
    browser.sees("Not ready to launch")
    page.get_by_text("Advanced settings").click()
    browser.resize(PHONE)
    browser.check_accessible()
    browser.resize(LAPTOP)

    browser.fill("Last date", "2024Q2")
    browser.fill("Starts", "20000")
    browser.fill("Seed", "7")
    page.keyboard.press("Enter")
    run_id = launched(browser)
    try:
        run = server.api.get(f"/runs/{run_id}")
        assert (run["requested"], run["seed"]) == ({"end": "2024-06-30", "starts": 20000}, 7)
        expect(page.get_by_role("progressbar")).to_be_visible()
        browser.press("Cancel the run")
        browser.sees("This run was cancelled")
        assert server.api.get(f"/runs/{run_id}")["status"] == "cancelled"
    finally:
        server.api.post(f"/runs/{run_id}/cancel")


def test_run_again_compare_rename_find_and_delete(browser, server):
    page, api = browser.page, server.api
    first = api.launch(api.upload(), quick_options(series=["alder", "birch", "cedar"]))
    api.finished(first)
    browser.open(f"/runs/{first}/details")
    browser.follow("Run again")
    browser.fill("Last date", "2023-12")
    browser.press("Launch")
    second = launched(browser, other_than=first)
    again = api.finished(second)
    assert again["requested"] == quick_options(series=["alder", "birch", "cedar"], end="2023-12-31")
    browser.sees(again["finding"])

    browser.open(f"/runs/compare?a={first}&b={second}")
    differences = page.get_by_role("group", name="Settings that differ")
    expect(differences.locator("tbody td")).to_have_text(["Last date", "–", "2023-12-31"])
    expect(page.locator(".legendtext")).to_have_text([f"Run {first}", f"Run {second}"])
    browser.check_accessible()

    browser.context.grant_permissions(["clipboard-read", "clipboard-write"])
    browser.open(f"/runs/{second}/details")
    browser.press("Copy as config")
    expect(page.locator(".copied")).to_be_visible()
    assert tomllib.loads(page.evaluate("navigator.clipboard.readText()"))["options"]["end"] == "2023-12-31"
    name = f"<b>{uuid.uuid4().hex}</b> & co"
    browser.fill("Notes", "Ends before the <script>crisis</script>.")
    browser.fill("Name", name)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    assert api.get(f"/runs/{second}")["notes"] == "Ends before the <script>crisis</script>."

    browser.open("/runs")
    browser.fill("Search runs", name)
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("q="))
    browser.resize(PHONE)
    browser.check_accessible()
    expect(page.get_by_role("group", name="Runs").locator("tbody tr")).to_have_count(1)
    browser.follow(name)
    browser.follow("Details")
    page.get_by_text("Delete this run").click()
    browser.press("Delete for good")
    expect(page).to_have_title("Runs · Spreadwatch")
    assert api.request("GET", f"/runs/{second}").status_code == 404


def test_a_verdicts_remedy_is_a_button(browser, server):
    table = estimation.sample(MODEL)
    table.iloc[-1, 2] *= 10
    dataset = server.api.upload(table.to_csv().encode())
    first = server.api.finished(server.api.launch(dataset, quick_options(unit="percent")))["id"]
    browser.open(f"/runs/{first}")
    browser.sees(re.compile("'birch' is .* That looks like a misprint"))
    browser.check_accessible()
    browser.press("Leave that value out")
    assert server.api.get(f"/runs/{launched(browser, first)}")["options"]["empty_cells"] == ["birch@2025-12-31"]
    browser.sees(re.compile("Verdict: OK"))
