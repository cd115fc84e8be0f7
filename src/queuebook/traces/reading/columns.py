"""From a table to the chosen columns, without the rows that are not arrivals."""

import re
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from .ambiguous_times import packed_date_formats
from .cells import Column, Mask, Rows
from .column_choice import choose_columns, job_column
from .options import Options
from .spellings import DAY_NUMBER, MIDNIGHT
from .summary_rows import SummaryFinder
from .table import Table, cell_text


def read_columns(table: Table, options: Options) -> dict[str, Column]:
    """A column for each of "time" or "gap", and of "service" or "service_start" and "end"."""
    layout = table.layout
    if not layout.body:
        raise ValueError("there are no rows below the header.")
    chosen = choose_columns(layout, options, table.word)
    arrivals = chosen.get("time") or chosen["gap"]
    wanted = list(dict.fromkeys([*arrivals, *(n for numbers in chosen.values() for n in numbers)]))
    leftmost = next((n for n in range(len(layout.names)) if layout.sample(n)), wanted[0])
    jobs = job_column(layout)
    columns, too_long = _read_body(table, wanted, [leftmost, *jobs])

    by_role = {role: columns[numbers[0]] for role, numbers in chosen.items()}
    left_out = SummaryFinder(table, by_role, columns[leftmost], options.decimal).find()
    for number in jobs:
        left_out |= _job_steps(columns[number])
    if left_out.all():
        raise ValueError("there are no rows below the header.")
    if left_out.any():
        columns = _only_rows(columns, ~left_out)
    _reject_long_rows(table, columns[wanted[0]].rows, too_long)
    day_zero = None if options.date_format else table.day_zero
    return {role: _joined([columns[n] for n in ns], day_zero) for role, ns in chosen.items()}


def _read_body(
    table: Table, wanted: list[int], labels: list[int]
) -> tuple[dict[int, Column], list[int]]:
    """These columns without empty rows or repeats of the header, and the lines that are too long.

    `wanted` starts with the column of the arrivals.
    """
    names, header, key = table.layout.names, table.layout.header, wanted[0]
    not_arrivals = ("", header.cell(key) if header else "")
    found: dict[int, list] = {number: [] for number in [*wanted, *labels]}
    lines, too_long = [], []
    for line, cells in table.body(key):
        if len(cells) > len(names) and _may_be_shifted(cells, wanted, len(names)):
            too_long.append(line)
        padded = cells if len(cells) >= len(names) else cells + [""] * len(names)
        if isinstance(padded[key], str) and padded[key].strip() in not_arrivals:
            texts = list(map(cell_text, cells))
            if not any(texts) or (header and texts == header.cells):
                continue
        lines.append(line)
        for number, column in found.items():
            column.append(padded[number])
    if not lines:
        raise ValueError("there are no rows below the header.")

    rows, columns = Rows(np.array(lines), table.word), {}
    for number, cells in found.items():
        typed = None if table.separator else np.array([type(cell) is float for cell in cells])
        as_text = np.array(list(map(str.strip if table.separator else cell_text, cells)), object)
        columns[number] = Column(names[number], as_text, rows, typed)
    return columns, too_long


def _may_be_shifted(cells: list[str], wanted: list[int], width: int) -> bool:
    """Whether an unquoted separator in this long row may have moved or split a wanted cell."""
    # A remark further to the right does not come from a split cell.
    if not any(map(str.strip, cells[width : width + 3])):
        return False
    # If the wanted columns come first, the only danger is a number split at its decimal comma.
    if max(wanted) < len(wanted) < width:
        return cells[len(wanted)].strip()[:1].isdigit()
    return True


def _reject_long_rows(table: Table, rows: Rows, lines: list[int]) -> None:
    if (too_long := np.isin(rows.lines, lines)).any():
        line = int(rows.lines[too_long][0])
        rows.reject(
            too_long,
            f"{table.word} {line}: {table.row(line)!r:.120} has {len(table.row(line))} cells where "
            f"the table has {len(table.layout.names)} (a cell that holds the separator needs "
            "quotes; separator= and header= say how to find the table)",
        )


def _job_steps(ids: Column) -> Mask:
    """Slurm lists the steps of job 501 as rows of their own: 501.batch, 501.extern, 501.0."""
    listed = set(ids.cells)
    matches = (re.fullmatch(r"(\d[\d_+]*)\.\S+", cell) for cell in ids.cells)
    steps = np.array([bool(match and match[1] in listed) for match in matches])
    if steps.any():
        ids.rows.notes.append(
            f"left out {steps.sum():,} of {len(steps):,} rows as steps of jobs that have their own "
            f"rows. The first is {ids.describe(int(steps.argmax()))}. To read the steps as "
            "arrivals, delete that column."
        )
    return steps


def _only_rows(columns: dict[int, Column], keep: Mask) -> dict[int, Column]:
    old = next(iter(columns.values())).rows
    rows = Rows(old.lines[keep], old.word, old.notes)
    return {
        number: Column(
            one.name, one.cells[keep], rows, None if one.typed is None else one.typed[keep]
        )
        for number, one in columns.items()
    }


def _joined(parts: list[Column], day_zero: date | None) -> Column:
    """One column from several, such as a date and a time. With no `day_zero`, dates stay as is."""
    first, *others = parts
    if not others:
        return first
    if others[0].kind == "clock":
        _fill_down(first)
    for part in parts:
        # A date whose time of day is missing would be read as midnight.
        part.reject(part.cells == "", "leaves the time incomplete")
    cells = first.cells
    if others[0].kind == "clock" and day_zero:
        _note_packed_dates(first)
        cells = np.array([_date_only(cell, day_zero) for cell in cells], dtype=object)
    for part in others:
        cells = cells + " " + part.cells
    return Column(" + ".join(part.name for part in parts), cells, first.rows)


def _note_packed_dates(dates: Column) -> None:
    """31424 is a spreadsheet's day in 1986, or 03/14/24 with its zero dropped."""
    days = list(set(dates.cells))
    if all(map(DAY_NUMBER.fullmatch, days)) and (formats := packed_date_formats(days, span=2)):
        dates.rows.notes.append(
            f"{dates.describe(0)} was read as a spreadsheet's count of days. If it is a date with "
            f'no punctuation, pass time= with date_format="{formats[0]} %H:%M:%S", say.'
        )


@lru_cache(maxsize=1024)
def _date_only(cell: str, day_zero: date) -> str:
    if DAY_NUMBER.fullmatch(cell):
        return str(day_zero + timedelta(days=int(cell)))
    return MIDNIGHT.sub("", cell)


def _fill_down(dates: Column) -> None:
    """People often write each date once, on the first row of its day."""
    filled = dates.cells != ""
    written = dates.cells[filled]
    if filled[0] and len(set(written)) == len(written) <= len(filled) / 2:
        dates.cells = written[np.cumsum(filled) - 1]
        dates.rows.notes.append(f"empty cells under {dates.name!r} were given the date above them.")
