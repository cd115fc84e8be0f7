"""A table in a text file: its separator, its comments, and the true line of every row."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from .cells import Integers, Mask
from .layout import TOP_ROWS, Layout, Row, find_layout
from .options import COLUMN_ARGUMENTS, Options
from .spellings import MOMENTS, kind_of
from .table import Body, Table
from .texts import WIDTH, Texts, encoded

# No log holds this character, so with it every line is one cell.
_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", _ONE_COLUMN, " ")
_SPARE_COLUMNS = 3
_CHUNK_ROWS = 32_768
_DECLARED = re.compile(r'\A"?sep=(.)"?[;,\t]*$', re.IGNORECASE | re.MULTILINE)
_ACCESS_LOG = re.compile(r"^[^\[\n,;\t]* \[(\d\d/\w{3}/\d{4}:[^\]\n]*)\] \".*", re.MULTILINE)
# Python's logging module writes "2024-03-14 09:00:07,125 INFO ...".
_PROGRAM_LOG = re.compile(
    r"^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3}) +(?:[-|\[]|[A-Z]{4}|\S+ +\S).*", re.MULTILINE
)
# The comma in "09:00:00,125" or "Mar 1, 2024" separates nothing.
_INNER_COMMA = re.compile(r"[^,]*(:\d\d,\d{3}|[a-z] \d\d?, \d{4}.*)\n")
_RULER = re.compile(r"^[^\n\t,;|]+\n( *-+(?: +-+)+) *\n", re.MULTILINE)
_MARKER = r"(?:#|//|```)"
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
    if re.match(r"#+ |#\w+: |// |```", line):
        return True
    if not re.match(_MARKER, line) or re.match(r"#\d", line) or _SPREADSHEET_ERROR.match(line):
        return False
    return not any(map(kind_of, _split(line, separator)))


def _top_rows(lines: list[str], separator: str) -> list[Row]:
    rows, index = [], 0
    while index < len(lines):
        line, span = lines[index], 1
        if comment := _is_comment(line, separator):
            line = re.sub(rf"^{_MARKER}+ *(Fields: )?", "", line)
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


def _merit(layout: Layout, separator: str) -> tuple[float, ...]:
    """How well a separator explains the top of the file. Spaces are the last resort."""
    width, has_values = len(layout.names), any(layout.kinds)
    fit = float(np.mean([row.is_data and not any(row.cells[width:]) for row in layout.body] or 0))
    return (
        width > 1 or separator == _ONE_COLUMN,
        layout.recognised and has_values,
        has_values and separator != " ",
        layout.recognised and separator != " ",
        # One bad row should not hand the file to another separator.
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
    best = max(layouts, key=lambda mark: _merit(layouts[mark], mark))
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


def _with_tabs(text: str) -> str | None:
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
        # A line that is out of step stays whole, so that no number is cut in two.
        if not line or any(line[cut : cut + 1].strip() for cut in cuts):
            return [line]
        return [line[left:right].strip() for left, right in spans]

    # Dashes that only underline the names say nothing of the columns below.
    if sum(map(bool, cells(lines[2]))) < len(spans):
        return None
    return text[: ruler.start()] + "\n".join("\t".join(cells(line)) for line in lines)


def _read_columns(
    text: str, separator: str, wanted: list[int], width: int
) -> tuple[dict[int, Texts], Mask]:
    """The wanted cells of every row, and which rows have cells past the table's `width`."""
    # pandas drops the cells past its header, so it is given a header with room to spare.
    spare = list(range(width, width + _SPARE_COLUMNS))
    header = separator.join(map(str, range(spare[-1] + 1)))
    data = f"{header}\n{text}".encode()

    def read(kinds: dict[int, str]) -> Iterator[pd.DataFrame]:
        with pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator == " " else separator,
            usecols=list(kinds),
            dtype={str(column): kind for column, kind in kinds.items()},
            index_col=False,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_CHUNK_ROWS,
            low_memory=False,
        ) as frames:
            yield from frames

    pieces: dict[int, list[Texts]] = {column: [] for column in wanted}
    too_long, cut_off = [], set()
    # pandas reads bytes of a fixed width in a third of the time, but cuts off longer cells.
    for frame in read(dict.fromkeys(wanted, f"S{WIDTH}") | dict.fromkeys(spare, "S1")):
        for column in wanted:
            cells = np.asarray(frame[str(column)], dtype=f"S{WIDTH}")
            longest = np.strings.str_len(cells).max(initial=1)
            pieces[column].append(np.strings.strip(cells.astype(f"S{longest}")))
            if longest == WIDTH:
                cut_off.add(column)
        extra = [np.asarray(frame[str(column)], dtype="S1") != b"" for column in spare]
        too_long.append(np.logical_or.reduce(extra))
    for column in cut_off:
        frames = read({column: "object"})
        pieces[column] = [encoded(map(str.strip, frame[str(column)].tolist())) for frame in frames]
    columns = {column: np.concatenate(pieces.pop(column)) for column in wanted}
    return columns, np.concatenate(too_long)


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
        elif separator is None and (tabbed := _with_tabs(text)):
            separator, text = "\t", tabbed
        self.text = text

        top = self._top_lines(int(options.header or 0))
        if separator is None:
            self.separator, self.layout = _find_separator(top, options)
        else:
            self.separator, self.layout = separator, find_layout(_top_rows(top, separator), options)

    def _top_lines(self, header: int) -> list[str]:
        lines: list[str] = []
        filled = 0
        for match in re.finditer(r".*\n", self.text):
            lines.append(match[0])
            filled += len(lines) > header and not re.match(r"# |\s*$", match[0])
            if filled == TOP_ROWS:
                break
        return lines

    @cached_property
    def _below_header(self) -> str:
        """Comments become empty lines, so that the others keep their numbers."""
        text = self.text.split("\n", self.layout.first_line - 1)[-1]
        # One character is found much faster than two.
        if "#" not in text and "`" not in text and ("/" not in text or "//" not in text):
            return text
        return re.sub(
            rf"\n({_MARKER}.*)",
            lambda line: "\n" if _is_comment(line[1], self.separator) else line[0],
            "\n" + text,
        )[1:]

    @cached_property
    def _lines(self) -> list[str]:
        return self._below_header.split("\n")[:-1]

    def body(self, wanted: list[int]) -> Body:
        width, text = len(self.layout.names), self._below_header
        # If the wanted columns come first, extra cells can harm them only by splitting a number.
        leading = len(wanted) if max(wanted) < len(wanted) < width else None
        try:
            columns, too_long = _read_columns(text, self.separator, wanted, width)
        except pd.errors.ParserError:
            raise self._open_quote(int(self._record_starts(wanted[0])[-1])) from None
        lines = text.count("\n")
        starts = np.arange(lines) if len(too_long) == lines else self._record_starts(wanted[0])
        if len(starts) != len(too_long):
            raise ValueError("the quotes in this file do not pair up. Save it again as CSV.")
        ends = np.append(starts[1:], lines)
        # Most files need only their last rows whole, which saves splitting all the others.
        tail = text[-4000:].split("\n")[1:-1]

        def whole_row(row: int) -> list[str]:
            source = tail if lines - starts[row] <= len(tail) else self._lines
            above = lines - len(source)
            return _split(
                "\n".join(source[starts[row] - above : ends[row] - above]), self.separator
            )

        for row in np.flatnonzero(too_long).tolist():
            cells = whole_row(row)
            harmless = leading is not None and not cells[leading][:1].isdigit()
            too_long[row] = any(cells[width:]) and not harmless
        return Body(starts + self.layout.first_line, columns, whole_row, {}, too_long)

    def _record_starts(self, key: int) -> Integers:
        """Where each row starts, when quoted cells run over several lines."""
        reader = csv.reader(self._lines, delimiter=self.separator, skipinitialspace=True)
        starts = [0]
        try:
            starts.extend(reader.line_num for _ in reader)
        except csv.Error:
            raise self._open_quote(starts[-1]) from None
        # Two stray quotes make one cell of all the rows between them.
        for row in np.flatnonzero(np.diff(starts) > 1).tolist():
            first, *others = self._lines[starts[row] : starts[row + 1]]
            if self._is_row(first, key) and any(self._is_row(line, key) for line in others):
                raise self._open_quote(starts[row])
        return np.array(starts[:-1])

    def _is_row(self, line: str, key: int) -> bool:
        cells = line.split(None if self.separator == " " else self.separator)
        kind = self.layout.kinds[key]
        return len(cells) >= len(self.layout.names) and kind in map(kind_of, cells[key:])

    def _open_quote(self, index: int) -> ValueError:
        return ValueError(
            f"line {index + self.layout.first_line}: {self._lines[index]!r:.80} opens a quote and "
            "does not close it, which would hide the rows below. Correct the file."
        )
