"""The demo's report in headless Chromium."""

import os
import shutil

import duckdb
import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def result(persontime, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    persontime("demo", "--out", "demo", cwd=folder)
    return folder / "demo" / "result"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        assert not os.environ.get("CI"), "CI needs Chromium on its PATH"
        pytest.skip("Chromium is not on the PATH, so the report was not opened in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture(params=[400, 1200])
def page(browser, result, request):
    """The report in a window of some width. It may ask for nothing but itself, and log no error."""
    page = browser.new_page(viewport={"width": request.param, "height": 900})
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    address = (result / "report.html").as_uri()
    page.goto(address, wait_until="networkidle")
    yield page
    assert (requests, errors) == ([address], [])
    page.close()


def test_the_numbers_are_those_of_the_parquet(page, result):
    query = f"SELECT nsaid, sum(events), sum(person_years) FROM '{result}/strata.parquet' GROUP BY ALL"
    rows = duckdb.sql(query).fetchall()
    assert len(rows) == 2
    for state, events, years in rows:
        row = page.locator(f'tr[data-outcome="gi_bleed"][data-column="nsaid"][data-value="{state}"]')
        for cell, expected in [("events", events), ("person-years", years), ("rate", 1000 * events / years)]:
            shown = row.locator(f"td.{cell}").inner_text().split()[0].replace(",", "")
            assert shown == f"{expected:.{len(shown.partition('.')[2])}f}", (state, cell)
