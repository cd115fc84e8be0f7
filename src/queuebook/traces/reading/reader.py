"""`read_trace`. It imports pandas only when called, which keeps `import queuebook` quick."""

import os
import warnings
from collections.abc import Sequence
from datetime import tzinfo
from pathlib import Path
from typing import Literal

from queuebook.traces.trace import Trace


def read_trace(
    path: str | os.PathLike[str],
    *,
    time: str | int | Sequence[str | int] | None = None,
    gap: str | int | None = None,
    service: str | int | Literal[False] | None = None,
    service_start: str | int | Sequence[str | int] | None = None,
    end: str | int | Sequence[str | int] | None = None,
    time_unit: str | None = None,
    service_unit: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    same_day: bool | None = None,
    timezone: str | tzinfo | None = None,
    repeated_hour: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | int | None = None,
    header: int | Literal[False] | None = None,
    skip_unreadable: bool = False,
) -> Trace:
    r"""Read a log with one arrival a row, from CSV, TSV or a workbook (Chapter 23).

    Most files need only `path`. Where a file can be read in two ways, or a row in none, a
    ValueError names the line, the value and the argument that settles it. Lines, columns and
    sheets are counted from 1. A log may hold up to 500 MB, unpacked, and 10 million lines.

    Columns, by name or number; a list such as ["date", "time"] joins several:
        time: when each customer arrived, as timestamps or numbers.
        gap: instead of `time`, the time since the arrival before.
        service: the service times. False reads the arrivals alone.
        service_start, end: when service began and ended. Without `service_start`, service is
            taken to begin on arrival, which is true only if nobody waited.

    Numbers:
        time_unit, service_unit: "ns", "us", "ms", "s", "min", "h" or "d"; by default the unit
            in the header, or else seconds. `time_unit="excel"` reads a spreadsheet's day numbers.
        decimal: the decimal mark, "." or ",".

    Dates:
        day_first: whether 01/02/2024 is 1 February.
        date_format: `strptime` codes, for a spelling that is not recognised.
        same_day: for times of day with no date. True puts them all on one day; False takes the
            rows to be in order, and starts a new day whenever the clock steps back. For a clock
            of minutes and seconds only, read "hour" for "day".
        timezone: the zone of timestamps that have no offset, such as "Europe/Berlin".
        repeated_hour: "first" or "second", for times in the hour that repeats when the clocks
            go back, where the order of the rows does not tell.

    The file:
        encoding, separator, sheet: as found, unless given. `separator=" "` is any run of spaces.
        header: the line that holds the column names, or False if none does.
        skip_unreadable: leave out unreadable rows, and report them in a warning.

    >>> from pathlib import Path
    >>> _ = Path("desk.csv").write_text("arrival,service (min)\n09:00,2\n09:05,1.5\n")
    >>> trace = qb.read_trace("desk.csv")
    >>> trace.arrival_times.tolist(), trace.service_times.tolist()
    ([0.0, 300.0], [120.0, 90.0])
    """
    arguments = dict(locals())
    from .options import Options, zone_named
    from .to_trace import read_log

    if not isinstance(arguments.pop("path"), str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {path!r:.80}")
    arguments["timezone"] = zone_named(timezone)
    options = Options(**arguments)
    file = Path(path).expanduser()
    try:
        trace, notes = read_log(file, options)
    except ValueError as refusal:
        raise ValueError(f"{file.name}: {refusal}") from None
    for note in notes:
        warnings.warn(f"{file.name}: {note}", stacklevel=2)
    return trace
