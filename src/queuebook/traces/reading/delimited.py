"""A table in a text file: its separator, its comments, and the line number of every row."""

import csv
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .files import MAX_BYTES
from .layout import TOP_ROWS, Layout, Row, find_layout
from .options import COLUMN_ARGUMENTS, Options
from .spellings import MOMENTS, kind_of
from .table import Table

# No log holds this character, so with it every line is one cell.
_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", _ONE_COLUMN, " ")
_DECLARED = re.compile(r'\A"?sep=(.)"?[;,\t]*$', re.IGNORECASE | re.MULTILINE)
_ACCESS_LOG = re.compile(r"^[^\[\n,;\t]* \[(\d\d/\w{3}/\d{4}:[^\]\n]*)\] \".*", re.MULTILINE)
# Python's logging module writes "2024-03-14 09:00:07,125 INFO ...".
_PROGRAM_LOG = re.compile(
    r"^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3}) +(?:[-|\[]|[A-Z]{4}|\S+ +\S).*", re.MULTILINE
)
# The comma in "09:00:00,125" or "Mar 1, 2024" separates nothing.
_INNER_COMMA = re.compile(r"[^,]*(:\d\d,\d{3}|[a-z] \d\d?, \d{4}.*)\n")
_RULER = re.compile(r"^[^\n\t,;|]+\n( *-+(?: +-+)+) *\n", re.MULTILINE)
_COMMENT_MARKS = ("#", "//", "```")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|##+(?![#\s]*[A-Za-z]))")


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        line = line.replace("\t", " ").strip() if separator == " " else line
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def _is_comment(line: str, separator: str) -> bool:
    """A row, too, may start with "#": a ticket's number, or a spreadsheet's #N/A."""
    if not line.startswith(_COMMENT_MARKS):
        return False
    if re.match(r"#+ |#\w+: |// |```", line):
        return True
    if re.match(r"#\d", line) or _SPREADSHEET_ERROR.match(line):
        return False
    return not any(map(kind_of, _split(line, separator)))


def _top_rows(lines: list[str], separator: str) -> list[Row]:
    rows, index = [], 0
    while index < len(lines):
        line, span = lines[index], 1
        if comment := _is_comment(line, separator):
            line = re.sub(r"^(#|//|```)+ *(Fields: )?", "", line)
        elif line.count('"') % 2:
            reader = csv.reader(
                lines[index : index + 50], delimiter=separator, skipinitialspace=True, strict=True
            )
            try:
                next(reader)
                span = reader.line_num
                line = "".join(lines[index : index + span])
            except csv.Error:
                pass  # A stray quote: the line stands alone.
        cells = _split(line.rstrip("\n"), separator)
        if any(cells):
            rows.append(Row(index + 1, cells, index + span, comment))
        index += span
    return rows


def _separator_score(layout: Layout, separator: str) -> tuple[float, ...]:
    """How well a separator explains the top of the file. Spaces are the last resort."""
    width, has_values = len(layout.names), any(layout.kinds)
    fit = float(np.mean([row.is_data and not any(row.cells[width:]) for row in layout.body] or 0))
    return (
        width > 1 or separator == _ONE_COLUMN,
        layout.recognised and has_values,
        has_values and separator != " ",
        layout.recognised and separator != " ",
        # One bad row must not make another separator win.
        fit > 0.5 if width > 1 and layout.header else fit,
    )


def _find_separator(top: list[str], options: Options) -> tuple[str, Layout]:
    marks = [mark for mark in _SEPARATORS if mark == _ONE_COLUMN or mark in "".join(top)]
    filled = [line for line in top if line.strip()]
    if all(_INNER_COMMA.fullmatch(line) and kind_of(line) for line in filled):
        marks = [_ONE_COLUMN]
    layouts = {mark: find_layout(_top_rows(top, mark), options) for mark in marks}
    if layouts[_ONE_COLUMN].kinds[0] in MOMENTS:
        layouts.pop(" ", None)
    if options.decimal == "," and "," in layouts and not layouts[","].header:
        del layouts[","]
    best = max(layouts, key=lambda mark: _separator_score(layouts[mark], mark))
    layout = layouts[best]
    pairs = all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(row.cells)) for row in layout.body)
    # Quotes, or the caller's use of a second column, show that there are two.
    given = [column for argument in COLUMN_ARGUMENTS for column in options.given(argument)]
    two = '","' in "".join(top) or 2 in given
    if best == "," and pairs and not two and layout.header is None and options.decimal is None:
        row = max(layout.body, key=lambda row: len(row.cells))
        raise ValueError(
            f"line {row.line}: {','.join(row.cells)!r} may be one number or two. "
            'Pass decimal="," or separator=",".'
        )
    return best, layout


