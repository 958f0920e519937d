"""What tests share about outside programs and files, such as Chromium and Prometheus."""

import os

import pytest

CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def need(present, what):
    """Skip a test whose outside needs are missing, except in CI, where nothing may be missing."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
