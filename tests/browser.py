"""Debian's Chromium under Playwright, kept to this machine."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def missing(what):
    """Skip, and say why. `.ci/run` installs everything, so there it is a failure."""
    (pytest.fail if os.environ.get("NSWXOS_TEST_ALL") else pytest.skip)(f"{what} is not installed")


@contextmanager
def browser_page(width=1280):
    path = shutil.which("chromium") or missing("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        page = browser.new_context(viewport={"width": width, "height": 900}).new_page()
        page.set_default_timeout(90_000)
        yield page
        browser.close()
