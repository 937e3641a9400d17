import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.http.conftest import pending_file, serve, server, site
from tests.support import needed

__all__ = ["pending_file", "serve", "server", "site"]

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    needed(found, "chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-quic"])


@pytest.fixture
def sign_in(browser):
    """A browser tab in which one of the site's holders has signed in. Its script must run clean."""
    contexts, complaints = [], []

    def open_tab(site, who, path="/", **options):
        contexts.append(browser.new_context(base_url=site.url, **options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(PATIENCE_MS)
        tab.on("pageerror", complaints.append)
        tab.on("console", lambda message: "Content Security Policy" in message.text and complaints.append(message.text))
        tab.on("request", lambda sent: sent.url.startswith((site.url, "data:")) or complaints.append(sent.url))
        tab.goto(path)
        tab.get_by_label("Token").fill(site.token(who))
        tab.keyboard.press("Enter")
        tab.get_by_role("button", name="Sign out").wait_for()
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert complaints == []
