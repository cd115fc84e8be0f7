"""What a reader waits for: python -m benchmarks.book [08 …]. Needs a built site."""

import gzip
import json
import sys
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit
from urllib.request import url2pathname

from nbformat.v4 import new_code_cell
from playwright.sync_api import Browser, sync_playwright

from benchmarks.goals import report
from queuebook.site import contents
from queuebook.site.execution import execute
from queuebook.site.notebooks import read_page
from tools import browser as chromium

ROOT = contents.book_root()
MAX_MEGABYTES, MAX_REDRAW_SECONDS = 1.5, 0.5

FIRST_CELL = """
import ipywidgets
all_widgets = []
ipywidgets.Widget.on_widget_constructed(all_widgets.append)
"""
LAST_CELL = """
import json, statistics, time
medians = []
for control in [widget for widget in all_widgets if hasattr(widget, "options")]:
    times = []
    for _ in control.options:
        started = time.perf_counter()
        control.index = (control.index + 1) % len(control.options)
        times.append(time.perf_counter() - started)
    medians.append(statistics.median(times))
print(json.dumps(medians))
"""


def redraw_seconds(page: Path) -> list[float]:
    """For each control, under a kernel, the median time of a redraw over all its positions."""
    notebook = read_page(page)
    notebook.cells = [new_code_cell(FIRST_CELL), *notebook.cells, new_code_cell(LAST_CELL)]
    notebook, _ = execute(notebook, page.name)
    return json.loads(notebook.cells[-1].outputs[-1].text)


def megabytes(browser: Browser, page: Path) -> float:
    """The gzipped size of all the files that the unfolded page loads."""
    tab, addresses = browser.new_page(), set()
    tab.on("request", lambda request: addresses.add(request.url))
    built = ROOT / "_build" / "html" / page.relative_to(ROOT).with_suffix(".html")
    chromium.open_page(tab, built.as_uri())
    chromium.unfold(tab)
    tab.wait_for_load_state("networkidle")
    tab.close()
    files = {url2pathname(urlsplit(url).path) for url in addresses if url.startswith("file:")}
    return sum(len(gzip.compress(Path(file).read_bytes(), 6)) for file in files) / 1e6


def main(prefixes: list[str]) -> int:
    pages = [p for p in contents.chapters(ROOT) if p.name.startswith(tuple(prefixes or [""]))]
    with sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        sizes = [(megabytes(browser, page), page.stem) for page in pages]
    redraws = [(seconds, page.stem) for page in pages for seconds in redraw_seconds(page)]
    met = []
    for name, figures, goal in [
        ("MB of a gzipped page", sizes, MAX_MEGABYTES),
        ("seconds to redraw a live slider", redraws, MAX_REDRAW_SECONDS),
    ]:
        largest, chapter = max(figures)
        met.append(report(f"{name}, median", median(figure for figure, _ in figures), goal))
        met.append(report(f"{name}, largest ({chapter})", largest, goal))
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
