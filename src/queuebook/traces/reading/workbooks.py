"""A table in a workbook, which calamine reads."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import reduce
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .layout import TOP_ROWS, Row, find_layout
from .options import Options
from .spellings import MOMENTS
from .table import Table, cell_text

MAX_CELLS = 50_000_000
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, OverflowError)
# In a sheet's XML: an error such as #N/A, a negative number, or a formula with no result.
_ODD_VALUE = re.compile(rb"v>([-#][^<]*)<|f>\s*(?:<[\w:]*v ?/>|<v></v>)?\s*</[\w:]*c>")


class SheetTable(Table):
    word = "row"

    def __init__(self, name: str, rows: list[list[Any]], options: Options) -> None:
        self.name, self._rows = name, rows
        every_row = (Row(line, self.row(line), line) for line in range(1, len(rows) + 1))
        top = islice((row for row in every_row if row.filled), TOP_ROWS + int(options.header or 0))
        self.layout = find_layout(list(top), options)

    def body(self, key: int) -> Iterator[tuple[int, list[Any]]]:
        return islice(enumerate(self._rows, start=1), self.layout.first_line - 1, None)

    def row(self, line: int) -> list[str]:
        return list(map(cell_text, self._rows[line - 1]))


def open_sheet(data: bytes, options: Options) -> SheetTable:
    """The sheet that the caller named, or else the one visible sheet that holds a log."""
    try:
        workbook, xlsx = CalamineWorkbook.from_filelike(io.BytesIO(data)), _XlsxParts(data)
        tables = [
            SheetTable(name, _load(workbook, name, xlsx.sheet(name)), options)
            for name in _sheet_names(workbook, options.sheet)
        ]
    except _DAMAGE as why:
        raise ValueError(
            f"this is not a workbook that can be opened ({why}). Save it again as xlsx or CSV, "
            "with no password."
        ) from None
    table = _choose(tables)
    if xlsx.counts_from_1904:
        table.day_zero = date(1904, 1, 1)
    return table


def _sheet_names(workbook: CalamineWorkbook, sheet: str | int | None) -> list[str]:
    names = workbook.sheet_names
    if sheet is None:
        return [
            one.name
            for one in workbook.sheets_metadata
            if one.typ == SheetTypeEnum.WorkSheet and one.visible == SheetVisibleEnum.Visible
        ]
    if isinstance(sheet, str):
        chosen = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
    else:
        chosen = names[int(sheet) - 1 : int(sheet)]
    if not chosen:
        raise ValueError(f"sheet={sheet!r} is not one of {', '.join(map(repr, names))}.")
    return chosen


def _choose(tables: list[SheetTable]) -> SheetTable:
    logs = [
        table
        for table in tables
        if table.layout.body
        and (table.layout.recognised or any(kind in MOMENTS for kind in table.layout.kinds))
    ]
    # A cover sheet may have a date on it, but it is short and has no usual column names.
    if any(table.layout.recognised for table in logs):
        logs = [table for table in logs if table.layout.recognised or len(table.layout.body) > 5]
    logs = logs or [table for table in tables if table.layout.body or table.layout.header]
    if not logs:
        raise ValueError("the sheet is empty.")
    if len(logs) > 1:
        names = ", ".join(repr(table.name) for table in logs)
        raise ValueError(
            f"the log could be on any of the sheets {names}. Pass sheet={logs[0].name!r}, say."
        )
    return logs[0]


def _load(workbook: CalamineWorkbook, name: str, xml: bytes) -> list[list[Any]]:
    _check_extent(name, xml)
    rows: list[list[Any]] = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    # calamine gives an error or a formula with no result as an empty cell, and -6 hours as 18:00.
    # Put text there, so that such a row is refused and not passed over or misread.
    for odd in _ODD_VALUE.finditer(xml):
        before = xml[max(0, odd.start() - 500) : odd.start()]
        cell = re.search(rb'(?s).*<[\w:]*c r="([A-Z]+)(\d+)"([^>]*)', before)
        if cell and b't="str"' not in cell[3]:
            row, column = int(cell[2]) - 1, _column_number(cell[1]) - 1
            rows += [[""] * len(rows[0] if rows else "") for _ in range(len(rows), row + 1)]
            if column < len(rows[row]) and isinstance(rows[row][column], str | time | timedelta):
                rows[row][column] = (odd[1] or b"=formula").decode(errors="replace")
    return rows


def _check_extent(name: str, xml: bytes) -> None:
    """calamine allocates the whole rectangle, so one stray cell far away can use all memory."""
    letters = max(set(re.findall(rb' r="([A-Z]+)', xml)), key=_column_number, default=b"A")
    height = max(map(int, re.findall(rb' r="[A-Z]+(\d+)', xml)), default=0)
    if height * _column_number(letters) > MAX_CELLS:
        raise ValueError(
            f"sheet {name!r} reaches to cell {letters.decode()}{height}, which makes more than "
            f"{MAX_CELLS:,} cells, the most that read_trace reads. Save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


class _XlsxParts:
    """What calamine does not report about an xlsx file. For other workbooks it is empty."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        self._workbook = ElementTree.fromstring(self._read("xl/workbook.xml") or "<none/>")
        settings = self._workbook.iterfind("{*}workbookPr")
        self.counts_from_1904 = any(one.get("date1904") in ("1", "true") for one in settings)

    def sheet(self, name: str) -> bytes:
        """The XML of a sheet."""
        sheets = (one for one in self._workbook.iterfind(".//{*}sheet") if one.get("name") == name)
        ids = [value for one in sheets for key, value in one.items() if key.endswith("}id")]
        links = ElementTree.fromstring(self._read("xl/_rels/workbook.xml.rels") or "<none/>")
        target = next((link.get("Target", "") for link in links if link.get("Id") in ids), "")
        return self._read(posixpath.normpath("xl/" + target.lstrip("/").removeprefix("xl/")))

    def _read(self, part: str) -> bytes:
        for name in self._archive.namelist() if self._archive else []:
            if self._archive and name.replace("\\", "/").lower() == part.lower():
                return self._archive.read(name)
        return b""
