"""One page of the site as LaTeX.

Sphinx's own writer lets LaTeX number things. This one prints the site's numbers, so the two
cannot differ. It knows only the markup that the book uses, and warns about any other.
"""

import re
from collections.abc import Iterable
from typing import Any

from docutils import nodes
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx_proof.nodes import NODE_TYPES

from queuebook.site.printing import text
from queuebook.site.printing.folds import unfold
from queuebook.site.printing.tables import table
from queuebook.site.printing.text import label

logger = logging.getLogger(__name__)

_PLAIN = {"document", "compound", "inline", "glossary", "proof_node", "definition"}
_SILENT = {"comment", "target", "toctree", "label", "substitution_definition"}
_WRAPPED = {
    "emphasis": r"\emph{%s}",
    "strong": r"\textbf{%s}",
    "subscript": r"\textsubscript{%s}",
    "superscript": r"\textsuperscript{%s}",
    "bullet_list": "\\begin{itemize}\n%s\\end{itemize}\n",
    "list_item": "\\item %s\n",
    "block_quote": "\\begin{quote}\n%s\\end{quote}\n",
    "definition_list": "\\begin{qbglossary}\n%s\\end{qbglossary}\n",
    "definition_list_item": "%s",
    "transition": "\\par\\bigskip%s\n",
}
_BOXES = ("goals", "predict", "mistake")


