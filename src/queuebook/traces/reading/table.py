"""What a text file and a sheet of a workbook have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

from .layout import Layout


class Table(ABC):
    layout: Layout
    word: str  # "line" or "row"
    separator: str | None = None  # None in a workbook
    day_zero = date(1899, 12, 30)  # a spreadsheet stores a date as the days since this one

    @abstractmethod
    def body(self, key: int) -> Iterator[tuple[int, list[Any]]]:
        """The line number and cells of each row below the header. Column `key` has the arrivals."""

    @abstractmethod
    def row(self, line: int) -> list[str]:
        """The cells on one line, as text."""


def cell_text(cell: object) -> str:
    """A workbook's cells become text, so that one set of rules reads both kinds of file."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        return cell.isoformat("T", "milliseconds")
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(cell.seconds + 86_400 * cell.days, 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}.{cell.microseconds:06}"
    return str(cell)
