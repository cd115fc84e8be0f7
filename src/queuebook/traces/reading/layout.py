"""Finding the header and the first row of data among the top rows of a file."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import mode

from .headings import UNIT_WORDS, has_unknown_unit, plain, role_of, unit_of
from .options import Options
from .spellings import DAY_NUMBER, MIDNIGHT, MOMENTS, kind_of, usual_kind

TOP_ROWS = 200
_ARRIVAL_ROLES = ("arrival", "time", "gap", "service_start")
_UNIT_IN_TITLE = re.compile(
    r"(?:^|\ball |[(,;:] ?)times (?:are )?in (?P<unit>(?P<word>\w+)[^,;()]*)", re.IGNORECASE
)
_MISSING = re.compile(r"#?(n/?a|nan|nat|null|none|-+|\?+)", re.IGNORECASE)


@dataclass
class Row:
    line: int
    cells: list[str]
    last_line: int
    comment: bool = False

    @cached_property
    def kinds(self) -> list[str | None]:
        return [kind_of(cell) for cell in self.cells]

    @cached_property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def is_data(self) -> bool:
        return not self.comment and any(self.kinds)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Layout:
    header: Row | None
    names: list[str]
    body: list[Row]
    first_line: int
    # Whether the header has the caller's names, or a usual name for the arrivals.
    recognised: bool

    def sample(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.body if row.cell(column)]

    def numbers_the_rows(self, column: int) -> bool:
        return self.sample(column) == [str(row + 1) for row in range(len(self.body))]

    @cached_property
    def kinds(self) -> list[str | None]:
        """What each column holds. A stray number among words does not make a column of numbers."""
        return [_kind(name, self.sample(column)[:40]) for column, name in enumerate(self.names)]


def _kind(name: str, cells: list[str]) -> str | None:
    if not cells or 3 * sum(bool(kind_of(cell)) for cell in cells) < len(cells):
        return None
    if re.search("date|datum", plain(name)) and all(map(DAY_NUMBER.fullmatch, cells)):
        return "date"
    kind = usual_kind(cells)
    return "date" if kind == "stamp" and all(map(MIDNIGHT.search, cells)) else kind


def find_layout(rows: list[Row], options: Options) -> Layout:
    """`rows` are the top rows that are not empty."""
    if options.header is False:
        header = None
    elif options.header is not None:
        header = next((row for row in rows if row.line == options.header), None)
        if header is None:
            raise ValueError(f"header={options.header} is empty, or past the end of the file.")
    else:
        header = _named_header(rows, options) or _unnamed_header(rows)

    body = [row for row in rows if not row.comment]
    if header is None:
        width = mode([len(row.cells) for row in body if row.is_data] or [1])
        # With no header, a row is taken for a title only if it is one cell of words.
        while body and body[0].filled == 1 and width > 1 and not re.match(r"\W*\d", _text(body[0])):
            del body[0]
        names = [f"column {number}" for number in range(1, width + 1)]
        return Layout(None, names, body, body[0].line if body else 1, recognised=False)

    body = [row for row in body if row.line > header.line]
    names, last_line = [" ".join(name.split()) for name in header.cells], header.last_line
    if body and _is_units(body[0]):
        units = body.pop(0)
        last_line = units.last_line
        names = [
            f"{name} ({units.cell(column).strip('()[]')})" if plain(units.cell(column)) else name
            for column, name in enumerate(names)
        ]
    # R numbers the rows, and gives that column no name.
    counted = [
        len(row.cells) == len(names) + 1 and row.cells[0] == str(number)
        for number, row in enumerate(body, start=1)
    ]
    if len(names) > 1 and len(counted) > 2 and all(counted):
        header, names = replace(header, cells=["", *header.cells]), ["", *names]
    names = [name or f"column {number}" for number, name in enumerate(names, start=1)]
    layout = Layout(header, names, body, last_line + 1, _names_arrivals(header, options))
    _add_unit_from_title(layout, [row for row in rows if row.line < header.line])
    return layout


def _add_unit_from_title(layout: Layout, titles: list[Row]) -> None:
    """A title may say "All times in minutes" once for every column."""
    said = (_UNIT_IN_TITLE.search(" ".join(row.cells)) for row in titles)
    unit = None
    for match in filter(None, said):
        if match["word"].casefold() in UNIT_WORDS:
            unit = unit or match["word"]
        elif has_unknown_unit(f"times in {match['unit'].strip(' .')}"):
            unit = unit or match["unit"].strip(" .")
    for column, name in enumerate(layout.names if unit else []):
        unix = any(re.match(r"\d{9}", cell) for cell in layout.sample(column))
        if layout.kinds[column] == "number" and not unix and unit_of(name) is None:
            layout.names[column] = f"{name} ({unit})"


def _text(row: Row) -> str:
    return "".join(row.cells)


def _names_arrivals(row: Row, options: Options) -> bool:
    # "Date, 2024-03-01" is a detail of the export, not a header.
    if set(row.kinds) & set(MOMENTS):
        return False
    if {plain(cell) for cell in row.cells if cell} & set(map(plain, options.names)):
        return True
    if 2 * sum(map(bool, row.kinds)) >= row.filled:
        return False
    return any(role_of(cell) in _ARRIVAL_ROLES for cell in row.cells)


def _is_units(row: Row) -> bool:
    words = [plain(cell).removeprefix("in") for cell in row.cells]
    pictures = [word for word in words if re.fullmatch(r"(?=.*(yy|mm))[ymdhst]+", word)]
    dashes = set(_text(row)) == {"-"} and row.cells != ["-"]
    return not any(row.kinds) and bool(dashes or pictures or set(words) & set(UNIT_WORDS))


def _named_header(rows: list[Row], options: Options) -> Row | None:
    """The first row of known names, unless it turns out to be a title above another."""
    header = None
    widest = 0  # Of the rows of data since that header.
    for row in rows:
        if (header and row.is_data) or not _names_arrivals(row, options):
            widest = max(widest, row.filled if row.is_data else 0)
        elif header is None or _replaces(row, header, widest):
            header, widest = row, 0
    if header is None or _rows_above_are_alike(header, rows):
        return None
    # A title such as "Arrivals", above a header whose names are not the usual ones.
    other = _unnamed_header(rows)
    if other and other.line > header.line and header.filled == 1 < other.filled:
        return other
    return header


def _replaces(row: Row, header: Row, widest_between: int) -> bool:
    if widest_between:
        return row.filled > max(header.filled, widest_between)
    return not _is_units(row) and (row.filled >= header.filled or header.comment)


def _rows_above_are_alike(header: Row, rows: list[Row]) -> bool:
    """Whether taking this row as the header would lose rows of data."""
    below = next((row for row in rows if row.line > header.line and row.is_data), None)
    above = [row for row in rows if row.line <= header.line and row.is_data]
    # A label and a value, such as "Rows, 250", are a detail of the export.
    above = [row for row in above if row is header or row.filled > 2 or row.kinds[0]]
    return below is not None and any(row.kinds == below.kinds for row in above)


def _unnamed_header(rows: list[Row]) -> Row | None:
    """The row of words just above the first row that looks like most of the others."""
    patterns = [tuple(row.kinds) for row in rows if row.is_data]
    if not patterns:
        # Perhaps dates in a spelling that only date_format= explains.
        return next((row for row in rows if not row.comment and _is_words(row)), None)
    usual = mode(reversed(patterns))
    key = next(column for column, kind in enumerate(usual) if kind)
    above: list[Row] = []
    for row in rows:
        if row.is_data and tuple(row.kinds[key : key + 1]) == usual[key : key + 1]:
            break
        if not row.comment and _is_words(row) and row.cell(key):
            above.append(row)
    widest = max((row.filled for row in above), default=0)
    if widest == 1 and sum(map(bool, usual)) > 1:
        return None
    fitting = [row for row in above if row.filled == widest]
    # Of several such rows running, the lower ones may be damaged data.
    while len(fitting) > 1 and fitting[-2].last_line + 1 == fitting[-1].line:
        fitting.pop()
    return fitting[-1] if fitting else None


def _is_words(row: Row) -> bool:
    return not any(re.match(r"\W*\d", cell) or _MISSING.fullmatch(cell) for cell in row.cells)
