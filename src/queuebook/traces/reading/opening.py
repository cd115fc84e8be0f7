"""From a path to the chosen columns, with a date and its time of day joined.

Nothing imported here at the top loads pandas, so that a workbook can load while pandas does.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .cells import Column
from .columns import choose_columns
from .files import decode, is_workbook, load
from .layout import Layout
from .options import Options
from .spellings import DAY_NUMBER, MIDNIGHT
from .table import Table
from .texts import distinct, encoded


class Log(NamedTuple):
    layout: Layout
    separator: str | None
    columns: dict[str, Column]


def open_log(path: Path, options: Options) -> Log:
    table = _open(path, options)
    if not table.layout.body:
        raise ValueError("there are no rows below the header.")
    return Log(table.layout, table.separator, _columns(table, options))


def _open(path: Path, options: Options) -> Table:
    data = load(path)
    if is_workbook(data):
        from .workbooks.sheets import open_sheet

        return open_sheet(data, options)
    from .delimited import TextTable

    return TextTable(decode(data, options.encoding, options.names), options)


def _columns(table: Table, options: Options) -> dict[str, Column]:
    chosen = choose_columns(table.layout, options, table.word)
    wanted = [*(chosen.get("time") or chosen["gap"]), *(n for ns in chosen.values() for n in ns)]
    read = table.read(list(dict.fromkeys(wanted)))
    as_written = options.date_format is not None
    return {role: _joined([read[n] for n in ns], as_written) for role, ns in chosen.items()}


def _bare_date(cell: str) -> str:
    if DAY_NUMBER.fullmatch(cell):
        return str(np.datetime64("1899-12-30") + np.timedelta64(int(cell), "D"))
    return MIDNIGHT.sub("", cell)


def _fill_down(dates: Column) -> None:
    """People write each date once, on the first row of its day."""
    filled = dates.cells != b""
    written = dates.cells[filled]
    if filled[0] and len(set(written.tolist())) == len(written) <= len(filled) / 2:
        dates.cells = written[np.cumsum(filled) - 1]
        dates.rows.notes.append(f"empty cells under {dates.name!r} were given the date above them.")


def _joined(parts: list[Column], as_written: bool) -> Column:
    if len(parts) == 1:
        return parts[0]
    if parts[1].kind == "clock" and b"" in parts[0].cells:
        _fill_down(parts[0])
    for part in parts:
        # A date whose time of day is missing would pass for midnight.
        part.reject(part.cells == b"", "leaves the time incomplete")
    cells = parts[0].cells
    if parts[1].kind == "clock" and not as_written:
        codes, dates = distinct(cells)
        cells = encoded(_bare_date(date.strip()) for date in dates)[codes]
    for part in parts[1:]:
        cells = cells + b" " + part.cells
    return Column(" + ".join(part.name for part in parts), cells, parts[0].rows)
