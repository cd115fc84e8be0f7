"""Finding and starting Chromium, for the browser tests and the page preview."""

import os
import shutil
from pathlib import Path

from playwright.sync_api import Browser, Page, Playwright, ViewportSize

HOW_TO_GET_ONE = (
    "no Chromium found: run '.venv/bin/playwright install chromium', install it with your "
    "package manager, or set QUEUEBOOK_CHROMIUM to its path"
)
DESKTOP: ViewportSize = {"width": 1280, "height": 900}
PHONE: ViewportSize = {"width": 390, "height": 844}


def find_chromium(playwright: Playwright) -> str | None:
    if chosen := os.environ.get("QUEUEBOOK_CHROMIUM"):
        return shutil.which(chosen)
    if Path(playwright.chromium.executable_path).exists():
        return playwright.chromium.executable_path
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Playwright) -> Browser:
    path = find_chromium(playwright)
    if path is None:
        raise FileNotFoundError(HOW_TO_GET_ONE)
    return playwright.chromium.launch(executable_path=path)


def open_page(page: Page, address: str) -> None:
    """Load a page and wait until its maths is typeset."""
    page.goto(address, timeout=120_000)
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )


def unfold(page: Page) -> None:
    """Open every solution and answer, but not the folded plotting code."""
    page.evaluate(
        """() => {
          document.querySelectorAll("article details:not(.hide)").forEach((d) => (d.open = true));
          document.querySelectorAll(".toggle-hidden > .admonition-title").forEach((t) => t.click());
        }"""
    )
