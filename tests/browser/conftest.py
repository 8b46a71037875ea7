"""A dashboard on this machine's loopback address, and a Chromium to drive it."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.stand_in import running_stand_in

ROOT = Path(__file__).parents[2]
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
NO_GRAPHICS = ["--disable-gpu", "--disable-software-rasterizer"]  # emulating a card is slow
NO_OUTSIDE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
LOCAL = ("http://127.0.0.1:", "data:", "blob:", "file:")
PATIENCE_MS = 150_000  # a machine's first solve compiles the search
FINDERS = ("locator", "get_by_text", "get_by_label", "get_by_test_id")  # of hidden elements too
NOT_REPLACED = "xpath=self::*[not(ancestor-or-self::*[@data-retained])]"


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        on_path = next(filter(None, map(shutil.which, BROWSERS)), None)
        try:
            flags = [*NO_GRAPHICS, NO_OUTSIDE]
            chromium = playwright.chromium.launch(executable_path=on_path, args=flags)
        except Error as error:
            if os.environ.get("CI"):
                raise
            pytest.skip(f"No Chromium: {error.message.splitlines()[0]}")
        expect.set_options(timeout=PATIENCE_MS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def tiles():
    with running_stand_in() as server:
        yield server


@pytest.fixture(scope="package")
def address(browser, tiles):
    with dashboard(port := free_port(), FEEDERPLAN_TILES=tiles.address):
        yield f"http://127.0.0.1:{port}"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def dashboard(port, **environment):
    """It ends as in a power cut, with no time to save anything."""
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
    command.append(f"--server.port={port}")
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | environment) as server:
        try:
            wait_for_port(port, server)
            yield
        finally:
            server.kill()


def wait_for_port(port, server):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    pytest.fail("The dashboard did not start.")


@pytest.fixture(scope="package")
def context(browser):
    """One for all, so that the dashboard's scripts are fetched and compiled once."""
    context = browser.new_context(viewport={"width": 1400, "height": 1000}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    return context


def overlook_replaced_elements(page):
    """Until a rerun ends, Streamlit keeps a hidden copy of each chart or widget that it replaced.

    A locator that finds both fails at once, instead of waiting.
    """

    def current(find):
        return lambda *what, **how: find(*what, **how).locator(NOT_REPLACED)

    for name in FINDERS:
        setattr(page, name, current(getattr(page, name)))


@pytest.fixture
def open_tab(context, address):
    """Every test also shows that its pages ask no outside host for anything."""
    asked = []

    def open_tab(path="", address=address):
        page = context.new_page()
        overlook_replaced_elements(page)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{address}/{path}")
        return page

    yield open_tab
    context.set_offline(False)
    for page in context.pages:
        page.close()
    context.clear_cookies()
    assert [url for url in asked if not url.startswith(LOCAL)] == []
