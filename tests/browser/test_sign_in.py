from playwright.sync_api import expect

from tests.support.pages import PHONE, Browser
from tests.support.product import Server, spreadwatch

PASSWORD = "a long enough password"


def sign_in(browser, name, password=PASSWORD):
    expect(browser.page.get_by_role("heading", name="Sign in to Spreadwatch")).to_be_visible()
    browser.fill("Name", name)
    browser.fill("Password", password)
    browser.page.keyboard.press("Enter")


def test_an_admin_signs_in_makes_a_token_and_adds_a_viewer_who_may_only_read(chromium, tmp_path):
    assert spreadwatch("user", "add", "admin", "--role", "admin", input=PASSWORD, cwd=tmp_path).returncode == 0
    with Server(tmp_path) as server, Browser(chromium, server.url) as browser:
        browser.page.goto("/account")
        sign_in(browser, "admin")
        browser.sees("Signed in as admin")
        browser.settle()
        browser.fill("Purpose", "<b>script</b>")
        browser.press("Make a token")
        secret = {"Authorization": f"Bearer {browser.page.locator('#account-secret pre').inner_text()}"}
        assert server.api.request("GET", "/me", headers=secret).json()["name"] == "admin"
        browser.sees("<b>script</b>")
        browser.check_accessible()
        browser.press("Revoke")
        browser.sees("You have none.")
        assert server.api.request("GET", "/me", headers=secret).status_code == 401

        browser.follow("Team and activity")
        browser.fill("Name", "reader")
        browser.choose("Role", "Viewer: reads")
        browser.fill("First password", PASSWORD)
        browser.press("Add")
        browser.sees("reader (viewer)")
        browser.resize(PHONE)
        browser.check_accessible()
        browser.open("/status")
        browser.sees("Everything is working")
        browser.check_accessible()

        browser.open("/account")
        browser.press("Sign out")
        sign_in(browser, "reader")
        expect(browser.page.get_by_role("navigation", name="Main")).to_be_visible()
        browser.settle()
        browser.open("/team")
        browser.sees("This needs the admin role")


def test_the_api_reference_works_offline(browser):
    browser.page.goto("/api/v1/docs")
    browser.sees("Launch Run")
