"""From local time to UTC: offsets, time zones and summer time."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from .cells import Column, Integers, Mask
from .dates import Stamps
from .headings import DAY, HOUR, MINUTE
from .options import Options, zone_named

# Hours ahead of UTC. CST, IST and BST each name several zones, and need timezone=.
_ABBREVIATIONS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12},
    **{"NZDT": 13, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_ASK_ZONE = 'Pass timezone="Europe/Berlin", say'


def to_utc(column: Column, stamps: Stamps, options: Options) -> tuple[Integers, tzinfo | None]:
    """Nanoseconds of UTC and the zone to show them in; with no zone, local time and None."""
    zone = options.timezone if stamps.dated else None
    for name, rows in stamps.zones.items():
        if not rows.any():
            continue
        if "/" in name:
            _localise(column, stamps, rows, _zone_in_cell(column, rows, name), options)
        elif (offset := _offset_of(name, zone, int(stamps.wall[rows][0]))) is not None:
            stamps.offsets[rows], stamps.has_offset[rows] = offset, True
        elif zone is not None or (rows != stamps.valid).any():
            raise column.refusal(
                rows, f"is in a zone, {name}, whose offset is not known. {_ASK_ZONE}"
            )

    local = stamps.valid & ~stamps.has_offset
    if zone is not None:
        _localise(column, stamps, local, zone, options)
    elif not (stamps.valid & stamps.has_offset).any():
        if stamps.dated:
            _check_no_repeated_hour(column, stamps)
        return stamps.wall, None
    elif local.any():
        raise column.refusal(local, f"has no offset from UTC, though other rows do. {_ASK_ZONE}")
    utc = stamps.wall - stamps.offsets
    if zone is None:
        earliest = np.flatnonzero(stamps.valid)[utc[stamps.valid].argmin()]
        offset = int(stamps.offsets[earliest])
        zone = timezone(timedelta(minutes=offset // MINUTE)) if offset else UTC
    return utc, zone


def _zone_in_cell(column: Column, rows: Mask, name: str) -> tzinfo:
    try:
        return zone_named(name) or UTC
    except ValueError:
        raise column.refusal(rows, "names no known time zone. Correct the file") from None


def _offset_of(name: str, zone: tzinfo | None, wall: int) -> int | None:
    if zone is not None:
        for month in (1, 7):
            moment = datetime(pd.Timestamp(wall).year, month, 1, tzinfo=zone)
            if moment.tzname() == name:
                return int(pd.Timedelta(moment.utcoffset()).value)
    hours = _ABBREVIATIONS.get(name.upper())
    return None if hours is None else hours * HOUR


def _localise(column: Column, stamps: Stamps, rows: Mask, zone: tzinfo, options: Options) -> None:
    wall = stamps.wall[rows]
    # Clocks change on the minute, and a log has far fewer minutes than rows.
    codes, minutes = pd.factorize(wall - wall % MINUTE)
    index = pd.DatetimeIndex(minutes.view("datetime64[ns]"))
    readings = [
        index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        for summer in (True, False)
    ]
    skipped = np.asarray(readings[0].isna())
    offsets = [np.where(skipped, 0, minutes - reading.asi8) for reading in readings]
    first, second = np.maximum(*offsets)[codes], np.minimum(*offsets)[codes]
    places = np.flatnonzero(rows)
    never = column.mask(places[skipped[codes]])
    column.reject(never, f"never happened in {zone}, where the clocks went forward (see timezone=)")

    twice = first != second
    for night in np.unique(wall[twice] // DAY):
        repeated = np.flatnonzero(twice & (wall // DAY == night))
        later = _second_pass(wall, repeated)
        if later is None and options.repeated_hour is None:
            raise column.refusal(
                column.mask(places[repeated]),
                f"happened twice in {zone}, where the clocks went back, and the order of the rows "
                'does not tell which is meant. Pass repeated_hour="first" or "second"',
            )
        if later is None:
            later = repeated if options.repeated_hour == "second" else repeated[:0]
        first[later] = second[later]
    stamps.offsets[rows], stamps.has_offset[rows] = first, True


def _second_pass(wall: Integers, repeated: Integers) -> Integers | None:
    """The rows after the clock steps back, if it does so once in a log that is in order."""
    for direction in (1, -1):
        inside = repeated[::direction]
        back = np.flatnonzero(np.diff(wall[inside]) < 0)
        around = wall[max(repeated[0] - 20, 0) : repeated[-1] + 21][::direction]
        if len(back) == 1 and (np.diff(around) < 0).sum() == 1 and around[0] <= around[-1]:
            return inside[back[0] + 1 :]
    return None


def _check_no_repeated_hour(column: Column, stamps: Stamps) -> None:
    """When summer time ends an hour repeats, and sorting would mix the rows of the two."""
    rows = np.flatnonzero(stamps.valid)
    wall = stamps.wall[rows]
    back = np.flatnonzero(np.diff(wall) < -10 * MINUTE)
    for step in back if len(back) <= 5 else []:
        before, after = pd.Timestamp(wall[step]), pd.Timestamp(wall[step + 1])
        autumn = (after.month == 10 and after.day > 24) or (
            after.month in (4, 11) and after.day < 8
        )
        same_hour = wall[step] // HOUR == wall[step + 1] // HOUR
        if autumn and same_hour and before.weekday() == 6 and before.hour in (1, 2, 3):
            raise column.refusal(
                column.mask(rows[step + 1 : step + 2]),
                f"steps back on a night when summer time ends. {_ASK_ZONE}, or "
                'timezone="UTC" if the clock did not change',
            )
