"""A column of points in time: timestamps, Unix times or numbers from any origin."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np

from queuebook.validation import Floats

from . import ambiguous_times
from .ambiguous_times import count_days, count_hours
from .cells import Column, Integers, Mask
from .dates import Stamps, is_day_first, read_formatted, read_stamps
from .headings import DATE_WORDS, DAY, HOUR, MINUTE, NANOSECONDS, SECOND, plain, unit_of
from .numbers import Numbers, check_unit_is_known, decimal_mark, exact_nanoseconds, read_numbers
from .options import Options
from .spellings import MOMENTS
from .table import Table
from .zones import to_utc

# 1990 to 2040 in Unix seconds, and 2000 to 2040 in a spreadsheet's days.
_UNIX_YEARS = (631_152_000, 2_208_988_800)
_EXCEL_YEARS = (36_526, 51_136)
_THREE_YEARS, _THREE_CENTURIES = 1e8, 1e10
_USUAL_TICKS = (DAY, HOUR, MINUTE, *(10**power for power in range(9, -1, -1)))


@dataclass
class Times:
    column: Column
    # Seconds if the scale is "numbers"; whole nanoseconds for dates and times of day.
    values: np.ndarray
    scale: str
    zone: tzinfo | None = None
    # The unit of bare numbers, if there were any, and the clock as it was written.
    unit: str | None = None
    wall: Integers | None = None

    def seconds(self, rows: Mask) -> Floats:
        values = self.values[rows]
        if self.scale == "numbers":
            return values
        return (values - values.min()).view(np.uint64) / SECOND

    def start(self, rows: Mask) -> datetime | None:
        if self.scale != "dates":
            return None
        moment = datetime(1970, 1, 1) + timedelta(microseconds=int(self.values[rows].min()) // 1000)
        return moment.replace(tzinfo=UTC).astimezone(self.zone) if self.zone else moment

    def tick(self, rows: Mask) -> float | None:
        if self.scale == "numbers":
            return None
        values = self.values[rows]
        steps = np.diff(values)
        tick = int(np.gcd.reduce(steps))
        # A few steps may share a factor by chance, and equal steps do not show the clock's tick.
        if np.count_nonzero(steps) < 20 or np.ptp(steps) == 0:
            common = int(np.gcd(tick, (values if self.wall is None else self.wall[rows])[0]))
            tick = next(usual for usual in _USUAL_TICKS if common % usual == 0)
        return tick / SECOND


class CellReader:
    """Reads the chosen columns, which share one order of day and month and one decimal mark."""

    def __init__(self, columns: list[Column], options: Options, table: Table) -> None:
        self.columns, self.options, self.table = columns, options, table
        self.day_first = options.day_first

    def numbers(self, column: Column, unit: str | None, argument: str) -> Numbers:
        mark = self.options.decimal or decimal_mark(column, self.columns, self.table.separator)
        return read_numbers(column, mark, unit, argument)

    def times(self, column: Column, arrivals: Times | None = None) -> Times:
        options = self.options
        unit = options.time_unit or unit_of(column.name)
        digits = column.kind in MOMENTS and all(shape.text.isdigit() for shape in column.shapes)
        # After 23:59 a clock starts again, and a count of hours goes on.
        counted = unit == "h" and re.match(r"(2[4-9]|[3-9]\d):", column.cells[-1])
        stopwatch = column.kind == "clock" and (unit == "min" or counted)
        typed = column.typed is not None and column.kind in MOMENTS and not digits
        if options.date_format and not (typed and _all_iso(column)):
            stamps = read_formatted(column, options.date_format)
        elif column.kind == "number" or (digits and unit) or stopwatch:
            times = self._from_numbers(column, unit, arrivals)
            if arrivals is None and unit != "h" and _shows_minutes_only(column):
                seconds = times.values
                times.values = seconds + 3600 * count_hours(column, seconds, options.same_day)
            return times
        else:
            if self.day_first is None:
                self.day_first = is_day_first([c for c in self.columns if c.kind != "number"])
            stamps = read_stamps(column, self.day_first)
            if arrivals is None and not options.date_format:
                self._check_stamps(column, stamps, unit)
        times = self._from_stamps(column, stamps)
        if stamps.dated or arrivals is not None:
            return times
        if options.date_format and not re.search("%[HIXT]", options.date_format):
            times.values = times.values + HOUR * count_hours(
                column, times.values / SECOND, options.same_day
            )
        else:
            times.values = count_days(column, times.values, stamps.valid, options.same_day)
        return times

    def _check_stamps(self, column: Column, stamps: Stamps, unit: str | None) -> None:
        if column.typed is not None and self.options.day_first is None:
            ambiguous_times.check_not_swapped(column, stamps)
        if self.options.same_day is None and unit is None:
            ambiguous_times.check_not_stopwatch(column, stamps)
        if stamps.dated or self.options.same_day is None:
            ambiguous_times.check_not_afternoon(column, stamps)

    def _from_stamps(self, column: Column, stamps: Stamps) -> Times:
        values, zone = to_utc(column, stamps, self.options)
        scale = (
            ("dates" if stamps.has_year else "dates with no year")
            if stamps.dated
            else "times of day"
        )
        return Times(column, values, scale, zone, wall=stamps.wall)

    def _from_numbers(self, column: Column, unit: str | None, arrivals: Times | None) -> Times:
        numbers = self.numbers(column, unit, "time_unit")
        valid = ~np.isnan(numbers.values)
        column.reject(~valid, "is not a number, as the other times are")
        if unit == "excel":
            return self._from_day_numbers(column, numbers.values)
        if unit is None:
            if arrivals is None:
                ambiguous_times.check_not_packed_date(column, valid)
                ambiguous_times.check_not_packed_clock(column, valid)
            check_unit_is_known(column, numbers, "time_unit")
        if arrivals is not None and arrivals.scale == "numbers":
            return Times(column, numbers.seconds(unit or arrivals.unit or "s"), "numbers")

        for candidate in [unit] if unit else ["s", "ms", "us", "ns"]:
            seconds = numbers.values * (NANOSECONDS[candidate] / SECOND)
            recent = numbers.bare & (seconds >= _UNIX_YEARS[0]) & (seconds <= _UNIX_YEARS[1])
            # Among Unix times, a 0 or a number in another unit is a mistake.
            most = recent.sum() > valid.sum() / 2
            if most and ((recent == valid).all() or np.ptp(seconds[recent]) < _THREE_YEARS):
                ambiguous_times.check_not_rounded(column)
                usable = numbers.bare & (seconds > _UNIX_YEARS[0] / 2) & (seconds < 4e9)
                column.reject(~usable, f"is not a Unix time in {candidate}, as the others are")
                values = exact_nanoseconds(column, numbers, candidate, usable)
                return Times(column, values, "dates", self.options.timezone or UTC, candidate)
        if unit is None:
            _check_seconds_are_plausible(column, numbers, valid)
        bare_unit = (unit or "s") if numbers.bare.any() else None
        return Times(column, numbers.seconds(unit or "s"), "numbers", unit=bare_unit)

    def _from_day_numbers(self, column: Column, days: Floats) -> Times:
        valid = (days >= 0) & (days < 130_000)
        column.reject(~valid, "is not a spreadsheet's date")
        # Spreadsheets keep time to the millisecond.
        wall = np.rint(np.where(valid, days, 0) * 86_400_000).astype(np.int64) * 10**6
        dated = bool((days >= 1).any())
        wall -= (date(1970, 1, 1) - self.table.day_zero).days * DAY * dated
        return self._from_stamps(
            column, Stamps(wall, valid, dated, np.zeros_like(wall), np.zeros_like(valid))
        )


def _shows_minutes_only(column: Column) -> bool:
    spelled = column.where(lambda shape: re.fullmatch(r"00?:00([.,]0+)?", shape.text))
    return bool(spelled[column.rows.readable].all()) or plain(column.name) == "minute"


def _all_iso(column: Column) -> bool:
    """A workbook's date cells come as ISO text, whatever format the sheet shows them in."""
    return all(shape.text.startswith(("0000-00-00", "00:00:00")) for shape in column.shapes)


