"""Everyday TeX as MathML, which a browser typesets offline and without a script.

Every tag comes from this file and all text is escaped, so a student's formula can add no markup.
A formula with anything unknown in it is shown as it was typed, never in part.
"""

import re

from markupsafe import Markup
from matplotlib.mathtext import get_unicode_index

MAX_CHARACTERS = 3_000
TOKEN = re.compile(
    r"\\(?:text(?:rm|it|bf)?|mathrm|mbox|operatorname|begin|end) *\{[^{}\\$]*\}"
    r"|\\[a-zA-Z]+|\\.|\S",
    re.DOTALL,
)
FUNCTIONS = {"exp", "ln", "log", "min", "max", "lim", "sup", "inf", "Pr", "sin", "cos", "det"}
SYMBOLS = {"le": "≤", "ge": "≥", "lt": "<", "gt": ">", "implies": "⟹", "iff": "⟺", "-": "\u2212"}
SYMBOLS |= {"lvert": "|", "rvert": "|", "|": "‖", "epsilon": "ϵ", "dots": "…"}
SPACES = {",": 0.17, ":": 0.22, ";": 0.28, " ": 0.3, "!": 0, "quad": 1, "qquad": 2}
ACCENTS = {"bar": "¯", "overline": "¯", "hat": "^", "tilde": "~"}
# These commands are ignored, and their argument is shown in the usual typeface.
TYPEFACES = {"mathbb", "mathcal", "mathbf", "mathit", "mathsf", "mathrm", "boldsymbol", "boxed"}
SIZES = re.compile(r"\\([bB]igg?[lr]?|displaystyle|textstyle|limits|nonumber)")
TABLES = {"aligned", "align", "split", "gather", "gathered", "equation", "matrix"}
FENCED_TABLES = {"cases": ("{", ""), "pmatrix": ("(", ")"), "bmatrix": ("[", "]")}
ENDS = re.compile(r"\}|&|\\\\|\\right|\\end *\{.*\}|")


def typeset(tex: str, *, display: bool) -> Markup:
    try:
        body = _Formula(tex).whole()
    except (ValueError, RecursionError):
        return Markup("<code>{}</code>").format(tex)
    page = Markup('<math display="{}"><mrow>{}</mrow></math>')
    return Markup('<span class="maths{}" title="{}">{}</span>').format(
        " display" * display, tex, page.format("block" if display else "inline", body)
    )


def _tag(name: str, *content: str) -> Markup:
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(content))


def _symbol(character: str) -> Markup:
    if character.isdigit() or character == ".":
        return _tag("mn", character)
    if character.isalpha() or character == "∞":
        return _tag("mi", character)
    spacing = Markup(' lspace="0" rspace="0"') if character in "/'" else ""
    return Markup('<mo stretchy="false"{}>{}</mo>').format(spacing, character)


class _Formula:
    def __init__(self, tex: str) -> None:
        if len(tex) > MAX_CHARACTERS:
            raise ValueError("too long")
        self._tokens = [token for token in TOKEN.findall(tex)[::-1] if not SIZES.fullmatch(token)]

    def whole(self) -> Markup:
        return self._lines(until="")

    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self, expected: str | None = None) -> str:
        token = self._tokens.pop() if self._tokens else ""
        if expected is not None and token.replace(" ", "") != expected:
            raise ValueError(f"expected {expected}")
        return token

    def _lines(self, until: str) -> Markup:
        lines = [[self._row()]]
        while self._next() in ("&", r"\\"):
            if self._take() == r"\\":
                lines.append([])
            lines[-1].append(self._row())
        self._take(until)
        if len(lines) == len(lines[0]) == 1:
            return lines[0][0]
        return _tag("mtable", *(_tag("mtr", *(_tag("mtd", c) for c in line)) for line in lines))

    def _row(self) -> Markup:
        terms = []
        while not ENDS.fullmatch(self._next()):
            terms.append(self._with_scripts(self._atom()))
        return _tag("mrow", *terms)

    def _with_scripts(self, base: Markup) -> Markup:
        scripts: dict[str, Markup] = {}
        while (sign := self._next()) in ("_", "^") and sign not in scripts:
            self._take()
            scripts[sign] = self._atom()
        if len(scripts) == 2:
            return _tag("msubsup", base, scripts["_"], scripts["^"])
        if scripts:
            return _tag("msub" if "_" in scripts else "msup", base, *scripts.values())
        return base

    def _atom(self) -> Markup:
        token = self._take()
        if ENDS.fullmatch(token) or token in ("_", "^"):
            raise ValueError("something is missing")
        if token == "{":
            group = self._row()
            self._take("}")
            return group
        if named := re.fullmatch(r"\\([a-z]+) *\{(.*)\}", token, re.DOTALL):
            if named[1] == "begin":
                return self._environment(named[2])
            return _tag("mtext", named[2].replace(" ", "\u00a0"))
        if token == "~":
            return self._command(" ")
        if token.startswith("\\"):
            return self._command(token[1:])
        return _symbol(SYMBOLS["-"] if token == "-" else token)

    def _command(self, name: str) -> Markup:
        if name in ("frac", "dfrac", "tfrac"):
            return _tag("mfrac", self._atom(), self._atom())
        if name == "binom":
            stack = Markup('<mfrac linethickness="0">{}{}</mfrac>')
            return _fenced("(", stack.format(self._atom(), self._atom()), ")")
        if name == "sqrt" and self._next() != "[":
            return _tag("msqrt", self._atom())
        if name == "left":
            opening, inside = self._fence(), self._row()
            self._take(r"\right")
            return _fenced(opening, inside, self._fence())
        if name in ACCENTS:
            accented = Markup('<mover accent="true">{}<mo>{}</mo></mover>')
            return accented.format(self._atom(), ACCENTS[name])
        if name in TYPEFACES:
            return self._atom()
        if name in SPACES:
            return Markup('<mspace width="{}em"></mspace>').format(SPACES[name])
        if name in FUNCTIONS:
            return Markup('<mo lspace="0.17em" rspace="0.17em">{}</mo>').format(name)
        return _symbol(_character(name))

    def _fence(self) -> str:
        token = self._take()
        if token.startswith("\\"):
            return _character(token[1:])
        return "" if token == "." else token

    def _environment(self, name: str) -> Markup:
        if name.rstrip("*") not in TABLES and name not in FENCED_TABLES:
            raise ValueError(f"unknown environment {name}")
        opening, closing = FENCED_TABLES.get(name, ("", ""))
        return _fenced(opening, self._lines(until=rf"\end{{{name}}}"), closing)


def _fenced(opening: str, inside: Markup, closing: str) -> Markup:
    return _tag("mrow", opening and _tag("mo", opening), inside, closing and _tag("mo", closing))


def _character(name: str) -> str:
    if name in SYMBOLS:
        return SYMBOLS[name]
    if name in ("{", "}", "%", "$", "#", "&", "_"):
        return name
    if len(name) > 1:
        # matplotlib knows TeX's symbols, and raises ValueError for any other name.
        character = chr(get_unicode_index(f"\\{name}"))
        if not re.fullmatch("[\u0300-\u036f\u20d0-\u20ff]", character):  # accents take an argument
            return character
    raise ValueError(f"unknown command {name}")
