"""The formula sheet quotes the chapters' own equations, so that the two cannot disagree."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from queuebook.site import contents

_EQUATION = re.compile(r"^\$\$\n((?:(?!\$\$).)*)\$\$ *\(([\w-]+)\)$", re.DOTALL | re.MULTILINE)


class FormulaDirective(SphinxDirective):
    """`:::{formula} eq-mm1-mean` shows that equation, and a link to where it is derived."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        (label,) = self.arguments
        # The equation is in another file, so this page is read again at every build.
        self.env.note_reread()
        tex = self._equation(label).strip().rstrip(".,;")
        tex = re.sub(r"[.,;]\s*(\\end\{aligned\})$", r"\n\1", tex)
        quoted = self.parse_text_to_nodes(f"$$\n{tex}\n$$\n\n{{eq}}`{label}`")
        return [nodes.container("", *quoted, classes=["qb-formula"])]

    def _equation(self, label: str) -> str:
        for page in contents.chapters(Path(self.env.srcdir)):
            for tex, found in _EQUATION.findall(page.read_text(encoding="utf-8")):
                if found == label:
                    return str(tex)
        raise self.error(f"no chapter has an equation labelled {label}")