def _aligned_to_tabs(text: str) -> str | None:
    """A table lined up under dashes, as PowerShell prints one, may have spaces in its cells."""
    if not (ruler := _RULER.search(text[:4000])):
        return None
    lines = text[ruler.start() :].split("\n")
    cuts = []
    for gap in re.finditer(r"(?<=-) +(?=-)", ruler[1]):
        inside = range(gap.end() - 1, gap.start() - 1, -1)
        cuts.append(max(inside, key=lambda n: sum(line[n : n + 1] == " " for line in lines[:50])))
    spans = list(pairwise([0, *cuts, None]))

    def cells(line: str) -> list[str]:
        # A line that is not aligned stays whole, so that no number is cut in two.
        if not line or any(line[cut : cut + 1].strip() for cut in cuts):
            return [line]
        return [line[left:right].strip() for left, right in spans]

    # Dashes that only underline the names say nothing of the columns below.
    if sum(map(bool, cells(lines[2]))) < len(spans):
        return None
    return text[: ruler.start()] + "\n".join("\t".join(cells(line)) for line in lines)


class TextTable(Table):
    word = "line"
    separator: str

    def __init__(self, text: str, options: Options) -> None:
        if options.sheet is not None:
            raise ValueError("sheet= is for workbooks, and this is a text file.")
        separator = options.separator
        if declared := _DECLARED.match(text):
            separator, text = separator or declared[1], text[declared.end() :]
        if separator is None and _ACCESS_LOG.search(text[:2000]):
            separator, text = _ONE_COLUMN, _ACCESS_LOG.sub(r"\1", text)
        elif separator is None and not options.service and _PROGRAM_LOG.match(text):
            separator, text = _ONE_COLUMN, _PROGRAM_LOG.sub(r"\1", text)
        elif separator is None and (tabbed := _aligned_to_tabs(text)):
            separator, text = "\t", tabbed
        self._lines = re.findall(r".*\n", text)

        top = self._top_lines(int(options.header or 0))
        if separator is None:
            self.separator, self.layout = _find_separator(top, options)
        else:
            self.separator, self.layout = separator, find_layout(_top_rows(top, separator), options)

    def _top_lines(self, header: int) -> list[str]:
        """Enough lines to find the header in. Empty lines and comments do not count."""
        filled = 0
        for count, line in enumerate(self._lines, start=1):
            filled += count > header and not re.match(r"# |\s*$", line)
            if filled == TOP_ROWS:
                return self._lines[:count]
        return self._lines

    def row(self, line: int) -> list[str]:
        return _split(self._lines[line - 1], self.separator)

    def body(self, key: int) -> Iterator[tuple[int, list[str]]]:
        first = line = self.layout.first_line
        # Comments become empty lines, so that the others keep their numbers.
        lines = [
            "\n" if _is_comment(one, self.separator) else one for one in self._lines[first - 1 :]
        ]
        if self.separator == " ":
            lines = [one.replace("\t", " ") for one in lines]
        # A quote that is never closed takes in this extra empty line, which shows it.
        reader = csv.reader([*lines, "\n"], delimiter=self.separator, skipinitialspace=True)
        usual_limit = csv.field_size_limit(MAX_BYTES)
        try:
            for cells in reader:
                following = first + reader.line_num
                if following > line + 1:
                    self._check_quote(line, following, key)
                yield line, cells
                line = following
        finally:
            csv.field_size_limit(usual_limit)

    def _check_quote(self, line: int, following: int, key: int) -> None:
        """A quoted cell may span lines, but stray quotes make one cell of the rows between them."""
        first, *others = self._lines[line - 1 : following - 1]
        never_closed = following > len(self._lines) + 1
        if never_closed or (
            self._is_row(first, key) and any(self._is_row(one, key) for one in others)
        ):
            raise ValueError(
                f"line {line}: {first.rstrip()!r:.80} opens a quote and does not close it, which "
                "would hide the rows below. Correct the file."
            )

    def _is_row(self, line: str, key: int) -> bool:
        cells = line.split(None if self.separator == " " else self.separator)
        kind = self.layout.kinds[key]
        return len(cells) >= len(self.layout.names) and kind in map(kind_of, cells[key:])
