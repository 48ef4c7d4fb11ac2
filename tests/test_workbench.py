"""The workbench, in headless Chromium."""

import http.client
import os
import re
import shutil
import subprocess
import sys
import threading
import urllib.parse
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import sparqlsilk
from tests import servers
from tests.proxy import proxy
from tests.support import (
    EX,
    FUZZY,
    ROOT,
    compare,
    edit,
    flags,
    fresh_graph,
    interlink,
    run,
    short,
    sides,
    things,
    write_spec,
)

expect.set_options(timeout=30_000)
HOSTILE = "<script>window.ran=1</script><img src=x onerror=window.ran=1>"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        servers.unavailable("needs Chromium")
    with sync_playwright() as playwright:
        # Its own background traffic must stay off the network too.
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )


@contextmanager
def served(*arguments):
    command = [sys.executable, "-m", "sparqlsilk", "workbench", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    ) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@contextmanager
def opened(browser, *arguments):
    with served(*arguments) as address, browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page, faults, requested = context.new_page(), [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requested.append(request.url))
        page.goto(address)
        yield page
        assert not faults
        assert {url.split("/")[2] for url in requested} == {address.split("/")[2]}


def enter(page, selector, text):
    page.fill(selector, text)
    page.press(selector, "Enter")


def counts(page, **wanted):
    for name, count in wanted.items():
        expect(page.locator(f"#show-{name} .count")).to_have_text(str(count))
    expect(page.locator("body")).not_to_have_attribute("aria-busy", "true")


def test_editing_and_saving(browser, folder):
    shutil.copytree(ROOT / "examples/cities", "cities")
    spec = folder / "cities/cities.xml"
    before = spec.read_text()
    with opened(browser, spec) as page:
        counts(page, links=7, gained=0)
        enter(page, "#rule-0-1-threshold", "0.001")
        counts(page, links=0, lost=7)
        expect(page.locator(".warning")).to_contain_text("No links: no pair reaches the threshold")
        page.click("#undo-edit")
        counts(page, links=7)
        enter(page, "#rule-0-0-1-0-path", "?b/nope:name")
        expect(page.get_by_role("alert")).to_contain_text('unknown prefix "nope"')
        expect(page.locator("#rule-0-0-1-0-path")).to_have_value("?b/gaz:name")
        expect(page.locator('#paths-1 option[value="?b/gaz:position"]')).to_be_attached()

        for measure, has_unit in (("equality", 0), ("wgs84", 1)):
            page.select_option("#rule-0-1-metric", measure)
            expect(page.get_by_text("unit = “km”")).to_have_count(has_unit)
        for links in (8, 7):
            page.click("#undo-edit")
            counts(page, links=links)

        enter(page, "#rule-0-0-threshold", "0.25")
        page.keyboard.press("Control+s")
        expect(page.locator("#save")).to_be_disabled()
        page.wait_for_function("() => !document.body.ariaBusy")
        assert spec.read_text() == before.replace('threshold="0.2"', 'threshold="0.25"')

        page.click("#rule-0-add")
        page.fill("[name=source]", "?a/rdfs:label")
        page.select_option("[name=metric]", "equality")
        enter(page, "[name=target]", "?b/gaz:name")
        expect(page.locator(".compare")).to_have_count(3)
        page.click("#rule-0-2-1-wrap")
        page.select_option("[name=name]", "upperCase")
        page.get_by_role("button", name="Add", exact=True).click()
        # Only the name in Japanese has no lower case.
        counts(page, links=1)
        page.get_by_label("Remove the comparison").last.click()
        counts(page, links=7)
        expect(page.locator("#saved")).to_have_text("Saved")

        page.select_option("#rule-0-type", "max")
        edit(spec, "Similar names", "Someone else's words")
        page.click("#save")
        expect(page.get_by_role("alert")).to_contain_text("has changed on disk")
        assert "Someone else's" in spec.read_text()


def test_searching_paging_and_hostile_values(browser, folder):
    many = {f"n{n}": f"{n:03}" * 3 for n in range(40)}
    left = things(**many, close="Berlin") + f'<javascript:window.ran=1> a :Thing; :name "{HOSTILE}" .'
    spec = write_spec(folder, FUZZY, left=left, right=things(**many, far="Barlim", hostile=HOSTILE + "x"))
    with opened(browser, spec) as page:
        counts(page, links=41)
        page.click("#show-near")
        expect(page.locator("tbody tr", has_text="Berlin")).to_contain_text("Barlim")
        page.click("#show-links")
        page.click("#next")
        expect(page.locator("tbody tr")).to_have_count(16)
        page.fill("#search", "SCRIPT")
        expect(page.locator("tbody tr")).to_have_count(1)
        page.press("#row-0", "Enter")
        expect(page.locator("dialog mark")).to_have_text("x")
        expect(page.locator("dialog .value").first).to_have_text(HOSTILE)
        expect(page.locator("dialog .step .bar")).to_have_count(1)
        assert (page.evaluate("window.ran"), page.locator("a").count()) == (None, 0)

    run("link", spec, "--report", "report.html")
    with browser.new_context() as context:
        page = context.new_page()
        page.goto((folder / "report.html").as_uri())
        expect(page.locator("h1")).to_have_text("41 links")
        expect(page.locator("body")).to_contain_text(re.compile("Histogram.*javascript:window.ran=1.*SELECT", re.S))
        assert page.locator("a, script, img, link").count() == 0


