"""Read what a student handed in. Only the cells' text is kept: saved outputs are ignored."""

import base64
import json
import re
from dataclasses import dataclass
from typing import Any

from queuebook.course.grading.decoding import decode
from queuebook.course.grading.files import Unreadable

MAX_CELLS = 2_000
IMAGE_TYPES = ("image/png", "image/jpeg", "image/svg+xml", "image/gif")


@dataclass(frozen=True)
class Cell:
    is_code: bool
    source: str
    # nbgrader's name for the cell, then Jupyter's and Colab's: an editor may drop any of them.
    ids: tuple[str, ...] = ()
    images: tuple[str, ...] = ()


@dataclass(frozen=True)
class Notebook:
    cells: list[Cell]
    # The lab that the notebook itself names, if it names one.
    lab: str | None
    guessed_encoding: bool = False


def read_notebook(data: bytes) -> Notebook:
    if data.lstrip().startswith(b"%PDF"):
        raise Unreadable("is a PDF, not a notebook")
    text, guessed_encoding = decode(data)
    text = text.strip()
    if not text:
        raise Unreadable("is empty")
    if text.startswith("<"):
        raise Unreadable("is a web page, not a notebook")
    if not text.startswith("{"):
        raise Unreadable("is not a notebook")
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise Unreadable(f"is damaged: its JSON breaks at line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise Unreadable("is damaged: its JSON cannot be read") from None

    entries = document.get("cells")
    if not isinstance(entries, list):
        raise Unreadable("is JSON, but not a Jupyter notebook of version 4")
    if len(entries) > MAX_CELLS:
        raise Unreadable(f"has more than the limit of {MAX_CELLS:,} cells")
    cells = [_cell(entry) for entry in entries if isinstance(entry, dict)]
    return Notebook(cells, _declared_lab(document, cells), guessed_encoding)


def image_url(bundle: object) -> str | None:
    """A picture from a Jupyter MIME bundle, as a data: URL. In an <img>, an SVG runs no script."""
    for kind in IMAGE_TYPES:
        if content := _text(_get(bundle, kind)):
            if content.lstrip().startswith("<"):
                content = base64.b64encode(content.encode()).decode()
            content = "".join(content.split())
            if re.fullmatch(r"[A-Za-z0-9+/]+=*", content):
                return f"data:{kind};base64,{content}"
    return None


def _get(value: object, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _text(value: object) -> str:
    pieces = value if isinstance(value, list) else [value]
    text = "".join(piece for piece in pieces if isinstance(piece, str))
    return re.sub("\r\n?", "\n", text).encode(errors="replace").decode()


def _cell(entry: dict[str, Any]) -> Cell:
    ids = (
        _get(entry, "metadata", "nbgrader", "grade_id"),
        _get(entry, "id"),
        _get(entry, "metadata", "id"),
    )
    attachments = entry.get("attachments")
    bundles = attachments.values() if isinstance(attachments, dict) else ()
    return Cell(
        is_code=entry.get("cell_type") == "code",
        source=_text(entry.get("source")),
        ids=tuple(name for name in ids if isinstance(name, str)),
        images=tuple(filter(None, map(image_url, bundles))),
    )


def _declared_lab(document: object, cells: list[Cell]) -> str | None:
    if lab := _text(_get(document, "metadata", "queuebook", "lab")):
        return lab[:40]
    for cell in cells:
        if not cell.is_code and (title := re.match(r"\s*# Lab (\d{1,3}):", cell.source)):
            return f"lab{int(title[1]):02}"
    return None
