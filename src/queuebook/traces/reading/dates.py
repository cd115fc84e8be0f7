"""Dates and times of day, as nanoseconds of local time ("wall time") and offsets from UTC."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .cells import Column, Integers, Mask
from .headings import DAY, HOUR, MINUTE, SECOND
from .spellings import month_number

# What 64 bits of nanoseconds can hold.
_YEARS = (1678, 2261)


@dataclass
class Stamps:
    wall: Integers
    valid: Mask
    dated: bool
    # Nanoseconds ahead of UTC, in the rows that state it.
    offsets: Integers
    has_offset: Mask
    # The rows that name each time zone.
    zones: dict[str, Mask] = field(default_factory=dict)
    has_year: bool = True


def _field(column: Column, name: str) -> Integers:
    """One field of each date or time, such as "hour"; 0 where the cell has none."""
    numbers = np.zeros(len(column.cells), dtype=np.int64)
    for shape in column.shapes:
        if name == "month" and (word := shape.written("month_name")):
            numbers[shape.rows] = month_number(word) or 0
        elif part := shape.fields.get(name):
            digits = shape.digits[:, part][:, :9]
            # A fraction of a second is counted in nanoseconds.
            highest = 8 if name == "fraction" else digits.shape[1] - 1
            numbers[shape.rows] = digits @ 10 ** (highest - np.arange(digits.shape[1]))
    return numbers


def having(column: Column, name: str) -> Mask:
    """The rows whose date or time has this field."""
    return column.where(lambda shape: name in shape.fields)


def _has_short_year(column: Column) -> Mask:
    return column.where(lambda shape: len(shape.written("year")) == 2)


def is_day_first(columns: list[Column]) -> bool:
    """Whether 01/02/2024 is 1 February, from the dates that can be read only one way."""
    proofs: dict[bool, str] = {}
    doubt = None
    for column in columns:
        if not (numeric := having(column, "one")).any():
            continue
        one, other = _field(column, "one"), _field(column, "other")
        dotted = all(shape.written("mark") in (".", "") for shape in column.shapes)
        if (short := numeric & _has_short_year(column)).any():
            _check_short_dates(column, short, one, other, dotted)
        possible = (np.minimum(one, other) >= 1) & (np.maximum(one, other) <= 31)
        for day_first, day, month in ((True, one, other), (False, other, one)):
            if (proof := possible & (day > 12) & (month <= 12)).any():
                proofs.setdefault(day_first, column.describe(int(proof.argmax())))
        # No country writes the month first with dots.
        if (either := possible & (one != other) & (one <= 12)).any() and not dotted:
            doubt = doubt or column.describe(int(either.argmax()))
    remedy = "Pass day_first=True or day_first=False"
    if len(proofs) == 2:
        raise ValueError(
            f"{proofs[True]} has the day first, but {proofs[False]} has the month first. "
            f"{remedy} to say which is right."
        )
    if doubt and not proofs:
        raise ValueError(f"{doubt} may have the day or the month first. {remedy}.")
    return False not in proofs


def _check_short_dates(
    column: Column, rows: Mask, one: Integers, other: Integers, dotted: bool
) -> None:
    """Three fields of two digits may be a time of day, or a date with the year first."""
    last = _field(column, "year")[rows]
    # Some countries write 9:40:05 as 09.40.05, and the middle field of that is no month.
    no_month = rows & ((other == 0) | (other > 31))
    fits_a_clock = dotted and one.max() < 24 and other.max() < 60 and last.max() < 60
    if fits_a_clock and 3 * no_month.sum() > rows.sum():
        raise column.refusal(no_month, 'may be a time of day. Pass date_format="%H.%M.%S"')
    # In 24/03/15 and 24/03/16 it is the first field that changes least, as a year does.
    if np.ptp(one[rows]) < np.ptp(last) and last.max() <= 31:
        codes = iter(["%y", "%m", "%d", "%H", "%M", "%S", "%f"])
        year_first = re.sub(r"\d+", lambda digits: next(codes, digits[0]), column.cells[rows][0])
        raise column.refusal(
            rows,
            f'may have the year first. If so pass date_format="{year_first}", say, and if not '
            "day_first=True or day_first=False",
        )


def _nanoseconds(moments: pd.DatetimeIndex) -> tuple[Integers, Mask]:
    """Nanoseconds since 1970, and which of the moments are valid and in range."""
    valid = np.asarray((moments.year >= _YEARS[0]) & (moments.year <= _YEARS[1]))
    return np.where(valid, moments.where(valid).as_unit("ns").asi8, 0), valid


def _dates(column: Column, day_first: bool) -> tuple[Integers, Mask]:
    year = _field(column, "year")
    year += _has_short_year(column) * np.where(year < 69, 2000, 1900)
    # A cell has either a day and a month, or two numbers whose order `day_first` gives.
    day = _field(column, "day") + _field(column, "one" if day_first else "other")
    month = _field(column, "month") + _field(column, "other" if day_first else "one")
    dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce")
    midnights, valid = _nanoseconds(pd.DatetimeIndex(dates))
    return midnights, valid & (year >= _YEARS[0])


def _clocks(column: Column) -> tuple[Integers, Mask]:
    hour, minute, second = (_field(column, name) for name in ("hour", "minute", "second"))
    twelve_hour = having(column, "half")
    # 60 is a leap second.
    valid = (minute < 60) & ((second < 60) | ((second == 60) & (minute == 59)))
    valid &= ~twelve_hour | (hour <= 12)
    afternoon = column.where(lambda shape: shape.written("half").lower() == "p")
    hour = np.where(twelve_hour, hour % 12 + 12 * afternoon, hour)
    clock = hour * HOUR + minute * MINUTE + second * SECOND + _field(column, "fraction")
    # A stopwatch may run past 24:00:00.
    stopwatch = ~having(column, "year") & having(column, "second")
    return clock, valid & (stopwatch | (clock <= DAY))


def read_stamps(column: Column, day_first: bool) -> Stamps:
    """Read dates and times of day in any of the spellings that `spellings.STAMPS` lists."""
    dated = column.kind != "clock"
    wall, valid = _clocks(column)
    valid &= column.where(lambda shape: shape.fields and ("year" in shape.fields) == dated)
    if dated:
        midnights, real = _dates(column, day_first)
        wall, valid = wall + midnights, valid & real
    hours, minutes = _field(column, "zone_hour"), _field(column, "zone_minute")
    valid &= (hours <= 14) & (minutes < 60)
    sign = np.where(column.where(lambda shape: shape.written("sign") == "+"), 1, -1)
    stamps = Stamps(
        wall, valid, dated, sign * (hours * HOUR + minutes * MINUTE), having(column, "sign")
    )
    for shape in column.shapes:
        if name := shape.written("zone"):
            stamps.zones.setdefault(name, np.zeros_like(valid))[shape.rows] = valid[shape.rows]
    what = "a date and time" if dated else "a time of day"
    column.reject(~valid, f"is not {what} (date_format= reads other spellings)")
    return stamps


def _with_zeros(cell: str, date_format: str) -> str:
    """A spreadsheet drops the zeros of 0130, 9.10 and 050301, which would change their meaning."""
    words, formats = cell.split(" "), date_format.split(" ")
    # The date is the first word, and the time is the last.
    for end in (0, -1):
        if re.fullmatch(r"(%[YymdHMS]){2,}", formats[end]) and words[end].isdigit():
            words[end] = words[end].zfill(len(formats[end].replace("%Y", "YYYY")))
    if formats[-1] == "%H.%M" and words[-1]:
        hour, _, minute = words[-1].partition(".")
        words[-1] = f"{hour}.{minute:0<2}"
    return " ".join(words)


def read_formatted(column: Column, date_format: str) -> Stamps:
    dated = bool(re.search("%[djcxyYG]", date_format))
    if not dated and re.search("%[aAwu]", date_format):
        raise ValueError(
            f"date_format={date_format!r} has a weekday and no date, so all days would become "
            "one. Number the days in the file, and read them with %d."
        )
    zoned = bool(re.search("%[zZ]", date_format))
    cells = column.cells
    if re.search(r"%\w%\w|%H\.%M$", date_format):
        cells = np.array([_with_zeros(cell, date_format) for cell in cells], dtype=object)
    try:
        found = pd.to_datetime(cells, format=date_format, errors="coerce", utc=zoned)
    except (ValueError, re.error) as why:
        raise ValueError(f"date_format={date_format!r} cannot be used: {why}") from None
    wall, valid = _nanoseconds(found)
    valid &= (cells != "now") & (cells != "today")  # pandas reads these whatever the format
    has_year = bool(re.search("%[cxyYG]", date_format))
    if dated and not has_year and found.min().month <= 2 < found.max().month:
        column.rows.notes.append(
            "the dates have no year, so they were read as falling in one year, with no 29 February."
        )
    column.reject(~valid, f"does not fit date_format={date_format!r}")
    offsets, has_offset = np.zeros_like(wall), np.full(len(wall), zoned)
    return Stamps(wall if dated else wall % DAY, valid, dated, offsets, has_offset, {}, has_year)
