"""One tab for all the tests in a browser: Chromium's, or with TEST_BROWSER=firefox, Firefox's."""

import os

import pytest

from lrdecomp.pictures import to_html

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def tab(tool):
    """Playwright runs an event loop, which must have ended before other modules' tests."""
    is_firefox = os.environ.get("TEST_BROWSER") == "firefox"
    path = tool("firefox-esr" if is_firefox else "chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        if is_firefox:
            browser = driver.firefox.launch(executable_path=path, channel="moz-firefox")
        else:
            browser = driver.chromium.launch(executable_path=path, args=OFFLINE)
        page = browser.new_page()
        page.set_default_timeout(10_000)
        yield page
        browser.close()


@pytest.fixture(scope="module")
def page_of(tmp_path_factory):
    """The address of a page. Each is written once, and keeps its subject alive for its id."""
    folder, written = tmp_path_factory.mktemp("pages"), {}

    def address(subject, *arguments, **options):
        if (key := repr((id(subject), arguments, options))) not in written:
            path = folder / f"{len(written)}.html"
            path.write_text(to_html(subject, *arguments, **options), encoding="utf-8")
            written[key] = path.as_uri(), subject
        return written[key][0]

    return address


@pytest.fixture(params=[1280, 390])
def explore(request, tab, page_of):
    """Open the page for a subject. It must log nothing, request nothing but itself, and not be
    wider than the window."""
    events, addresses, kinds = [], set(), ("console", "pageerror", "request")

    def record(event):
        events.append(getattr(event, "url", None) or str(event))

    def show(*arguments, **options):
        addresses.add(address := page_of(*arguments, **options))
        tab.goto("about:blank")
        tab.set_viewport_size({"width": request.param, "height": 800})
        tab.goto(address)
        assert set(events) <= addresses
        return tab

    for kind in kinds:
        tab.on(kind, record)
    yield show
    for kind in kinds:
        tab.remove_listener(kind, record)
    assert set(events) <= addresses
    assert tab.evaluate("document.documentElement.scrollWidth") <= request.param
