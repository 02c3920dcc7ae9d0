"""The HTML file in a real browser."""

import os
import shutil
from functools import cache

import pytest
from playwright.sync_api import sync_playwright

from tests.report.studies import ODD_NAMES

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None and "CI" not in os.environ:
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def pages(browser, report):
    """Each is loaded once, so a test leaves it as it was. With them comes the list of their troubles."""
    troubles = []

    @cache
    def opened(name, scripts=True):
        url, page = report(name).html_file.as_uri(), browser.new_page(java_script_enabled=scripts, offline=True)
        for event in ("pageerror", "console"):
            page.on(event, troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == url or troubles.append(request.url))
        page.goto(url)
        return page

    return opened, troubles


@pytest.fixture
def opened(pages):
    """Also fails the test on a script error, a dialog, or a request for anything but the file."""
    opened, troubles = pages
    yield opened
    found, troubles[:] = list(troubles), []
    assert found == []


def fault_levels(page):
    return page.locator(".table", has=page.locator("caption", has_text="Fault currents, normal configuration"))


def test_without_scripts_everything_shows_and_the_contents_lead_there(opened):
    page = opened("utility", scripts=False)
    assert fault_levels(page).locator("tbody tr").count() == 33
    assert page.locator("button:visible, input:visible").count() == 0
    page.locator("nav a", has_text="Equipment duty").click()
    assert abs(page.locator("main h2", has_text="Equipment duty").bounding_box()["y"]) < 100


def test_tables_sort_by_number_and_filter(opened, report):
    table = fault_levels(opened("utility"))
    names = table.locator("tbody tr:visible td:first-child")
    summary = report("utility").results["summary"].query("scenario == 'base'")
    ka = {row.bus: float(f"{row.three_phase_ka:.3g}") for row in summary.itertuples()}
    rising = sorted(ka.values())
    heading = table.locator("thead button", has_text="3PH").first
    heading.click()
    assert [ka[name] for name in names.all_inner_texts()] == rising
    heading.click()
    assert [ka[name] for name in names.all_inner_texts()] == rising[::-1]
    table.get_by_placeholder("Filter rows").fill("quarry")
    assert sorted(names.all_inner_texts()) == ["Quarry 34.5", "Quarry 4.16"]
    table.get_by_placeholder("Filter rows").fill("")
    assert len(names.all_inner_texts()) == len(rising)


def test_a_diagram_zooms_and_pans(opened):
    page = opened("utility")
    figure = page.locator("figure.zoom").first
    svg = figure.locator("svg")
    figure.scroll_into_view_if_needed()
    width = svg.bounding_box()["width"]
    figure.get_by_label("Zoom in").click()
    before = svg.bounding_box()
    assert before["width"] == pytest.approx(1.5 * width, rel=0.01)
    frame = figure.locator(".drawing").bounding_box()
    page.mouse.move(frame["x"] + 300, frame["y"] + 100)
    page.mouse.down()
    page.mouse.move(frame["x"] + 380, frame["y"] + 130, steps=4)
    page.mouse.up()
    after = svg.bounding_box()
    assert (after["x"] - before["x"], after["y"] - before["y"]) == pytest.approx((80, 30), abs=2)
    assert not page.locator("#bus-panel").is_visible()
    figure.get_by_label("Fit").click()
    assert svg.bounding_box()["width"] == pytest.approx(width, rel=0.01)


def test_a_click_on_a_bus_shows_its_faults_and_contributions(opened, report):
    page, results = opened("utility"), report("utility").results
    page.locator('svg .bus[data-bus="Central 138"] text').first.click(force=True)
    shown = page.locator("#bus-panel").inner_text()
    at_bus = "scenario == 'base' and bus == 'Central 138'"
    assert all(f"{f.fault}\t{f.current_ka:.3f}" in shown for f in results["bus_faults"].query(at_bus).itertuples())
    for feed in results["contributions"].query(f"{at_bus} and fault == '3PH'").itertuples():
        assert f"{feed.element}\t{feed.kind}\t{feed.ia_ka:.3f}" in shown
    page.keyboard.press("Escape")
    assert not page.locator("#bus-panel").is_visible()


def test_search_finds_a_bus_that_the_table_leaves_out_and_a_device_with_its_duty(opened):
    page = opened("large")
    assert page.locator(".table", has_text="Fault currents").locator('tr[data-bus="N599"]').count() == 0
    page.get_by_label("Search the report").fill("n599")
    page.keyboard.press("Enter")
    assert page.locator("#bus-panel h3").inner_text() == "N599, 20 kV"
    page.keyboard.press("Escape")

    page = opened("utility")
    page.get_by_label("Search the report").fill("CE-B1")
    assert "duty: Fail" in page.locator("#found button").first.inner_text()
    page.keyboard.press("Enter")
    assert page.locator(".located").inner_text().startswith("CE-B1")
    page.get_by_label("Search the report").fill("")


def test_a_long_tables_header_stays_in_view(opened):
    page = opened("large")
    row = page.locator('tr[data-bus="N200"]').first
    row.scroll_into_view_if_needed()
    toolbar = page.locator("#toolbar").bounding_box()
    header = row.locator("xpath=ancestor::table/thead").bounding_box()
    assert header["y"] == pytest.approx(toolbar["y"] + toolbar["height"], abs=2)


def test_a_phone_has_a_menu_and_the_failures_in_view(opened):
    page = opened("utility")
    usual = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    assert not page.locator("nav").is_visible()
    page.get_by_role("button", name="Contents").click()
    page.locator("nav a", has_text="Equipment duty").click()
    assert not page.locator("nav").is_visible()
    assert 0 < page.locator("main h2", has_text="Equipment duty").bounding_box()["y"] < 200
    assert 0 <= page.locator("#status", has_text="Devices over rating").bounding_box()["y"] < 100
    status = page.locator(".judged tr.fail td:last-child").first
    assert status.inner_text() == "Fail" and status.bounding_box()["x"] < 390
    page.set_viewport_size(usual)


def test_odd_names_show_as_typed_and_run_nothing(opened):
    page = opened("awkward")
    assert page.title() == '<script>alert(1)</script> A&B "1"'
    buttons = fault_levels(page).locator("tbody button")
    shown = buttons.all_text_contents()
    for name in ODD_NAMES:
        buttons.nth(shown.index(name)).click()
        assert page.locator("#bus-panel h3").inner_text().startswith(f"{name}, ")
        page.keyboard.press("Escape")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
