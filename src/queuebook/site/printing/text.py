"""Words and code as LaTeX."""

import re
import unicodedata

from pygments.lexers import get_lexer_by_name
from pygments.token import Comment, Generic, Keyword, Name, Number, Operator, String

# How many characters fit on a line of code.
COLUMNS = 82

_SPECIAL = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    # After \item or the end of a table's row, a bare bracket would open an argument.
    "[": "{[}",
    "]": "{]}",
    "\N{NO-BREAK SPACE}": "~",
}
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"}
_SCRIPTS = {"<sub>": "textsubscript", "<super>": "textsuperscript"}
_STYLES = [
    (Generic.Prompt, "qbprompt"),
    (Comment, "qbcomment"),
    (Keyword, "qbkeyword"),
    (Operator.Word, "qbkeyword"),
    (String, "qbstring"),
    (Number, "qbnumber"),
    (Name.Function, "textbf"),
]
# One character, with any accents that follow it.
_LETTER = re.compile(r".[\u0300-\u036f]*", re.DOTALL)


def prose(text: str) -> str:
    """Escape text. Greek letters, accents and indices in Unicode are typeset as maths."""
    tex = "".join(map(_prose_letter, _LETTER.findall(unicodedata.normalize("NFC", text))))
    return tex.replace("\n", " ")


def _prose_letter(letter: str) -> str:
    base, accent = letter[0], letter[1:]
    if accent in _ACCENTS:
        return rf"\(\{_ACCENTS[accent]}{{{base}}}\)"
    if not accent and "α" <= base <= "ω":
        return rf"\({base}\)"
    kind, _, code = unicodedata.decomposition(base).partition(" ")
    if kind in _SCRIPTS and " " not in code:
        return rf"\{_SCRIPTS[kind]}{{{prose(chr(int(code, 16)))}}}"
    return _letter(letter)


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    # Latin letters get no command around them, so that TeX can kern and hyphenate words.
    if len(letter) == 1 and (letter < "\u0180" or letter in "–—‘’“”"):
        return letter
    return rf"\qbglyph{{{ord(letter[-1])}}}{{{letter}}}"


def verbatim(text: str) -> str:
    return "".join(
        r"\ " if letter in " \n" else _letter(letter) for letter in _LETTER.findall(text)
    )


def breakable(tex: str) -> str:
    """Let a line end inside a long name, such as `qb.interactive_response_time`."""
    return re.sub(r"(\\_|[./(])(?=[A-Za-z])", r"\1\\qbbreak{}", tex)


def code_lines(code: str, language: str) -> str:
    """A long line wraps after an arrow."""
    code = code.expandtabs().strip("\n").rstrip()
    sources, tex = code.split("\n"), []
    for at, (source, line) in enumerate(zip(sources, _coloured(code, language), strict=True), 1):
        if len(source) > COLUMNS:
            line = re.sub(r"(?<!\\ )(?<=.)\\ ", r"\\qbwrap{}", line)
        # A page break leaves at least three lines on either side.
        is_tied = at < len(sources) and (at < 3 or len(sources) - at < 3)
        indent = len(source) - len(source.lstrip())
        tex.append(rf"\qbline{{{indent}}}{{{line}}}" + r"\nobreak" * is_tied)
    return "\n".join(tex)


def _coloured(code: str, language: str) -> list[str]:
    name = "python" if "python" in language else "pycon" if language == "pycon" else "text"
    lexer = get_lexer_by_name(name)
    lines = [""]
    for token, text in lexer.get_tokens(code):
        style = next((name for kind, name in _STYLES if token in kind), None)
        for at, piece in enumerate(text.split("\n")):
            if at:
                lines.append("")
            if piece:
                lines[-1] += rf"\{style}{{{verbatim(piece)}}}" if style else verbatim(piece)
    return lines[:-1]  # The lexer ends the code with a line break.


def index_entry(term: str) -> str:
    key = unicodedata.normalize("NFKD", term.replace("–", "-")).encode("ascii", "ignore").decode()
    key = re.sub(r"[^a-z0-9]+", " ", key.lower()).strip()
    shown = re.sub(r'(["@!|])', r'"\1', prose(term))
    return rf"\index{{{key or '0'}@{shown}}}"


def label(page: str, anchor: str = "") -> str:
    return re.sub(r"[^A-Za-z0-9/:.-]", lambda match: f"-{ord(match[0])}-", f"{page}:{anchor}")