class Translator:
    """Each method `_name` returns the LaTeX for the nodes of that name."""

    def __init__(self, env: BuildEnvironment, name: str) -> None:
        self.name = name
        self.headings = env.toc_secnumbers.get(name, {})
        self.numbers = {
            anchor: ".".join(map(str, number))
            for kind in env.toc_fignumbers.get(name, {}).values()
            for anchor, number in kind.items()
        }

    def page(self, document: nodes.document) -> str:
        unfold(document, self.name, self.numbers)
        return self.tex(document)

    def tex(self, node: Any) -> str:
        if isinstance(node, nodes.Text):
            return text.prose(node.astext())
        kind = type(node).__name__
        if isinstance(node, tuple(NODE_TYPES.values())):
            return self._theorem(node)
        if method := getattr(self, f"_{kind.lower()}", None):
            return str(method(node))
        if kind in _WRAPPED:
            return self.labels(node) + _WRAPPED[kind] % self.all(node)
        if kind in _PLAIN:
            return self.all(node)
        if kind not in _SILENT:
            logger.warning("a %s has no printed form", kind, location=node)
        return ""

    def all(self, children: Iterable[nodes.Node]) -> str:
        tex = ""
        for child in children:
            piece = self.tex(child)
            # No paragraph break before a formula. Consecutive code cells share one box.
            if piece.startswith(r"\begin{equation*}"):
                tex = tex.rstrip() + "\n"
            elif piece.startswith(r"\begin{qbcode}") and tex.endswith("\\end{qbcode}\n"):
                tex = tex.removesuffix("\\end{qbcode}\n")
                piece = piece.replace(r"\begin{qbcode}", r"\qbnextcell", 1)
            tex += piece
        return tex

    def labels(self, node: nodes.Element) -> str:
        return "".join(rf"\qblabel{{{label(self.name, anchor)}}}" for anchor in node["ids"])

    def number(self, node: nodes.Element) -> str:
        return next((self.numbers[anchor] for anchor in node["ids"] if anchor in self.numbers), "")

    def environment(self, name: str, title: str, node: Any, body: Iterable[nodes.Node]) -> str:
        content = self.all(body).strip()
        return f"\\begin{{{name}}}{{{title}{self.labels(node)}}}\n{content}\n\\end{{{name}}}\n\n"

    def _section(self, node: Any) -> str:
        # Theorems, exercises and solutions keep their content in a section with no heading.
        if not node.children or not isinstance(node[0], nodes.title):
            return self.all(node)
        title, *body = node.children
        depth = sum(isinstance(above, nodes.section) for above in _ancestors(node))
        number = ".".join(map(str, self.headings.get(f"#{node['ids'][0]}" if depth else "", ())))
        plain = text.verbatim(title.astext()).replace(r"\ ", " ")
        heading = rf"{{{number}}}{{\texorpdfstring{{{self.all(title)}}}{{{plain}}}}}"
        if depth == 0:
            word = "Chapter" if number.isdigit() else "Appendix"
            start = rf"\qbchapter{{{word}}}{heading}\label{{{label(self.name)}}}"
        else:
            start = (r"\qbsection" if depth == 1 else r"\qbsubsection") + heading
        anchors = "".join(rf"\label{{{label(self.name, anchor)}}}" for anchor in node["ids"])
        return f"\n{start}{anchors}\n{self.all(body)}"

    def _paragraph(self, node: Any) -> str:
        return f"{self.all(node)}\n\n"

    def _enumerated_list(self, node: Any) -> str:
        start = node.get("start", 1)
        return f"\\begin{{enumerate}}[start={start}]\n{self.all(node)}\\end{{enumerate}}\n"

    def _term(self, node: Any) -> str:
        return rf"\item[{{{self.all(node)}}}]{self.labels(node)}"

    def _citation(self, node: Any) -> str:
        return rf"\qbsource{{{self.labels(node)}{self.all(node).strip()}}}" + "\n"

    def _index(self, node: Any) -> str:
        return "".join(r"\leavevmode" + text.index_entry(entry[1]) for entry in node["entries"])

    def _raw(self, node: Any) -> str:
        if node["format"] == "latex":
            return str(node.astext())
        # Jupyter Book adds scripts to every page.
        if not re.fullmatch(r"<!--.*-->|<script.*</script>", node.astext().strip(), re.DOTALL):
            logger.warning("the HTML %.60r has no printed form", node.astext(), location=node)
        return ""

    def _reference(self, node: Any) -> str:
        words, address = self.all(node), node.get("refuri", "")
        if re.match(r"\w+:", address):
            escaped = re.sub(r"([#%&])", r"\\\1", address)
            return rf"\href{{{escaped}}}{{{text.breakable(words)}}}"
        page, _, anchor = address.partition("#")
        target = label(page or self.name, node.get("refid", anchor))
        # A link in words, such as "the cut", needs a page number on paper.
        is_worded = any("std-ref" in part["classes"] for part in node.findall(nodes.inline))
        if is_worded:
            return rf"\qbpagelink{{{target}}}{{{text.breakable(words)}}}"
        tied = re.sub(r"^([A-Z][a-z]+) (?=[\dA-Z][\d.]*$)", r"\1~", words)
        return rf"\hyperref[{target}]{{{tied}}}"

    _number_reference = _reference

    def _math(self, node: Any) -> str:
        return rf"\({node.astext()}\)"

    def _math_block(self, node: Any, tag: str = "") -> str:
        if number := self.number(node):
            tag = rf"\tag{{{number}}}" + "".join(
                rf"\label{{{label(self.name, anchor)}}}" for anchor in node["ids"]
            )
        formula = re.sub(r"\n\s*\n", "\n", node.astext().strip())
        return f"\\begin{{equation*}}\n{formula}\n{tag}\\end{{equation*}}\n"

    def _container(self, node: Any) -> str:
        if "qb-formula" in node["classes"]:
            formula, link = node.children
            return self._math_block(formula, rf"\tag*{{{self.all(link)}}}") + "\n"
        return self.all(node)

    def _literal(self, node: Any) -> str:
        return rf"\texttt{{{text.breakable(text.verbatim(node.astext()))}}}"

    def _literal_block(self, node: Any) -> str:
        language = node.get("language", "")
        name = "qboutput" if "output" in node["classes"] or language == "text" else "qbcode"
        lines = text.code_lines(node.astext(), language)
        return f"\\begin{{{name}}}\n{lines}\n\\end{{{name}}}\n"

    def _table(self, node: Any) -> str:
        rows = list(node.findall(nodes.row))
        cells = [[self.all(entry).strip() for entry in row] for row in rows]
        sides = [(entry["classes"] or ["text-left"])[0].removeprefix("text-") for entry in rows[0]]
        return table(cells, "".join(side[0] for side in sides))

    def _figure(self, node: Any) -> str:
        # A solution does not refer to its figure by number, so the figure must not float.
        is_fixed = any(above.get("name") == "qbsolution" for above in _ancestors(node))
        name = "qbfixedfigure" if is_fixed else "qbfigure"
        return self.environment(name, "", node, node.children)

    def _caption(self, node: Any) -> str:
        title = f"Figure {self.number(node.parent)}"
        return self.environment("qbcaption", title, node, node.children)

    def _environment(self, node: Any) -> str:
        return self.environment(node["name"], self.all(node[0]), node, node[1:])

    def _admonition(self, node: Any) -> str:
        if "proof" in node["classes"]:
            proof = self.all(node).strip().removeprefix("Proof. ")
            return f"\\begin{{proof}}\n{proof}\n\\end{{proof}}\n\n"
        kind = next((kind for kind in _BOXES if kind in node["classes"]), "note")
        return self.environment(f"qb{kind}", self.all(node[0]), node, node[1:])

    def _theorem(self, node: Any) -> str:
        name = "qbexample" if node["realtype"] == "example" else "qbtheorem"
        return self._numbered(name, node["realtype"].title(), node)

    def _exercise_enumerable_node(self, node: Any) -> str:
        return self._numbered("qbexercise", "Exercise", node)

    def _numbered(self, name: str, word: str, node: Any) -> str:
        title, *body = node.children
        subject = re.sub(r"^\((.*)\)$", r"\1", self.all(title).strip())
        heading = rf"\qbtitle{{{word} {self.number(node)}}}{{{subject}}}"
        if "solution" in node:
            heading += rf"\qbsolvedon{{{label(self.name, node['solution'])}}}"
        return self.environment(name, heading, node, body)


def _ancestors(node: nodes.Node) -> Iterable[nodes.Element]:
    while node.parent is not None:
        node = node.parent
        yield node
