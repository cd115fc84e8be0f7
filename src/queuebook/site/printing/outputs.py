"""What a cell shows on paper: its code unless hidden, and one MIME type of each output."""

import base64
import hashlib
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

from queuebook.site.printing.parts import environment, latex, words
from queuebook.site.printing.tables import table
from queuebook.site.printing.text import prose

logger = logging.getLogger(__name__)

SVG_CONVERTER = "rsvg-convert"
# A table of results with more rows than this may run on to the next page.
MAX_UNBROKEN_ROWS = 15


class PrintCells(SphinxPostTransform):
    builders = ("print",)
    # Run before MyST-NB drops all MIME types but one: an explorer needs its HTML and its PNG.
    default_priority = 3

    def run(self, **_: Any) -> None:
        for node in list(self.document.findall(nodes.container)):
            kind = node.get("nb_element")
            if kind == "cell_code_source" and "input" in node.parent.get("hide_mode", ""):
                node.parent.remove(node)
            elif kind == "mime_bundle":
                forms = {form["mime_type"]: form[0] for form in node.findall(_is_form)}
                node.replace_self(self._output(forms, node))

    def _output(self, forms: dict[str, Any], place: nodes.Element) -> nodes.Node:
        html = BeautifulSoup(forms.get("text/html", nodes.Text("")).astext(), "html.parser")
        if html.select_one(".qb-explorer"):
            return self._explorer(html, forms)
        if "image/png" in forms:
            svg = self._read(forms["image/svg+xml"]) if "image/svg+xml" in forms else None
            return self._picture(svg, self._read(forms["image/png"]))
        if html.table:
            return nodes.container("", *_text_and_tables(html))
        plain = forms.get("text/plain", nodes.literal_block())
        if re.fullmatch(r"(<.*>)?", plain.astext().strip()):
            logger.warning("the output %r has no printed form", plain.astext(), location=place)
        return plain

    def _explorer(self, html: Any, forms: dict[str, Any]) -> nodes.Node:
        svg = base64.b64decode(html.select_one(".qb-still img")["src"].partition(",")[2])
        settings, readout = (span.get_text() for span in html.select(".qb-still span"))
        return environment(
            "qbexplorer",
            words(settings),
            self._picture(svg, self._read(forms["image/png"])),
            environment("qbreadout", [], *words(readout.strip())),
            environment("qbcaption", [], *words(html.figcaption.get_text())),
        )

    def _read(self, image: nodes.image) -> bytes:
        return (Path(self.env.srcdir) / image["uri"]).read_bytes()

    def _picture(self, svg: bytes | None, png: bytes) -> nodes.raw:
        """Use the SVG, which is sharp at any size, if it can be converted; otherwise the PNG."""
        stem = Path(self.app.outdir) / "figures" / hashlib.sha256(svg or png).hexdigest()[:16]
        stem.parent.mkdir(parents=True, exist_ok=True)
        if svg and shutil.which(SVG_CONVERTER):
            file = stem.with_suffix(".pdf")
            if not file.exists():
                command = [SVG_CONVERTER, "--format=pdf"]
                converted = subprocess.run(command, input=svg, stdout=subprocess.PIPE, check=True)
                file.write_bytes(converted.stdout)
        else:
            file = stem.with_suffix(".png")
            file.write_bytes(png)
        return latex(f"\\qbpicture{{figures/{file.name}}}\n")


def _is_form(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "mime_type" in node


def _text_and_tables(html: Any) -> Iterator[nodes.Node]:
    for part in html.descendants:
        if part.name == "table":
            yield _result_table(part)
        elif part.name is None and not part.find_parent("table") and part.get_text().strip():
            yield environment("qbreadout", [], *words(part.get_text().strip()))


def _result_table(html: Any) -> nodes.Node:
    texts = [[cell.get_text() for cell in row(["th", "td"])] for row in html("tr")]
    width = max(map(len, texts))
    # pandas leaves out a label that repeats the one above it.
    rows = [[_cell(text) for text in [""] * (width - len(row)) + row] for row in texts]
    title = prose(html.caption.get_text()) if html.caption else ""
    _, *columns = zip(*rows, strict=True)
    sides = ["l" if all(tex[:1].isalpha() for tex in column[1:]) else "r" for column in columns]
    return latex(table(rows, "l" + "".join(sides), title, is_long=len(rows) > MAX_UNBROKEN_ROWS))


def _cell(text: str) -> str:
    """A hyphen before a number becomes a minus sign."""
    return prose(re.sub(r"(?<![\w)])-(?=\.?\d)|(?<=\de)-", "−", text))
