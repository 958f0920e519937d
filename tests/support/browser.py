"""Chromium, and axe-core's accessibility checks of the page that it shows."""

import contextlib
import shutil

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.support.tools import CHROMIUM_FLAGS, need


@contextlib.contextmanager
def chromium():
    """A browser. A thread can have only one at a time."""
    need(shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)


def accessibility_violations(page):
    """A line for each element that breaks one of axe-core's default rules: WCAG A and AA, and its best practices."""
    # Preloading would have axe-core fetch the stylesheets again, for rules that are off by default.
    results = Axe().run(page, options={"resultTypes": ["violations"], "preload": False})
    return [
        f"{rule['id']} at {node['target']}: {node['failureSummary']}"
        for rule in results.response["violations"]
        for node in rule["nodes"]
    ]
