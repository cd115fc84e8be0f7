"""From a file to a trace: the arrival times and service times that its columns give."""

from pathlib import Path

import numpy as np

from queuebook.traces.trace import Trace
from queuebook.validation import Floats

from .cells import Column, Mask
from .column_choice import count_column, event_column
from .columns import read_columns
from .delimited import TextTable
from .files import decode, is_workbook, load
from .headings import unit_of
from .numbers import check_unit_is_known
from .options import Options
from .table import Table
from .times import CellReader, Times, seconds_between
from .workbooks import open_sheet

_NO_GAP = ("", "na", "nan", "nat", "n/a", "null", "none", "-")


def _open_table(path: Path, options: Options) -> Table:
    data = load(path)
    if is_workbook(data):
        return open_sheet(data, options)
    return TextTable(decode(data, options.encoding, options.names), options)


def read_log(path: Path, options: Options) -> tuple[Trace, list[str]]:
    """The trace, and the warnings for the caller."""
    table = _open_table(path, options)
    layout, columns = table.layout, read_columns(table, options)
    reader = CellReader(list(columns.values()), options, table)
    if "gap" in columns:
        trace = _from_gaps(columns, reader)
    else:
        unnamed = layout.header is None and options.time is None
        trace = _from_times(columns, reader, unnamed)
    notes = reader.columns[0].rows.notes
    if events := event_column(layout):
        notes.append(
            f"every row was read as an arrival, but {events!r} seems to mark some as departures. "
            "If so, keep only the rows of arrivals."
        )
    spaces_guessed = table.separator == " " and options.separator is None
    widest = max(len(row.cells) for row in layout.body)
    if spaces_guessed and len(layout.names) > widest > 1:
        notes.append(
            "the header has more words than the rows have cells, so a name may stand above the "
            "wrong column. Check the trace, or pass separator=."
        )
    evenly_spaced = len(set(np.diff(trace.arrival_times[:20]))) == 1
    if len(trace) > 2 and evenly_spaced and (counts := count_column(layout)):
        notes.append(
            f"every row was read as one arrival, but the rows are evenly spaced and {counts!r} "
            "seems to count arrivals. A log needs a row for each."
        )
    return trace, notes


def _from_times(columns: dict[str, Column], reader: CellReader, unnamed: bool) -> Trace:
    arrivals = reader.times(columns["time"])
    rows = arrivals.column.rows
    if unnamed and arrivals.scale == "numbers":
        _check_not_gaps(arrivals)
    services = _service_times(columns, reader, arrivals, arrivals.unit)
    rows.report(reader.options.skip_unreadable)
    keep = rows.readable
    seconds = arrivals.seconds(keep)
    if services is not None:
        services = services[keep]
        if "end" in columns and "service_start" not in columns:
            _note_waiting(columns, seconds, services)
    return Trace(seconds, services, start=arrivals.start(keep), resolution=arrivals.tick(keep))


def _check_not_gaps(arrivals: Times) -> None:
    """A bare list of numbers holds times only if it rises."""
    column = arrivals.column
    rows = np.flatnonzero(column.rows.readable)
    steps = np.diff(arrivals.values[rows])
    remedy = "Pass time=1 or gap=1"
    doubtful = steps < 0 if steps.any() else steps == 0
    if doubtful.any():
        raise column.refusal(
            column.mask(rows[1:][doubtful]),
            f"does not rise, so these may be gaps, or times out of order. {remedy}",
        )
    if len(rows) < 10:
        column.rows.notes.append(
            f"these few numbers rise, so they were read as times and not as gaps. {remedy} to say."
        )


def _from_gaps(columns: dict[str, Column], reader: CellReader) -> Trace:
    column, options = columns["gap"], reader.options
    if options.time_unit == "excel":
        raise ValueError('time_unit="excel" is for dates; for gaps in days pass time_unit="d".')
    # The first arrival has no gap before it, or the last has none after it.
    blank = [row for row in (0, -1) if column.cells[row].lower() in _NO_GAP][:1]
    unit = options.time_unit or unit_of(column.name)
    gaps = _lengths(column, reader, unit, "time_unit", excused=column.mask(np.array(blank, int)))
    services = _service_times(columns, reader, None, unit)
    column.rows.report(options.skip_unreadable)
    keep = column.rows.readable

    # The gap of a row that is left out for its service time still counts.
    times = np.cumsum(np.where(gaps > 0, gaps, 0), dtype=np.longdouble)
    if blank == [-1] or (services is not None and "next" in column.name.lower()):
        if services is not None and "next" not in column.name.lower():
            column.rows.notes.append(
                f"{column.describe(-1)} is last, so each gap was read as the one after its row."
            )
        times = np.append(0, times[:-1])
    elif services is None and times[keep][0] > 0:
        return Trace(np.append(0, times[keep]).astype(float))
    times = (times[keep] - times[keep][0]).astype(float)
    return Trace(times, None if services is None else services[keep])


def _lengths(
    column: Column, reader: CellReader, unit: str | None, argument: str, excused: Mask | None = None
) -> Floats:
    numbers = reader.numbers(column, unit, argument)
    if unit is None:
        check_unit_is_known(column, numbers, argument)
    missing = np.isnan(numbers.values)
    hint = " (service=False reads the arrivals alone)" if argument == "service_unit" else ""
    column.reject(
        missing if excused is None else missing & ~excused, f"is not a length of time{hint}"
    )
    column.reject(numbers.values < 0, f"is negative{hint}")
    return numbers.seconds(unit or "s")


def _service_times(
    columns: dict[str, Column], reader: CellReader, arrivals: Times | None, time_unit: str | None
) -> Floats | None:
    if "service" in columns:
        column = columns["service"]
        unit = reader.options.service_unit or unit_of(column.name)
        if unit is None and time_unit not in (None, "s"):
            bare = reader.numbers(column, unit, "service_unit").bare
            if bare.any():
                raise column.refusal(
                    bare,
                    f"has no unit, and the arrivals are in {time_unit}. Pass "
                    f'service_unit="{time_unit}" or service_unit="s"',
                )
        return _lengths(column, reader, unit, "service_unit")
    if "end" not in columns:
        return None
    began = arrivals
    if began is None or columns.get("service_start", began.column) is not began.column:
        began = reader.times(columns["service_start"], arrivals)
        if arrivals is not None:
            _elapsed(arrivals, began)
    return _elapsed(began, reader.times(columns["end"], arrivals or began))


def _elapsed(earlier: Times, later: Times) -> Floats:
    seconds = seconds_between(earlier, later)
    later.column.reject(
        seconds < 0,
        f"is before its {earlier.column.name!r} (service=False reads the arrivals alone)",
    )
    return seconds


def _note_waiting(columns: dict[str, Column], arrivals: Floats, stays: Floats) -> None:
    """If no two stays overlap, nobody queued, and a stay is a service time."""
    order = np.argsort(arrivals, kind="stable")
    busy_until = np.maximum.accumulate((arrivals + stays)[order])
    overlaps = busy_until[:-1] - arrivals[order][1:] > 4 * np.spacing(abs(busy_until[:-1]))
    if overlaps.any():
        time, end = columns["time"], columns["end"]
        first = np.flatnonzero(time.rows.readable)[order[1 + overlaps.argmax()]]
        time.rows.notes.append(
            f"the service times are {end.name!r} minus {time.name!r}, which includes any wait, and "
            f"{overlaps.sum():,} of {len(stays):,} arrivals found someone there (the first on "
            f"{time.rows.place(first)}). Name the column where service begins with service_start=; "
            f"if nobody waited, that is service_start={time.name!r}."
        )
