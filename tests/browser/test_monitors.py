"""The morning view and a monitor's pages, as an analyst uses them."""

import json
import re

from playwright.sync_api import expect

from app.exports.tables import csv_text
from tests.support.monitoring import CALM, CRISIS, spreads
from tests.support.pages import LAPTOP, PHONE
from tests.support.standin import standin_server
from tests.support.waiting import wait_until


def rows_until(month):
    return csv_text(spreads(month).reset_index()).encode()


def finished_run(server):
    return server.api.finished(server.api.launch(server.api.upload(rows_until(CALM))))


def arrives(browser, title):
    expect(browser.page.get_by_role("heading", level=1)).to_have_text(title)
    browser.settle()


def check_at_both_widths(browser):
    for size in (PHONE, LAPTOP):
        browser.resize(size)
        browser.check_accessible()


def test_a_run_becomes_a_monitor_whose_alert_is_acknowledged(browser, server):
    page, run, name = browser.page, finished_run(server), "<i>Lighthouse</i> spreads"
    browser.open(f"/runs/{run['id']}")
    browser.follow("Monitor this")
    browser.fill("Name", name)
    browser.fill("Days until the data is stale", "0")
    browser.choose("Re-estimate", "Never")
    browser.choose("Refresh", "By a cron expression")
    browser.fill("Refresh: cron expression", "30 6 1 1 *")
    browser.press("Show the next times")
    expect(page.locator("#next-times").get_by_text(re.compile(r" 1 Jan \d{4}, 06:30 UTC"))).to_have_count(3)
    browser.check_accessible()
    browser.press("Start monitoring")
    arrives(browser, name)
    browser.sees("Crisis probability: <1% as of May 2025")

    upload = {"file": ("june.csv", rows_until(CRISIS))}
    server.api.call("POST", f"/datasets/{run['dataset_id']}/versions", files=upload)
    browser.sees("Crisis probability: >99% as of June 2025")
    browser.sees("Crisis probability · Change from May 2025 to June 2025")
    check_at_both_widths(browser)

    browser.open("/?q=Lighthouse")
    expect(page.locator(".monitor-card")).to_contain_text(re.compile(r">99%from <1% a month ago.*As of June 2025"))
    check_at_both_widths(browser)
    page.locator(".alerts > summary").click()
    alert = page.locator(".alert").filter(has_text=name).filter(has_text="Crisis probability above 50%")
    alert.get_by_role("button", name="Acknowledge").click()
    (monitor,) = server.api.get("/monitors", search="Lighthouse")["items"]

    def acknowledged():
        return [
            each for each in server.api.get("/alerts", monitor_id=monitor["id"])["items"] if each["acknowledged_at"]
        ]

    (stored,) = wait_until(acknowledged, "the acknowledgement")
    assert (stored["kind"], stored["date"], stored["resolved_at"]) == ("rule", "2025-06-30", None)
    expect(alert.get_by_role("button")).to_have_count(0)
    browser.settle()
    assert "&lt;i&gt;Lighthouse&lt;/i&gt; spreads" in browser.download("Download briefing").decode()

    browser.open(f"/monitors/{monitor['id']}/record")
    expect(page.get_by_label("Published readings").locator("tbody td:first-child")).to_have_text(
        ["June 2025", "May 2025"]
    )
    check_at_both_widths(browser)

    browser.follow("Settings")
    browser.fill("Name", "Beacon spreads")
    browser.fill("Notes", "For the headland desk")
    browser.press("Save")
    arrives(browser, "Beacon spreads")
    browser.open("/?q=headland")
    browser.follow("Beacon spreads")
    browser.follow("Settings")
    page.get_by_text("Delete this monitor").click()
    browser.press("Delete and archive")
    arrives(browser, "Monitors")
    assert server.api.request("GET", f"/monitors/{monitor['id']}").status_code == 404
    browser.open("/archives")
    browser.follow("Beacon spreads")
    browser.sees("Crisis probability above 50%")
    check_at_both_widths(browser)


def test_a_new_rule_reaches_a_new_webhook(browser, server):
    quiet = {"schedule": None, "refit_schedule": None, "stale_after_days": 0, "rules": []}
    monitor = server.api.post("/monitors", run_id=finished_run(server)["id"], name="Estuary spreads", **quiet)
    wait_until(lambda: server.api.get(f"/monitors/{monitor['id']}")["latest"], "the first readings")
    with standin_server() as standin:
        browser.open("/notifications")
        browser.fill("Name", "Estuary desk")
        browser.fill("Address", standin.serve("/hook", "ok"))
        browser.choose("Alerts to send", "Estuary spreads")
        browser.press("Add channel")
        browser.sees("whsec_")

        browser.open(f"/monitors/{monitor['id']}/alerts")
        browser.choose("Condition", "Below")
        browser.fill("Threshold", "a quarter")
        browser.press("Add rule")
        browser.sees("The threshold must be a number")
        browser.fill("Threshold", "25")
        browser.press("When would it have fired?")
        browser.sees("It would be open now.")
        assert server.api.get(f"/monitors/{monitor['id']}")["rules"] == []
        browser.press("Add rule")
        expect(browser.page.get_by_role("group", name="Alerts")).to_contain_text("Crisis probability below 25%")
        check_at_both_widths(browser)

        browser.open("/notifications")
        expect(browser.page.get_by_role("row").filter(has_text="Alert from Estuary")).to_contain_text("Delivered")
        check_at_both_widths(browser)
        (request,) = standin.received("/hook")
    assert json.loads(request.body)["alert"]["monitor_id"] == monitor["id"]
    server.api.call("DELETE", f"/monitors/{monitor['id']}")


def test_a_held_value_is_accepted_and_its_readings_are_withdrawn(browser, server):
    page, run = browser.page, finished_run(server)
    quiet = {"schedule": None, "refit_schedule": None, "stale_after_days": 0}
    path = f"/monitors/{server.api.post('/monitors', run_id=run['id'], name='Harbour spreads', **quiet)['id']}"
    wait_until(lambda: server.api.get(path)["latest"], "the first readings")
    wrong = spreads(CRISIS).copy()
    wrong.loc[CRISIS, "cedar"] *= 100
    upload = {"file": ("june.csv", csv_text(wrong.reset_index()))}
    server.api.call("POST", f"/datasets/{run['dataset_id']}/versions", files=upload)
    held = wait_until(lambda: (found := server.api.get(path))["held_alerts"] and found, "the hold's alert")
    browser.open(path)
    check_at_both_widths(browser)
    browser.press("Accept")
    wait_until(lambda: server.api.get(path)["market"] != held["market"], "the accepted value to be read")

    browser.open(f"{path}/record")
    page.get_by_text("Withdraw wrong readings").click()
    browser.fill("Reason", "<b>Vendor</b> error")
    browser.press("Withdraw")
    expect(page.get_by_label("Published readings").locator("del").first).to_be_visible()
    browser.sees("<b>Vendor</b> error")
    check_at_both_widths(browser)

    browser.open(f"/datasets/{run['dataset_id']}/versions")
    browser.press("Go back to this")
    wait_until(lambda: server.api.get(path)["headline"]["date"] == "2025-05-31", "the monitor to go back")
    server.api.call("DELETE", path)
