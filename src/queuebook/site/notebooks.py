"""A chapter as a notebook that needs nothing but Jupyter and the library."""

import re
from collections.abc import Iterator
from pathlib import Path

import jupytext
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from queuebook.site import contents
from queuebook.site.labels import Labels
from queuebook.site.markup import folded, plain_markdown

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_GATE = re.compile(r"^```\{solution-(start|end)\}.*?^```$", re.MULTILINE | re.DOTALL)


def read_page(page: Path) -> NotebookNode:
    return jupytext.read(page, fmt="md:myst")


def as_notebook(page: Path, labels: Labels) -> NotebookNode:
    try:
        cells = list(_cells(page, labels))
    except ValueError as error:
        raise ValueError(f"{page.name}: {error}") from None
    number = contents.page_number(page.name)
    cells[0].source = re.sub("^# ", f"# {number}. ", cells[0].source, count=1)
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return new_notebook(cells=cells, metadata=metadata)


def _cells(page: Path, labels: Labels) -> Iterator[NotebookNode]:
    in_solution = False
    summary = ""
    for cell in read_page(page).cells:
        if cell.cell_type == "code":
            hidden = in_solution or "hide-input" in cell.metadata.get("tags", [])
            metadata = {"jupyter": {"source_hidden": True}} if hidden else {}
            yield new_code_cell(cell.source, metadata=metadata)
            if figure := cell.metadata.get("mystnb", {}).get("figure"):
                caption = plain_markdown(figure["caption"], page, labels)
                yield new_markdown_cell(f"**{labels.target(figure['name']).text}.** {caption}")
            continue
        # Splitting leaves text at the even indices, and "start" or "end" between them.
        for place, piece in enumerate(_GATE.split(cell.source)):
            if place % 2:
                in_solution, summary = piece == "start", "Solution"
            elif text := plain_markdown(piece, page, labels):
                yield new_markdown_cell(folded(summary, text) if in_solution else text)
                summary = "Solution, continued"
