"""Logs as people keep them by hand, and as everyday programs write them."""

import re
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from queuebook.traces.reading import read_trace

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "content",
    [
        "Patient,Check-in,Seen,Check-out|A,9:00,9:01,9:02|B,9:05,9:06,9:08",
        "No,Time In,Time Out|1,9:00,9:01|2,9:05,9:07",
        "In,Out|9:00,9:01|9:05,9:07",
        "Date of birth,Arrival,Call length|1980-01-02,9:00,60|1990-05-13,9:05,120",
        "Time in minutes,Service time in minutes|0,1|5,2",
        "All times in minutes|Arrival,Service|0,1|5,2",
        "time,service|9am,60|9.05am,120",
        "Heure;Durée|8h55;60|9h00;120",
        "time,service|2024-03-14_09-00-00,60|2024-03-14_09-05-00,120",
        "Zeit;Bediendauer|14.03.2024 09:00 Uhr;60|14.03.2024 09:05 Uhr;120",
        "|TimeCreated           Duration|-----------           --------"
        "|3/14/2024 12:58:00 PM       60|3/14/2024 1:03:00 PM       120",
        "time service|---- -------|0 60|300 120",
    ],
)
def test_reads_like_a_clean_file(read, content):
    trace = read(content)
    assert trace.arrival_times.tolist() == [0, 300]
    assert trace.service_times.tolist() == [60, 120]


def test_a_table_from_r(read):
    trace = read('"arrival" "service"|"1" 0 6|"2" 15 12|"3" 42 9')
    assert (trace.arrival_times.tolist(), trace.service_times.tolist()) == ([0, 15, 42], [6, 12, 9])


def test_logging_keeps_its_milliseconds(read):
    trace = read("2024-03-14 09:00:00,100 - app - a, b|2024-03-14 09:00:01,350 - app - c")
    assert trace.arrival_times.tolist() == [0, 1.25]


def test_naming_a_second_column_shows_that_commas_separate(read):
    assert read("0,60|150,120", time=1, service=2).service_times.tolist() == [60, 120]


@pytest.mark.parametrize(
    ("content", "line", "options", "times"),
    [
        ("time|0855|0905", 2, {"date_format": "%H%M"}, [0, 600]),
        ("time|0855|0905", 2, {"time_unit": "s"}, [0, 50]),
        ("time|085500|090501", 2, {"date_format": "%H%M%S"}, [0, 601]),
        ("time (hhmm)|15|130", 2, {"date_format": "%H%M"}, [0, 4500]),
        ("time|0:10|2:40", 2, {"time_unit": "min"}, [0, 150]),
        ("time|0:10|2:40", 2, {"time_unit": "h"}, [0, 9000]),
        ("time|20:10|27:10", 2, {"time_unit": "min"}, [0, 420]),
        ("time|20:10|27:10", 2, {"time_unit": "h"}, [0, 25_200]),
        ("time|11:50|12:30|1:10|1:40", 4, {"same_day": True}, [0, 1800, 38_400, 40_800]),
        ("time|24-03-14 9:00|24-03-15 9:00", 2, {"date_format": "%y-%m-%d %H:%M"}, [0, 86_400]),
        ("min,sec|0,50|2,10", 1, {"time": ["min", "sec"], "date_format": "%M %S"}, [0, 80]),
        (
            "hour,minute,second|9,59,0|10,0,5",
            1,
            {"time": ["hour", "minute", "second"], "date_format": "%H %M %S"},
            [0, 65],
        ),
        (
            "Day,Time|1,9:00|2,10:00",
            1,
            {"time": ["Day", "Time"], "date_format": "%d %H:%M"},
            [0, 90_000],
        ),
        (
            "Date,Time|2024-03-14,130|2024-03-14,905",
            1,
            {"time": ["Date", "Time"], "date_format": "%Y-%m-%d %H%M"},
            [0, 27_300],
        ),
        ('"","x"|"1",0|"2",150', 2, {"time": 2}, [0, 150]),
    ],
)
def test_the_suggested_arguments_settle_it(read, content, line, options, times):
    with pytest.raises(ValueError, match=f"line {line}:") as refusal:
        read(content)
    for name, value in options.items():
        assert f"{name}={value!r}".replace("'", '"') in str(refusal.value).replace("'", '"')
    assert read(content, **options).arrival_times.tolist() == times


@pytest.mark.parametrize("date_format", ["%H%M", "%H.%M"])
def test_a_clock_written_as_numbers_shows_by_never_reaching_sixty(read, date_format):
    minutes = np.arange(480, 720, 7)
    clocks = (100 * (minutes // 60) + minutes % 60) / (100 if "." in date_format else 1)
    content = "time|" + "|".join(f"{clock:g}" for clock in clocks)
    with pytest.raises(ValueError, match=re.escape(f'date_format="{date_format}"')):
        read(content)
    trace = read(content, date_format=date_format)
    assert trace.arrival_times.tolist() == (60 * (minutes - 480)).tolist()


@pytest.mark.parametrize("step", [0.05, 0.1, 0.25, 1, 7, 10, 50, 100])
@pytest.mark.parametrize("count", [20, 60, 200])
def test_plain_seconds_are_not_taken_for_a_clock(read, step, count):
    assert len(read("time|" + "|".join(f"{step * n:g}" for n in range(count)))) == count


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("timestamp|1.71041E+12|1.71041E+12", {}, "line 2.*lost its last digits"),
        ("time|" + "|".join(f"2024-03-14 {h}:30" for h in (11, 12, 1, 2)), {}, "line 4.*afternoon"),
        ("time|Mon 9:00|Tue 8:00", {"date_format": "%a %H:%M"}, "weekday and no date"),
    ],
)
def test_damage_is_refused(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_programs_morning_may_be_out_of_order(read):
    stamps = (f"2024-03-14 {hour:02}:30:07" for hour in (11, 12, 1, 2))
    assert read("time|" + "|".join(stamps)).arrival_times.tolist() == [0, 3600, 36_000, 39_600]


def test_a_date_written_once_holds_for_its_day(read):
    with pytest.warns(UserWarning, match="date above"):
        trace = read("Date,Time|2024-03-14,9:00|,9:01|2024-03-15,9:00|,9:02")
    assert trace.arrival_times.tolist() == [0, 60, 86_400, 86_520]


def test_counts_per_interval_bring_a_warning(read):
    with pytest.warns(UserWarning, match="'calls' seems to count"):
        read("time,calls|9:00,4|9:15,7|9:30,2")


def test_dates_that_a_spreadsheet_swapped_are_refused(tmp_path):
    def save(*cells):
        workbook = openpyxl.Workbook()
        for cell in ("Arrival", *cells):
            workbook.active.append([cell])
        workbook.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    swapped = save(datetime(2024, 12, 3, 9), "13/03/2024 09:00")
    with pytest.raises(ValueError, match=r"row 2.*swapped.*day_first="):
        read_trace(swapped)
    assert read_trace(swapped, day_first=True).start == datetime(2024, 3, 13, 9)
    sound = save(datetime(2024, 3, 12, 9), "13/03/2024 09:00")
    assert read_trace(sound).arrival_times.tolist() == [0, 86_400]
