"""`jupyter-book build .` gives the same working site as `make book`."""

import re
import shutil
import subprocess

from tests.site.pages import ROOT, SOURCES, address, check_page
from tests.site.small_book import EXPLORER, JUPYTER_BOOK, build, write_chapter
from tools.browser import open_page


def test_a_cold_build_has_numbers_and_working_sliders_and_stays_offline(browser, tmp_path):
    write_chapter(tmp_path, "## A section\n\n$$\nx\n$$ (eq-x)\n\n" + EXPLORER.replace("LIMIT", "2"))
    result = build(tmp_path, JUPYTER_BOOK)
    assert result.returncode == 0, result.stderr

    built = tmp_path / "_build/html/book/part/05_small.html"
    page, requests = browser.new_page(offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    open_page(page, built.as_uri())
    check_page(page, tmp_path / "book/part/05_small.md")
    numbers = page.locator("article :is(.section-number, .eqno)").all_text_contents()
    assert [number.strip("# ") for number in numbers] == ["5.", "5.1.", "(5.1)"]
    download = page.get_by_role("link", name="Download this page").get_attribute("href")
    assert "@fig.explore(" in (built.parent / download).read_text(encoding="utf-8")
    assert {url.partition(":")[0] for url in requests} <= {"file", "data"}


def test_every_file_of_the_whole_book_is_the_same(site, tmp_path):
    # The test above covers execution. Executing every chapter again would take minutes.
    shutil.copytree(site.parent / "executed", tmp_path / "_build" / "executed")
    command = [*JUPYTER_BOOK, "build", ".", "--path-output", tmp_path]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr

    plain = tmp_path / "_build" / "html"
    files = files_in(plain)
    assert files >= {*map(address, SOURCES), "searchindex.js"}
    assert files >= {name for name in files_in(site) if name.startswith(("_static", "notebooks"))}
    # If `site` was built more than once, its search index also holds traces of earlier builds.
    files.remove("searchindex.js")
    assert [name for name in files if content(plain / name) != content(site / name)] == []


def files_in(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


def content(file):
    """Without the checksums that Sphinx adds to some links only from the second build on."""
    return re.sub(rb"\?v=[0-9a-f]{8}", b"", file.read_bytes())
