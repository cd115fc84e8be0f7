"""xlsx files, with markup as other programs write it."""

import io
import re
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from queuebook.traces.reading import read_trace

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
HEADER = '<row r="1"><c r="A1" t="inlineStr"><is><t>time</t></is></c></row>'


def saved(rows, from_1904=False):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    if from_1904:
        workbook.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in rows:
        workbook.active.append(row)
    workbook.save(file)
    return file.getvalue()


def rewritten(data, change):
    """`change` alters a dictionary of the workbook's parts."""
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    change(parts)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name, text in parts.items():
            new.writestr(name, text)
    return file.getvalue()


def with_rows(rows, strings=""):
    """Style 1 is a date."""

    def change(parts):
        parts[SHEET] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        parts[STRINGS] = f"<sst>{strings}</sst>"

    return rewritten(saved([[datetime(2024, 3, 1, 9)]]), change)


def share_strings(parts):
    items = []

    def shared(cell):
        items.append(f"<si>{cell[1]}</si>")
        return f't="s"><v>{len(items) - 1}</v>'

    parts[SHEET] = re.sub('t="inlineStr"><is>(.*?)</is>', shared, parts[SHEET], flags=re.DOTALL)
    parts[STRINGS] = f"<sst>{''.join(items)}</sst>"


def add_prefix(parts):
    parts[SHEET] = re.sub(r"<(/?)(?=\w)", r"<\1x:", parts[SHEET]).replace("xmlns=", "xmlns:x=")


def indent(parts):
    parts[SHEET] = re.sub(r"(</?(?:row|c)\b|<v>)", r"\n  \1", parts[SHEET])


@pytest.fixture
def read_bytes(tmp_path):
    def read(data, **options):
        (tmp_path / "log.xlsx").write_bytes(data)
        return read_trace(tmp_path / "log.xlsx", **options)

    return read


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("change", [len, share_strings, add_prefix, indent])
def test_dates_and_durations_come_back_to_the_millisecond(read_bytes, change, from_1904):
    rng = np.random.default_rng(1)
    times, lengths = np.sort(rng.integers(400 * 86_400_000, size=120)), rng.integers(3e8, size=120)
    moments = [datetime(2024, 2, 27) + timedelta(milliseconds=int(one)) for one in times]
    rows = [{"A": "arrival", "B": "remark", "AB": "duration"}] + [
        {"A": moment, "B": "R&D <1>", "AB": timedelta(milliseconds=int(length))}
        for moment, length in zip(moments, lengths, strict=True)
    ]
    trace = read_bytes(rewritten(saved(rows, from_1904), change))
    assert trace.start == moments[0]
    assert trace.arrival_times.tolist() == ((times - times[0]) / 1000).tolist()
    assert trace.service_times == pytest.approx(lengths / 1000, abs=1e-9)


@pytest.mark.parametrize(("from_1904", "day"), [(False, 45_658), (True, 44_196)])
def test_plain_day_numbers_count_from_the_workbook_s_own_origin(read_bytes, from_1904, day):
    whole = read_bytes(saved([["time"], [day + 0.25], [day + 0.5]], from_1904), time_unit="excel")
    split = read_bytes(saved([["date", "time"], [day, "6:00"], [day, "12:00"]], from_1904))
    for trace in (whole, split):
        assert (trace.start, trace.gaps.tolist()) == (datetime(2025, 1, 1, 6), [21_600])


def with_cell(cell):
    strings = (
        "<si/>"
        '<si><r><rPr><b/></rPr><t>1</t></r><r><t xml:space="preserve">2 </t></r></si>'
        '<si><t>7</t><rPh sb="0" eb="1"><t>ナナ</t></rPh></si>'
    )
    first = '<row r="2"><c r="A2"><v>0</v></c></row>'
    return with_rows(f'{HEADER}{first}<row r="3"><c r="A3"{cell}</c></row>', strings)


@pytest.mark.parametrize(
    ("cell", "gaps"),
    [
        ("><v>9.0999999999999996</v>", [9.1]),
        ("><v>1.2E+3</v>", [1200]),
        ("><v>0.12345678901234568</v>", [0.12345678901234568]),
        ("><f>B1*2</f><v>4</v>", [4]),
        ('><f t="shared" si="0"/><v>4</v>', [4]),
        (' s="99"><v>7</v>', [7]),
        (' t="s"><v>1</v>', [12]),
        (' t="s"><v>2</v>', [7]),
        ("><!-- <v>1</v> --><v>2</v>", [2]),
        (' t="s"><v>0</v>', []),
        (' t="str"><f>B1</f><v></v>', []),
    ],
)
def test_a_cell_as_other_programs_write_it(read_bytes, cell, gaps):
    assert read_bytes(with_cell(cell)).gaps.tolist() == gaps


@pytest.mark.parametrize(
    "cell", ["><f>B1&lt;2.0</f><v/>", "><f>B1*2.0</f>", ' t="e"><f>1/0</f><v>#DIV/0!</v>']
)
def test_a_cell_with_no_value_is_not_passed_over(read_bytes, cell):
    with pytest.raises(ValueError, match=r"row 3: .*skip_unreadable"):
        read_bytes(with_cell(cell))


def test_a_negative_time_is_not_read_as_the_evening_before(read_bytes):
    header = HEADER.replace("time", "gap")
    with pytest.raises(ValueError, match=r"row 2: '-0\.25' .* negative"):
        read_bytes(with_rows(f'{header}<row r="2"><c r="A2" s="1"><v>-0.25</v></c></row>'))


@pytest.mark.parametrize(
    "rows",
    [
        "<row><c><v>1</v></c></row><row><c><v>3.5</v></c></row>",
        '<row r="3"><c r="A3"><v>3.5</v></c></row><row r="2"><c r="A2"><v>1</v></c></row>',
        '<row r="2"><c t="n" r="A2"><v>1</v></c></row><row r="3"><c r="A3"><v>3.5</v></c></row>',
    ],
    ids=["no addresses", "rows out of order", "address last"],
)
def test_unusual_markup(read_bytes, rows):
    assert read_bytes(with_rows(HEADER + rows)).gaps.tolist() == [2.5]


def test_the_seventeenth_digit_of_a_unix_time_is_noise(read_bytes):
    times = [1_710_410_000.123, 1_710_410_001.457, 1_710_410_003.001]
    rows = (f'<row><c r="A{n}"><v>{t:.17g}</v></c></row>' for n, t in enumerate(times, start=2))
    assert read_bytes(with_rows(HEADER + "".join(rows))).arrival_times.tolist() == [0, 1.334, 2.878]


@pytest.mark.parametrize("cell", [' t="s"><v>4</v></c>', ' t="str"><v>R&D</v></c>'])
def test_damaged_markup_is_refused(read_bytes, cell):
    with pytest.raises(ValueError, match="not a workbook that can be opened"):
        read_bytes(with_rows(f'{HEADER}<row><c r="A2"{cell}</row>'))


def test_a_changed_byte_is_refused(read_bytes):
    data = with_rows(HEADER + '<row><c r="A2"><v>12345</v></c></row>')
    with pytest.raises(ValueError, match="not a workbook that can be opened"):
        read_bytes(data.replace(b"12345", b"12945"))