def _check_seconds_are_plausible(column: Column, numbers: Numbers, valid: Mask) -> None:
    if (huge := numbers.bare & (abs(numbers.values) > _THREE_CENTURIES)).any():
        raise column.refusal(
            huge, 'is too large to be seconds. Pass time_unit="ms", "us", "ns" or "s"'
        )
    values = numbers.values[valid]
    if len(values) and values.min() >= _EXCEL_YEARS[0] and values.max() <= _EXCEL_YEARS[1]:
        # Seconds since midnight fall in the same range, but are spread over more of it.
        close = np.ptp(values) < 400 and (values != np.rint(values)).any()
        fine = (abs(values * 1000 - np.rint(values * 1000)) > 1e-4).any()
        if close or fine or re.search(DATE_WORDS, plain(column.name)):
            raise column.refusal(
                valid,
                'may be seconds or a spreadsheet\'s date. Pass time_unit="s" or time_unit="excel"',
            )


def seconds_between(earlier: Times, later: Times) -> Floats:
    readable = later.column.rows.readable
    if later.scale == "times of day" and earlier.wall is not None and later.wall is not None:
        # With no date of its own, a time belongs to the day of the earlier one, or just after.
        both_zoned = earlier.zone is not None and later.zone is not None
        elapsed = later.values - earlier.values if both_zoned else later.wall - earlier.wall
        elapsed %= DAY
        past_midnight = later.wall % DAY < earlier.wall % DAY
        return np.where(past_midnight & (elapsed > 12 * HOUR), elapsed - DAY, elapsed) / SECOND
    if readable.any() and earlier.scale != later.scale:
        raise later.column.refusal(
            readable,
            f"cannot be compared with the {earlier.scale} under {earlier.column.name!r}. Name "
            "other columns with time=, service_start=, end= or service=, or pass service=False",
        )
    if readable.any() and (earlier.zone is None) != (later.zone is None):
        local = earlier if earlier.zone is None else later
        raise local.column.refusal(
            readable, 'has no offset from UTC, though other columns do. Pass timezone="UTC", say'
        )
    elapsed = later.values - earlier.values
    return elapsed if later.scale == "numbers" else elapsed / SECOND
