from playwright.sync_api import expect

from tests.support.pages import PHONE


def test_wrong_addresses_say_what_is_wrong(browser):
    for path, message in {
        "/nowhere": "There is no page at this address",
        "/runs/99999999999": "There is no page at this address",
        "/runs/999999": "There is no run 999999",
        "/runs/new?dataset=999999": "There is no dataset 999999",
        "/runs?status=asleep": "Check the status",
    }.items():
        browser.open(path)
        expect(browser.page.get_by_role("alert")).to_contain_text(message)
    browser.resize(PHONE)
    browser.check_accessible()


def test_keyboard_history_and_theme(browser):
    page = browser.page
    browser.open("/runs/compare")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    for _ in range(4):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page).to_have_title("Runs · Spreadwatch")
    expect(page.get_by_role("main")).to_be_focused()
    expect(page.get_by_role("link", name="Runs", exact=True)).to_have_attribute("aria-current", "page")
    page.go_back()
    expect(page).to_have_title("Compare two runs · Spreadwatch")

    browser.press("Switch between light and dark")
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
    browser.settle()
    page.reload()
    browser.settle()
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
