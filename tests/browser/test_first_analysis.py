"""The main job from end to end: upload yields, choose the countries, launch, watch, read."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.product import sample_csv
from tests.support.reference import reference_path

CASES = {
    "simulated": ("benchmark", ["alder", "birch", "cedar", "hazel"], "", r"crisis regime .* began in June 2025"),
    "euro-area": ("DE", ["BE", "FR", "IT", "NL", "ES"], "2012-04", r"crisis regime .* began in November 2008"),
}


@pytest.mark.parametrize("case", CASES)
def test_yields_go_from_a_file_to_a_finding(browser, case):
    benchmark, countries, last_date, finding = CASES[case]
    real = case != "simulated"
    content = reference_path("data/euro_sovereign/yields_monthly.csv").read_bytes() if real else sample_csv()
    page = browser.page
    browser.open("/datasets")
    browser.field("Choose files").set_input_files({"name": f"{case}.csv", "mimeType": "text/csv", "buffer": content})
    browser.sees(re.compile("monthly", re.IGNORECASE))
    expect(page.get_by_role("button", name="Save dataset")).to_be_visible()
    browser.settle()
    browser.press("Save dataset")
    expect(page).to_have_url(re.compile(r"/datasets/\d+$"))
    browser.settle()

    browser.follow("New run")
    browser.follow("Sovereign crisis regimes")
    browser.choose("Benchmark", benchmark)
    browser.choose("Countries", *countries)
    browser.fill("Last date", last_date)
    if not real:
        page.get_by_text("Advanced settings").click()
        browser.fill("Starts", "24")
    browser.press("Launch")
    expect(page.get_by_role("progressbar").or_(page.locator(".finding"))).to_be_visible()

    expect(page.locator(".notice.tone-ok .finding")).to_have_text(re.compile(finding))
    browser.check_accessible()
    legend = {name.upper() for name in page.locator(".legendtext").all_text_contents()}
    assert {name.upper() for name in countries} <= legend