def test_reviewing_learning_and_publishing(browser, stores, folder):
    fuseki, graph, words = stores("fuseki"), fresh_graph(), ["Aarau", "Basel", "Chur", "Davos", "Emmen", "Frick"]
    left = things(**{f"a{n}": word for n, word in enumerate(words)})
    right = things(**{f"b{n}": word + "x" * (n > 3) for n, word in enumerate(words)})
    spec, sheet = write_spec(folder, interlink(compare("levenshteinDistance", 0))), folder / "spec.verdicts.csv"

    def press(key, verdicts):
        expect(page.locator("body")).not_to_have_attribute("aria-busy", "true")
        page.keyboard.press(key)
        expect(page.locator("#totals strong").last).to_have_text(str(verdicts))

    with opened(browser, spec, *fuseki.flags, *flags(sides(fuseki, left, right))) as page:
        counts(page, links=4, near=2)
        press("2", 0)
        for key, verdicts in [("a", 1), ("a", 2), ("r", 3), ("u", 2), ("a", 3), ("r", 4)]:
            press(key, verdicts)
        expect(page.locator("#totals")).to_contain_text("75.0%95% interval 30.1% to 95.4%")
        expect(page.get_by_text("Nothing left to judge")).to_be_visible()
        page.click("#order-doubtful")
        press("a", 5)
        assert sparqlsilk.evaluate(sheet).precision == 0.75
        (rejected,) = short(sparqlsilk.evaluate(sheet).false_links.select("source", "target").rows())

        page.click("#tab-publish")
        enter(page, "#graph", graph)
        expect(page.locator(".success")).to_contain_text("Wrote 4 links")
        assert short(fuseki.pairs(graph)) == {f"a{n}-b{n}" for n in range(5)} - {rejected}
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        assert Path(download.value.path()).read_text().count("sameAs") == 4

        page.click("#tab-review")
        page.click("#learn")
        expect(page.locator("dialog .removed").first).to_contain_text("levenshteinDistance")
        page.get_by_role("button", name="Use this rule").click()
        page.click("#save")
        expect(page.locator("#saved")).to_have_text("Saved")
    assert "corresponds to" in spec.read_text()
    with opened(browser, spec) as page:
        page.click("#tab-review")
        expect(page.locator("#totals")).to_contain_text("4 accepted, 1 rejected")


def test_endpoint_errors_and_cancelling(browser, stores, folder):
    fuseki, is_down, released = stores("fuseki"), True, threading.Event()

    def trouble(exchange):
        if is_down:
            exchange.answer(403, "closed for the night")
        released.wait(0 if is_down else 60)

    with (
        proxy(fuseki.url, before=trouble) as (url, exchanges),
        opened(browser, write_spec(folder), "--endpoint", url, *flags(sides(fuseki))) as page,
    ):
        expect(page.locator(".error")).to_contain_text("refused the query (HTTP 403): closed for the night")
        is_down = False
        page.get_by_text("Try again").click()
        page.click("#cancel")
        expect(page.locator("#job")).to_contain_text("cancelling")
        released.set()
        expect(page.get_by_role("heading", name="Cancelled")).to_be_visible()
        page.get_by_text("Try again").click()
        counts(page, links=1)
        requests = len(exchanges)
        page.select_option("#rule-0-metric", "levenshteinDistance")
        enter(page, "#rule-0-threshold", "1")
        counts(page, links=2, gained=1)
        assert len(exchanges) == requests


def test_only_its_own_page_is_answered(folder):
    with served(write_spec(folder)) as address:
        parts = urllib.parse.urlsplit(address)
        token = {"X-Token": parts.fragment.removeprefix("token="), "Content-Type": "application/json"}

        def status(headers, method="POST", path="/api/verdict"):
            connection = http.client.HTTPConnection(parts.netloc)
            connection.request(
                method, path, f'{{"source": "{EX}a1", "target": "{EX}b1", "verdict": "accept"}}', headers
            )
            return connection.getresponse().status

        others = [
            {"X-Token": "guess"},
            {"Origin": "http://example.org"},
            {"Origin": "null"},
            {"Host": f"example.org:{parts.port}"},
        ]
        assert [status(token | other) for other in others] == [403] * 4
        assert (status({}, "GET", "/api/state"), status({}, "GET", "/../session.py")) == (403, 404)
        assert not (folder / "spec.verdicts.csv").exists()
        assert status(token) == 200
    assert (folder / "spec.verdicts.csv").read_text() == f"source,target,verdict,drawn\n{EX}a1,{EX}b1,yes,chosen\n"
