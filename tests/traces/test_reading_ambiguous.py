"""Numbers that are not seconds: packed dates, a clock with no hours, and unknown units."""

import re
from datetime import datetime, timedelta

import pytest

pytestmark = pytest.mark.filterwarnings("error")

MOMENTS = [datetime(2008, 1, 30, 8, 15, 2), datetime(2008, 1, 31, 9), datetime(2008, 2, 13, 7)]
SECONDS = [(moment - MOMENTS[0]).total_seconds() for moment in MOMENTS]


@pytest.mark.parametrize("date", ["%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y"])
@pytest.mark.parametrize("header", ["date,entry", "Date,Time", "call_day,arrival"])
@pytest.mark.parametrize("zeros", ["", "0"], ids=["zeros kept", "zeros dropped"])
def test_a_packed_date_beside_a_clock(read, header, date, zeros):
    rows = (f"{moment.strftime(date).lstrip(zeros)},{moment:%H:%M:%S}" for moment in MOMENTS)
    content = "|".join([header, *rows])
    with pytest.raises(ValueError, match=r"time=\[.*date_format="):
        read(content)
    trace = read(content, time=header.split(","), date_format=f"{date} %H:%M:%S")
    assert (trace.arrival_times.tolist(), trace.start) == (SECONDS, MOMENTS[0])


@pytest.mark.parametrize("date", ["%y%m%d", "%d%m%y", "%m%d%Y", "%y%m%d%H%M", "%y%m%d%H%M%S"])
@pytest.mark.parametrize(("heading", "count"), [("date", 3), ("arrival", 30)])
def test_a_column_of_packed_dates(read, heading, count, date):
    days = (datetime(1998, 11, 29) + timedelta(days=n) for n in range(count))
    content = "|".join([heading, *(day.strftime(date) for day in days)])
    with pytest.raises(ValueError, match=f'line 2: .*date_format="{date}"'):
        read(content)
    assert read(content, date_format=date).gaps.tolist() == [86_400] * (count - 1)


def test_a_few_numbers_that_may_be_dates_bring_a_warning(read):
    content = "arrival|981130|981201"
    with pytest.warns(UserWarning, match="may be a date"):
        assert read(content).gaps.tolist() == [71]
    assert read(content, time_unit="s").gaps.tolist() == [71]


def test_day_numbers_that_may_be_packed_dates_bring_a_warning(read):
    content = "date,time|31425,9:00:00|31525,9:00:00"
    with pytest.warns(UserWarning, match='count of days.*"%m%d%y %H:%M:%S"'):
        read(content)
    trace = read(content, time=["date", "time"], date_format="%m%d%y %H:%M:%S")
    assert (trace.start, trace.gaps.tolist()) == (datetime(2025, 3, 14, 9), [86_400])


@pytest.mark.parametrize("origin", [10_100, 30_100, 120_101, 1_701_011_200, 1_710_100_000])
def test_seconds_are_not_taken_for_dates(read, origin):
    assert len(read("time|" + "|".join(str(origin + 17 * n) for n in range(50)))) == 50


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("57:40.5|59:10.0|01:05.5|03:00.0", {}),
        ("57:40,5|59:10,0|1:05,5|3:00,0", {"separator": ";"}),
        ("57:40.5|59:10|01:05.5|03:00", {"time_unit": "min"}),
        ("57:40.5|59:10.0|01:05.5|03:00.0", {"date_format": "%M:%S.%f"}),
    ],
)
def test_a_clock_of_minutes_that_wraps(read, cells, options):
    with pytest.raises(ValueError, match=r"line 4: .*wrap.*same_day=False"):
        read(f"time|{cells}", **options)
    assert read(f"time|{cells}", same_day=False, **options).gaps.tolist() == [89.5, 115.5, 114.5]
    assert read(f"time|{cells}", same_day=True, **options).gaps.tolist() == [114.5, 3280.5, 89.5]


def test_a_clock_of_minutes_that_may_wrap_brings_a_warning(read):
    with pytest.warns(UserWarning, match="in one hour, but line 4"):
        read("time|10:00.0|35:00.0|15:00.0")


@pytest.mark.parametrize(
    "cells",
    [
        "01:00.5|45:00.0|59:00.0",
        "50:00.0|30:00.0|10:00.5",
        "10:00.0|10:07.5|10:05.0",
        "58:00.0|61:00.5|125:00.0",
    ],
)
def test_minutes_that_do_not_wrap(read, cells):
    assert len(read(f"time|{cells}")) == 3


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [("2-03:00:05", 183_605), ("12-00:00:00", 1_036_800), ("1d 00:01:00", 86_460)],
)
@pytest.mark.parametrize("others", [0, 3])
def test_durations_with_days(read, cell, seconds, others):
    trace = read("time,duration|" + "0,00:02:00|" * others + f"5,{cell}")
    assert trace.service_times.tolist() == [120] * others + [seconds]


@pytest.mark.parametrize(
    "unit",
    [
        "(1/100 s)",
        "[0.1 s]",
        "(10 ms)",
        "(x100 ms)",
        "(s/100)",
        "(ms) x 10",
        "(1e-2 s)",
        "(½ min)",
        "(1/100th of a second)",
        "(hundredths of a second)",
        "in tenths of seconds",
        "in units of 15 min",
        "in ticks",
        "100ms",
        "(cs)",
        "(weeks)",
        "centiseconds",
    ],
)
@pytest.mark.parametrize("argument", ["service", "gap", "time"])
def test_an_unknown_unit_is_not_taken_for_another(read, argument, unit):
    heading = f"Measured {unit}"
    content = f"time,{heading}|0,250|9,700"
    remedy = "service_unit" if argument == "service" else "time_unit"
    with pytest.raises(ValueError, match=f"{re.escape(heading)}.*not known.*{remedy}="):
        read(content, **{argument: heading})
    assert len(read(content, **{argument: heading, remedy: "ms"})) > 1


def test_an_unknown_unit_in_a_title(read):
    with pytest.raises(ValueError, match="unit that is not known"):
        read("All times in 1/100 s|arrival,service|0,250|900,700")


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("Service time (1 s)", 2),
        ("Service time at desk 2 (min)", 120),
        ("desk_1_ms", 0.002),
        ("Time in service", 2),
    ],
)
def test_a_number_in_a_heading_is_not_always_a_scale(read, heading, seconds):
    assert read(f'time,"{heading}"|0,2', service=heading).service_times.tolist() == [seconds]


def test_a_header_with_more_words_than_cells_brings_a_warning(read):
    with pytest.warns(UserWarning, match="more words than the rows have cells"):
        read("No Time In Time Out|1 9:00 9:01|2 9:05 9:07")
