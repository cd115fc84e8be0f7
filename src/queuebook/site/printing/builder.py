"""The Sphinx builder that joins the pages, in the site's order, into queuebook.tex."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import matplotlib
from docutils import nodes
from sphinx import addnodes
from sphinx.builders import Builder

from queuebook import __version__
from queuebook.site.printing.text import label, prose
from queuebook.site.printing.translator import Translator

SOURCE = "queuebook.tex"
# These fonts have the symbols that code and its output use, and they come with matplotlib.
FONTS = ("DejaVuSans", "DejaVuSansMono", "DejaVuSansMono-Bold", "DejaVuSansMono-Oblique")


class PrintBuilder(Builder):
    name = "print"
    format = "print"

    def get_outdated_docs(self) -> set[str]:
        return self.env.found_docs

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return docname

    def get_relative_uri(self, from_: str, to: str, typ: str | None = None) -> str:
        return to

    def prepare_writing(self, docnames: set[str]) -> None:
        self.pages: dict[str, str] = {}

    def write_doc(self, docname: str, doctree: nodes.document) -> None:
        if docname == self.config.root_doc:
            # On the site its heading is the book's title, which in print has its own page.
            next(doctree.findall(nodes.title))[:] = [nodes.Text("Preface")]
        source = Path(self.env.doc2path(docname, base=False)).as_posix()
        self.pages[docname] = f"\\qbfile{{{source}}}\n{Translator(self.env, docname).page(doctree)}"

    def finish(self) -> None:
        folder = Path(self.outdir)
        (folder / SOURCE).write_text("\n".join(self._book()) + "\n", encoding="utf-8")
        shutil.copyfile(Path(__file__).with_name("queuebook.cls"), folder / "queuebook.cls")
        for font in FONTS:
            file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf")
            shutil.copyfile(file, folder / file.name)

    def _book(self) -> Iterator[str]:
        root = self.config.root_doc
        yield r"\documentclass{queuebook}"
        yield r"\begin{document}"
        front = (self.env.titles[root].astext(), self.config.author, self.config.copyright)
        yield r"\qbfront" + "".join(f"{{{prose(words)}}}" for words in (*front, __version__))
        yield self.pages[root]
        yield r"\mainmatter"
        for part in self.env.get_doctree(root).findall(addnodes.toctree):
            if caption := part.get("caption"):
                numbered = re.fullmatch(r"([IVX]+)\. (.+)", caption)
                number, title = numbered.groups() if numbered else ("", caption)
                yield rf"\qbpart{{{number}}}{{{prose(title)}}}"
            yield from (self.pages[name] for name in part["includefiles"])
        yield rf"\qbindex{{{label('genindex')}}}"
        yield r"\end{document}"
