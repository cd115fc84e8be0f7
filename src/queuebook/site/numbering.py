"""Chapter numbers come from file names, so that leaving a chapter out renumbers nothing."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.builders import Builder
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxRole

from queuebook.site.contents import page_number

logger = logging.getLogger(__name__)


def number_pages(app: Sphinx, _builder: Builder) -> None:
    """Number the headings, figures, equations, theorems and exercises of every page.

    This runs after Sphinx has saved its environment, so the next build starts from Sphinx's own
    numbers.
    """
    for name in app.env.tocs:
        number = page_number(name) if name.startswith("book/") else None
        if number is not None and app.env.tocs[name].children:
            _number_headings(app.env, name, number)
        # Sphinx has counted each kind of item through the whole book. Start again on each page.
        prefix: tuple[Any, ...] = () if number is None else (number,)
        for items in app.env.toc_fignumbers.get(name, {}).values():
            for count, anchor in enumerate(sorted(items, key=items.__getitem__), start=1):
                items[anchor] = (*prefix, count)


def _number_headings(env: BuildEnvironment, name: str, number: int | str) -> None:
    """The page's title is 8, its sections are 8.1, 8.2 and so on, and subsections get no number."""
    toc: Any = env.tocs[name]
    title_item = toc[0]
    sections = title_item[1] if len(title_item) > 1 else []
    numbered: list[tuple[Any, tuple[Any, ...]]] = [(title_item, (number,))]
    numbered += [(item, (number, at)) for at, item in enumerate(sections, start=1)]
    env.titles[name]["secnumber"] = [number]
    # Sphinx gives the page's number to a heading that has no entry, so each gets an empty one.
    env.toc_secnumbers[name] = {link["anchorname"]: () for link in toc.findall(nodes.reference)}
    for item, numbers in numbered:
        link = item.next_node(nodes.reference)
        link["secnumber"] = list(numbers)
        env.toc_secnumbers[name][link["anchorname"]] = numbers


class ChapterRole(SphinxRole):
    """{chapter}`8` reads "Chapter 8" and links to it."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        words = f"Chapter {self.text}"
        pages = [name for name in self.env.found_docs if str(page_number(name)) == self.text]
        if not pages:
            logger.warning("there is no chapter %s", self.text, location=self.get_location())
            return [nodes.Text(words)], []
        doc_role: Any = self.env.get_domain("std").role("doc")
        link = f"{words} </{pages[0]}>"
        return doc_role("std:doc", self.rawtext, link, self.lineno, self.inliner)
