"""Where the book's sources are, and which pages they hold."""

import re
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def holds_book(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "book" / "preface.md").is_file()


def book_root() -> Path:
    """The checkout that an editable install points to, or the copy that a wheel carries."""
    for folder in (PACKAGE.parent.parent, PACKAGE / "_content"):
        if holds_book(folder):
            return folder
    raise FileNotFoundError(f"the book is missing from {PACKAGE}; install queuebook again")


def chapters(root: Path) -> list[Path]:
    return sorted(root.glob("book/*/[0-9][0-9]_*.md"), key=lambda path: path.name)


def appendices(root: Path) -> list[Path]:
    return sorted(root.glob("book/appendices/[a-z]_*.md"))


def labs(root: Path) -> list[Path]:
    return sorted(root.glob("labs/lab*.ipynb"))


def is_notebook(page: Path) -> bool:
    return "```{code-cell}" in page.read_text(encoding="utf-8")


def notebook_pages(root: Path) -> list[Path]:
    """The Markdown pages that have cells to execute."""
    return [page for page in chapters(root) + appendices(root) if is_notebook(page)]


def page_number(name: str) -> int | str | None:
    """A file's name gives its number: 08_mm1 is chapter 8, and a_notation is appendix A."""
    match = re.match(r"(\d\d|[a-z])_", Path(name).name)
    if match is None:
        return None
    return int(match[1]) if match[1].isdigit() else match[1].upper()
