"""Tables, of the text and of results, with columns that wrap when the page is too narrow."""

from collections.abc import Sequence
from dataclasses import dataclass

# The width of the text, and of the gap between two columns, in average characters.
LINE = 86
GAP = 2.5
# A table with more rows than this may run on to the next page.
MAX_UNBROKEN_ROWS = 14
_RAGGED = {"l": r"\raggedright", "c": r"\centering", "r": r"\raggedleft"}


@dataclass(frozen=True)
class Cell:
    tex: str
    length: float


def table(rows: Sequence[Sequence[Cell]], alignments: str, title: str = "") -> str:
    """The first row is the header. `alignments` has l, c or r for each column."""
    lengths = [max(cell.length for cell in column) for column in zip(*rows, strict=True)]
    limit = _widest_column(lengths)
    columns = "".join(
        side
        if length <= limit
        else rf">{{{_RAGGED[side]}\arraybackslash}}p{{{limit / LINE:.3f}\linewidth}}"
        for side, length in zip(alignments, lengths, strict=True)
    )
    head, *body = (" & ".join(cell.tex for cell in row) + r" \\" for row in rows)
    name = "qblongtable" if len(body) > MAX_UNBROKEN_ROWS else "qbtable"
    return "\n".join([rf"\{name}{{{title}}}{{{columns}}}{{{head}}}{{%", *body, "}\n"])


def _widest_column(lengths: Sequence[float]) -> float:
    """Narrow columns keep their width, and the others share what is left."""
    room = LINE - GAP * (len(lengths) - 1)
    for at, length in enumerate(sorted(lengths)):
        share = room / (len(lengths) - at)
        if length > share:
            return share
        room -= length
    return LINE
