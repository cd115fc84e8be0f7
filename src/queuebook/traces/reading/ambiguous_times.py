"""Checks that refuse a column of times which is readable, but probably means something else."""

import re

import numpy as np
import pandas as pd

from queuebook.validation import Floats

from .cells import Column, Integers, Mask
from .dates import Stamps, having
from .headings import DATE_WORDS, DAY, HOUR, MINUTE, plain
from .spellings import TWO_FIELDS

# So many different numbers all end below 60 by chance less than once in 3,000 logs.
_ENOUGH_VALUES = 16
_PACKED_CLOCKS = {
    "%H%M": r"(?:[01]?\d|2[0-3])?([0-5]\d)|(\d)",
    "%H%M%S": r"(?:[01]?\d|2[0-3])[0-5]\d([0-5]\d)",
    "%H.%M": r"(?:[01]?\d|2[0-3])(?:\.([0-5]\d?))?",
}
_PACKED_DATES = ("%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y", "%m%d%Y", "%y%m%d%H%M", "%y%m%d%H%M%S")


def _sample(column: Column, valid: Mask) -> list[str]:
    return column.cells[valid][:: 1 + len(valid) // 500].tolist()


def packed_date_formats(cells: list[str], span: int = 100) -> list[str]:
    """The formats in which all these cells are dates such as 990301, within `span` years."""
    fitting = []
    for date_format in _PACKED_DATES:
        digits = len(date_format.replace("%Y", "YYYY"))
        # A spreadsheet drops a leading zero.
        if cells and all(re.fullmatch(rf"[0-9]{{{digits - 1},{digits}}}", one) for one in cells):
            padded = [cell.zfill(digits) for cell in cells]
            years = pd.to_datetime(padded, format=date_format, errors="coerce").year
            if ((years >= 1969) & (years < 2069)).all() and years.max() - years.min() <= span:
                fitting.append(date_format)
    return fitting


def check_not_packed_date(column: Column, valid: Mask) -> None:
    """From 990228 to 990301 is a day, and not 73 seconds."""
    cells = _sample(column, valid)
    # Ten digits that begin with 1 are nearly always a Unix time.
    unix = all(re.fullmatch(r"1\d{9}", cell) for cell in cells)
    named = not unix and re.search(DATE_WORDS, plain(column.name))
    if not (formats := packed_date_formats(cells, span=100 if named else 2)):
        return
    choices = " or ".join(f'date_format="{one}"' for one in formats)
    problem = column.refusal(
        valid, f'may be a date. Pass {choices} if so, and time_unit="s" if it is in seconds'
    )
    many = len(set(cells)) >= _ENOUGH_VALUES and len({cell[:-2] for cell in cells}) > 1
    if named or (many and not unix):
        raise problem
    if len(set(cells)) > (_ENOUGH_VALUES if unix else 1):
        column.rows.notes.append(str(problem))


def check_not_packed_clock(column: Column, valid: Mask) -> None:
    """From 0855 to 0905 is ten minutes, and not fifty seconds."""
    cells = _sample(column, valid)
    for date_format, pattern in _PACKED_CLOCKS.items():
        matches = [match for cell in cells if (match := re.fullmatch(pattern, cell))]
        if not cells or len(matches) < len(cells):
            continue
        padded = any(re.fullmatch(r"0\d{3}(\d\d)?", cell) for cell in cells)
        hours = {cell[: match.start(1)] for cell, match in zip(cells, matches, strict=True)}
        convincing = len({match[1] for match in matches}) >= _ENOUGH_VALUES and len(hours) > 2
        if padded or convincing or "hhmm" in plain(column.name):
            raise column.refusal(
                valid,
                f'may be a time of day. Pass date_format="{date_format}" if so, and '
                'time_unit="s" if it is in seconds',
            )


def check_not_rounded(column: Column) -> None:
    """A spreadsheet saves a long number as it shows it, with six digits."""
    short = column.where(lambda shape: re.fullmatch(r"0([.,]0{1,5})?E\+00", shape.text))
    if short.mean() > 0.5:
        raise column.refusal(
            short,
            "is a Unix time that has lost its last digits. Save the file again with the column "
            "formatted as a number, or as xlsx",
        )


def check_not_stopwatch(column: Column, stamps: Stamps) -> None:
    """A stopwatch starts at 0:00, and passes 23:59 without starting again."""
    if stamps.dated or not all(TWO_FIELDS.fullmatch(shape.text) for shape in column.shapes):
        return
    read = having(column, "hour")
    wall = stamps.wall[read]
    overruns = len(wall) > 1 and wall[-1] > DAY and (np.diff(wall) >= 0).all()
    if overruns or (len(wall) > 1 and wall[0] < HOUR and wall.max() < 20 * HOUR):
        raise column.refusal(
            read,
            'may be minutes:seconds or hours:minutes. Pass time_unit="min" or time_unit="h"',
        )


def check_not_afternoon(column: Column, stamps: Stamps) -> None:
    """Sorting would put 1:10 before 12:30, in a log kept in order with no AM or PM."""
    rows = np.flatnonzero(stamps.valid)
    day, clock = np.divmod(stamps.wall[rows], DAY)
    if len(rows) < 3 or clock.min() < HOUR or clock.max() >= 13 * HOUR:
        return
    if any({"half", "sign", "zone"} & set(shape.fields) for shape in column.shapes):
        return
    # A program that writes 01:10:07 has a 24-hour clock.
    if (clock % MINUTE).any() and all("00:00:00" in shape.text for shape in column.shapes):
        return
    steps, same_day = np.diff(clock), np.diff(day) == 0
    noon = same_day & (steps < -8 * HOUR)
    if noon.any() and np.mean(steps[same_day] >= 0) > 0.6:
        remedy = "date_format= with %H" if stamps.dated else "same_day=True or same_day=False"
        raise column.refusal(
            column.mask(rows[1:][noon]),
            "may be in the afternoon. If so, add PM or use the 24-hour clock in the file. If "
            f"not, pass {remedy}",
        )


def check_not_swapped(column: Column, stamps: Stamps) -> None:
    """A month-first spreadsheet turns 12/03 into 3 December, and leaves 13/03 as text."""
    as_text = having(column, "one") & stamps.valid
    converted = stamps.valid & ~as_text
    if not as_text.any() or not converted.any():
        return
    dates = stamps.wall.view("datetime64[ns]").astype("datetime64[D]")
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
    day, month = (dates - months).astype(int), (months - years).astype(int)
    if day[converted].max() >= 12 or day[as_text].min() < 12:
        return
    swapped = (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month
    if np.ptp(np.where(converted, swapped, dates)[stamps.valid]) < np.ptp(dates[stamps.valid]):
        raise column.refusal(
            converted & (day != month),
            "may have had its day and month swapped by the spreadsheet, which left later days as "
            "text. Read the file that it was made from, or pass day_first= (True or False, as "
            "the text has it) to take the dates as they stand",
        )


def count_days(column: Column, clock: Integers, valid: Mask, same_day: bool | None) -> Integers:
    """Put times of day with no date on their days, or refuse them if `same_day` is needed."""
    rows = np.flatnonzero(valid)
    if same_day or len(rows) < 2:
        return clock
    steps = np.diff(clock[rows])
    back = steps < 0
    if same_day is False:
        return clock + DAY * np.cumsum(column.mask(rows[1:][back]))
    # A step across midnight either way, or a log in order that starts again each morning.
    doubtful = (abs(steps) > 12 * HOUR) & back.any()
    if back.mean() <= 0.25:
        doubtful |= steps < -max(HOUR, int(np.ptp(clock[rows])) // 2)
    if doubtful.any():
        raise column.refusal(
            column.mask(rows[1:][doubtful]),
            "has no date, and may be on another day than the row before. Pass same_day=True, or "
            "same_day=False to start a new day whenever the clock steps back",
        )
    return clock


def count_hours(column: Column, seconds: Floats, same_day: bool | None) -> Integers:
    """For a clock that shows no hours, as in 59:55.3, how many have passed before each row."""
    rows = np.flatnonzero(column.rows.readable)
    steps = np.diff(seconds[rows])
    back = steps < 0
    if same_day or not back.any() or seconds[rows].max() >= 3600:
        return np.zeros(len(seconds), dtype=np.int64)
    if same_day is False:
        return np.cumsum(column.mask(rows[1:][back]))
    wraps = abs(steps) > 1800
    # A log may list the newest row first, and neighbouring rows may be a little out of order.
    doubtful = wraps if wraps.any() else (steps < -300) & (steps > 0).any()
    if doubtful.any():
        problem = column.refusal(
            column.mask(rows[1:][doubtful]),
            "has no hour, and the clock seems to wrap from 59 minutes to 0. Save the file again "
            "with the whole time, or pass same_day=False to start a new hour whenever the clock "
            "steps back, or same_day=True if all rows are in one hour",
        )
        # Round the clock face, a log in order moves one way, and a shuffled one both ways.
        if wraps.any() and not 0.2 < np.mean(steps[steps != 0] % 3600 < 1800) < 0.8:
            raise problem
        column.rows.notes.append(f"all rows were read as in one hour, but {problem}")
    return np.zeros(len(seconds), dtype=np.int64)
