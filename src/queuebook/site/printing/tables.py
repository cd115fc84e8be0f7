"""Tables, of the text and of results."""

from collections.abc import Sequence


def table(
    rows: Sequence[Sequence[str]], alignments: str, title: str = "", *, is_long: bool = False
) -> str:
    """The cells are LaTeX, and the first row is the header. `alignments` has l, c or r by column.

    A long table may run on to the next page. Any other wraps its columns to fit the page's width.
    """
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    name, columns = ("qblongtable", alignments) if is_long else ("qbtable", alignments.upper())
    return "\n".join([rf"\{name}{{{title}}}{{{columns}}}{{{head}}}{{%", *body, "}\n"])
