"""TeX as MathML, which a browser typesets offline and without a script.

math-core escapes all text, so a student's formula can add no markup. A formula with anything
unknown in it is shown as it was typed, never in part.
"""

import contextlib
import re

from markupsafe import Markup
from math_core import LatexError, LatexToMathML

# Deep nesting, or a macro that calls itself, would crash math-core and the grader with it.
MAX_GROUPS_AND_COMMANDS = 400
MACRO_DEFINITION = re.compile(r"\\([a-z]*command|[egx]?def|let)(?![a-zA-Z])")
# Jupyter accepts the names on the left, and math-core only those on the right.
SYNONYMS = {r"\mbox": r"\text", "{split}": "{aligned}"}


def typeset(tex: str, *, display: bool) -> Markup:
    short = tex.count("{") + tex.count("\\") <= MAX_GROUPS_AND_COMMANDS
    if short and not MACRO_DEFINITION.search(tex):
        with contextlib.suppress(LatexError, UnicodeError):
            mathml = LatexToMathML().convert_with_local_state(_strict(tex), displaystyle=display)
            span = Markup('<span class="maths{}" title="{}">{}</span>')
            return span.format(" display" * display, tex, Markup(mathml))
    return Markup("<code>{}</code>").format(tex)


def _strict(tex: str) -> str:
    """In strict TeX, "50% of x" would lose all that follows the %, and lines need a table."""
    tex = re.sub(r"\\.|%", lambda found: r"\%{}" if found[0] in ("%", r"\%") else found[0], tex)
    for name, synonym in SYNONYMS.items():
        tex = tex.replace(name, synonym)
    if re.search(r"\\\\|(?<!\\)&", tex) and r"\begin" not in tex:
        return rf"\begin{{aligned}}{tex}\end{{aligned}}"
    return tex
