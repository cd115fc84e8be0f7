"""The index, made from the terms in bold. The book uses bold only where it defines a term."""

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform

from queuebook.site.contents import page_number


class IndexDefinedTerms(SphinxTransform):
    default_priority = 400

    def apply(self, **_: object) -> None:
        if page_number(self.env.docname) is None:
            return
        for bold in list(self.document.findall(nodes.strong)):
            term = " ".join(bold.astext().split())
            anchor = f"term-{self.env.new_serialno('term')}"
            bold["ids"].append(anchor)
            entry = addnodes.index(entries=[("single", term, anchor, "", None)], inline=True)
            bold.parent.insert(bold.parent.index(bold), entry)
