import shutil
from contextlib import contextmanager

import pytest


@pytest.fixture(scope="module")
def browser():
    """The Chromium on the PATH, or else Playwright's own."""
    api = pytest.importorskip("playwright.sync_api")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with api.sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])
        except api.Error:
            pytest.skip("Chromium is not installed")
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Open a page from disk. It must log no error, open no dialog, and load nothing but files that exist."""

    @contextmanager
    def opened(path, width=1280):
        page = browser.new_page(viewport={"width": width, "height": 900})
        faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
        page.set_default_timeout(120_000)
        page.goto(path.as_uri())
        yield page
        page.close()
        assert faults == []

    return opened
