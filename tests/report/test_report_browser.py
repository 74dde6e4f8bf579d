"""The page in Chromium."""

import contextlib
import gzip
import os
import re
import shutil

import pytest

import gdvdb

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
NAME = "=1+1 </title><script>document.title='x'</script><img src=x onerror=\"alert(1)\"> 'a' &amp;\nnext"
RECEIVER, FIRMWARE, ANTENNA = '="><IMG SRC=X>', "</TD><B ID=Q>'&LT;", "=<B>\"A'</SVG>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@contextlib.contextmanager
def opened(browser, path):
    """Fails on any console message, script error, dialog or request but the page's own."""
    page, faults, address = browser.new_context(offline=True).new_page(), [], path.as_uri()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or faults.append(request.url))
    page.goto(address)
    yield page
    page.context.close()
    assert not faults


def shown(page, selector):
    """Subject and bands of the marked elements that can be seen."""
    script = "all => all.filter(e => e.getClientRects().length).map(e => [e.dataset.subject, e.dataset.bands])"
    return {tuple(pair) for pair in page.eval_on_selector_all(f"{selector}[data-bands]", script)}


def test_filter_by_satellite_and_band(browser, quiet, catalog, tmp_path):
    everything = {(curve.subject, curve.band) for curve in catalog.product("datum").curves}
    with opened(browser, catalog.report("datum", tmp_path / "a.html", truth=quiet[0].folder / "truth.csv")) as page:

        def curves():
            assert shown(page, "#curves g") == shown(page, "#cmc-behind-each-curve figure")
            assert shown(page, "#curves g") == shown(page, "#against-the-truth tr")
            return shown(page, "#curves g")

        assert curves() == everything and page.is_visible(".simulated") and not page.is_visible("#filtered")
        page.select_option("#subject", "G901")
        assert curves() == {("G901", band) for band in ("G01", "G02", "G05")}
        assert {subject for subject, _ in shown(page, "#coverage tr")} == {"G901"}
        page.select_option("#band", "G02")
        assert curves() == {("G901", "G02")}
        assert page.locator("#curves figure:visible").count() == 1
        sizes = page.inner_text("#peak-to-peak")
        assert "L2 (G02)" in sizes and not any(words in sizes for words in ("L1 (G01)", "BeiDou", "G902"))
        page.select_option("#subject", "BDS-2M")
        assert not curves() and "no such curve" in page.inner_text("#filtered")
        page.select_option("#band", "")
        assert {subject for subject, _ in curves()} == {"C911"}
        page.select_option("#subject", "C")
        assert curves() == {pair for pair in everything if pair[1][0] == "C"}
        page.select_option("#subject", "")
        assert curves() == everything


def test_a_satellite_finds_its_blocks_curve_and_the_print_says_so(browser, catalog, tmp_path):
    catalog.solve("blocks", per="block", bands="C02")
    with opened(browser, catalog.report("blocks", tmp_path / "blocks.html")) as page:
        page.select_option("#subject", "C911")
        page.emulate_media(media="print")
        assert shown(page, "#curves g") == {("BDS-2M", "C02")}
        assert not page.is_visible("nav") and page.inner_text("#filtered") == "Filtered to C911 (PRN C11)."
        page.set_viewport_size({"width": 688, "height": 1000})  # A4 less its margins
        assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_alarms_follow_the_filter(browser, daily, tmp_path):
    with opened(browser, daily.report("days", tmp_path / "days.html")) as page:
        assert "2024-03-05" in page.inner_text("#stability table >> nth=0")
        page.select_option("#subject", "G901")
        assert {subject for subject, _ in shown(page, "#stability tr")} == {"G901"}


def test_names_and_headers_stay_text(browser, quiet, tmp_path):
    simulation = quiet[0]
    text = gzip.decompress(simulation.observation_files[0].read_bytes()).decode()
    text = re.sub(r".{60}(?=REC # / TYPE / VERS)", f"{'1':20}{RECEIVER:20}{FIRMWARE:20}", text)
    text = re.sub(r".{60}(?=ANT # / TYPE)", f"{'1':20}{ANTENNA:16}{'NONE':24}", text)
    (tmp_path / "a&b'.rnx").write_text(text)
    with gdvdb.open(tmp_path / "odd.duckdb") as catalog:
        catalog.ingest(simulation.files[:3], tmp_path / "a&b'.rnx", jobs=1)
        catalog.solve(NAME, per="receiver-antenna", split="receiver")
        path = catalog.report(NAME, tmp_path / "odd.html")
    with opened(browser, path) as page:
        assert page.text_content("h1") == f"{NAME}@1" and page.title().startswith("=1+1 </title><script>")
        assert page.locator("script").count() == 1 and page.locator("img, #Q").count() == 0
        assert all(header in page.inner_text("#stations") for header in (RECEIVER, FIRMWARE, ANTENNA))
        assert "a&b'.rnx" in page.inner_text("#provenance")
        page.select_option("#subject", f"{ANTENNA} NONE")
        assert {subject for subject, _ in shown(page, "#curves g")} == {f"{ANTENNA} NONE"}
        assert RECEIVER in page.inner_text("#cmc-behind-each-curve")
