"""A browser for the tests of the console."""

import contextlib
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def window(browser):
    """One for all of a module's tests, as each new one would cost a second."""
    return browser.new_page(viewport={"width": 1280, "height": 800}, device_scale_factor=2)


@pytest.fixture
def tab(window):
    with _watched(window):
        yield window


@pytest.fixture
def phone(browser):
    with (
        browser.new_page(viewport={"width": 390, "height": 780}, has_touch=True, is_mobile=True) as page,
        _watched(page),
    ):
        yield page


@contextlib.contextmanager
def _watched(window):
    """Every test also checks that the page logs no error and asks nothing of another server."""
    errors, hosts = [], set()
    listeners = {
        "console": lambda message: message.type == "error" and errors.append(message.text),
        "pageerror": lambda error: errors.append(str(error)),
        "request": lambda request: hosts.add(urlsplit(request.url).netloc),
    }
    for event, listener in listeners.items():
        window.on(event, listener)
    yield
    own_host = urlsplit(window.url).netloc
    window.goto("about:blank")
    window.unroute_all()
    for event, listener in listeners.items():
        window.remove_listener(event, listener)
    assert hosts == {own_host}
    # Chromium itself logs each request that is refused, or goes to a server that has stopped.
    assert [error for error in errors if not re.search("net::ERR_(CONNECTION|EMPTY)|status of 40[014]", error)] == []
