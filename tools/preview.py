"""Build one page and take screenshots of it: python -m tools.preview 08 [--phone] [--dark]."""

import argparse
import contextlib
import io
import re
import shutil
from pathlib import Path
from typing import Any

import yaml
from PIL import Image
from playwright.sync_api import Page, sync_playwright

from queuebook.site import contents
from queuebook.site.build import run_jupyter_book
from tools import browser

ROOT = contents.book_root()
PAGES = [*sorted(ROOT.glob("book/**/*.md")), *contents.labs(ROOT)]
STRIP_HEIGHT = 1900


def build_page(page: Path, build: Path) -> list[str]:
    """Execute this page alone, build it among the others, and return the warnings about it."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["exclude_patterns"] = [other.name for other in PAGES if other != page]
    build.mkdir(parents=True, exist_ok=True)
    (build / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    log = io.StringIO()
    try:
        with contextlib.redirect_stderr(log):
            run_jupyter_book(ROOT, build, f"--config={build / '_config.yml'}")
    except ValueError as error:
        raise SystemExit(f"{log.getvalue()}{error}") from None
    lines = re.sub(r"\x1b\[[\d;]*m", "", log.getvalue()).splitlines()
    return [line for line in lines if page.stem in line]


def take_screenshots(tab: Page, folder: Path, columns: int) -> None:
    """The unfolded page in strips, then each explorer with every control at each of its ends."""
    browser.unfold(tab)
    floating = ".bd-header-article, #pst-back-to-top, .skip-link"
    tab.add_style_tag(content=floating + " { display: none !important }")
    whole = Image.open(io.BytesIO(tab.locator("article").screenshot(animations="disabled")))
    strips = [
        whole.crop((0, top, whole.width, min(top + STRIP_HEIGHT, whole.height)))
        for top in range(0, whole.height, STRIP_HEIGHT)
    ]
    for at in range(0, len(strips), columns):
        _side_by_side(strips[at : at + columns]).save(folder / f"page{at // columns + 1}.png")
    for number, explorer in enumerate(tab.locator(".qb-explorer").all(), start=1):
        ends = []
        for key in ("Home", "End"):
            for field in explorer.locator("input, select").all():
                field.press(key)
            ends.append(Image.open(io.BytesIO(explorer.screenshot())))
        _side_by_side(ends).save(folder / f"explorer{number}.png")


def _side_by_side(images: list[Any]) -> Image.Image:
    step = images[0].width + 20
    sheet = Image.new("RGB", (step * len(images), max(image.height for image in images)), "grey")
    for at, image in enumerate(images):
        sheet.paste(image, (at * step, 0))
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", help="the start of a file's name, such as 08 or lab01")
    parser.add_argument("--phone", action="store_true")
    parser.add_argument("--dark", action="store_true")
    arguments = parser.parse_args()
    found = [page for page in PAGES if page.name.startswith(arguments.page)]
    if len(found) != 1:
        raise SystemExit(f"{len(found)} pages have a name that starts with {arguments.page!r}")
    (page,) = found
    build = ROOT / "_build" / "preview" / page.stem
    problems = build_page(page, build)

    shots = build / "shots"
    shutil.rmtree(shots, ignore_errors=True)
    shots.mkdir()
    address = (build / "_build/html" / page.relative_to(ROOT)).with_suffix(".html").as_uri()
    with sync_playwright() as playwright:
        tab = browser.launch(playwright).new_page(
            viewport=browser.PHONE if arguments.phone else browser.DESKTOP,
            color_scheme="dark" if arguments.dark else "light",
        )
        tab.set_default_timeout(120_000)
        browser.open_page(tab, address)
        problems += [f"maths: {text}" for text in tab.locator("mjx-merror").all_inner_texts()]
        take_screenshots(tab, shots, columns=4 if arguments.phone else 2)
    print(address, *sorted(shots.iterdir()), sep="\n")
    if problems:
        raise SystemExit("\n".join(problems))


if __name__ == "__main__":
    main()
