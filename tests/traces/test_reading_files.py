"""However a log was saved, it gives the same trace; what is not a log is refused."""

import bz2
import gzip
import lzma
import subprocess
import sys
import zipfile

import pytest

from queuebook.traces.reading import files, read_trace

CLEAN = """\
timestamp,service_time,who
2024-03-14 09:00:00,1.5,Zoë
2024-03-14 09:00:07,1200.25,Bob
2024-03-14 09:01:10,3,Al
"""
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trace(path, **options)

    return read


def is_clean(trace):
    found = trace.arrival_times.tolist(), trace.service_times.tolist(), str(trace.start)
    return found == ([0, 7, 70], [1.5, 1200.25, 3], "2024-03-14 09:00:00")


SAME = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "cp1251": CLEAN.replace("Zoë", "Зоя").encode("cp1251"),
    "cp932": CLEAN.replace("Zoë", "表示").encode("cp932"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(" ", "T").replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "capitals": CLEAN.upper(),
    "names as words": "Arrival Time , Service Time (s),Who\n" + BODY,
    "name on two lines": '"Arrival\ntime",ServiceTime,who\n' + BODY,
    "title": 'Calls, 5" screens; March\n\n' + CLEAN,
    "title that is a column's name": "Arrivals\n" + CLEAN,
    "export details": "Date,2024-05-01\nTime,10:15\nRows,3\n\n" + CLEAN,
    "group names": "Time,,Customer\n" + CLEAN,
    "units row": HEADER + "yyyy-mm-dd hh:mm:ss,s,\n" + BODY,
    "ruled header": HEADER + "---,---,---\n" + BODY,
    "empty rows": "\n" + HEADER + "\n" + ROWS[0] + " \t\n,,\n" + ROWS[1] + ROWS[2] + ",,\n\n",
    "comments": "# a log\n" + HEADER + ROWS[0] + '# restarted, "twice, today\n' + ROWS[1] + ROWS[2],
    "header in a comment": "# " + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "ids with a hash": "id," + HEADER + "".join(f"#a{n},{row}" for n, row in enumerate(ROWS)),
    "joined files": HEADER + ROWS[0] + "\ufeff" + HEADER + ROWS[1] + ROWS[2],
    "unsorted": HEADER + ROWS[2] + ROWS[0] + ROWS[1],
    "cell on two lines": CLEAN.replace("Bob", '"Bob,\n\nand ""Jo"""'),
    "short row": CLEAN.replace(",Bob", ""),
    "long row": CLEAN.replace("Bob", "Bob, Jo, Mo"),
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_as_the_clean_file(read, content):
    assert is_clean(read(content))


def test_zip_with_one_file(tmp_path):
    path = tmp_path / "log.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("log.csv", CLEAN)
    assert is_clean(read_trace(str(path)))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("other.csv", CLEAN)
    with pytest.raises(ValueError, match="archive of 2 files"):
        read_trace(path)


def test_names_in_a_code_page(read):
    content = ("Время,Длина,Кто\n" + BODY.replace("ë", "e")).encode("cp1251")
    assert is_clean(read(content, time="время", service="Длина"))


def test_raw_access_log(read):
    line = '10.0.0.1 - - [14/Mar/2024:09:00:{} +0100] "GET /a,b HTTP/1.1" 200 5\n'
    assert read(line.format("00") + line.format("09")).arrival_times.tolist() == [0, 9]
    with pytest.raises(ValueError, match="line 2: 'oops'"):
        read(line.format("00") + "oops\n" + line.format("09"))


def test_header_and_separator_can_be_given(read):
    content = "time:gap\n1:2\n\ntime:service\n10:4\n12:5\n"
    assert read(content, header=4, separator=":").service_times.tolist() == [4, 5]


def test_totals_are_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match=r"line 5 \('Total'\)") as caught:
        assert is_clean(read(CLEAN + "Total,1204.75,\n"))
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="line 4"):
        assert read("id,gap\na,2\nb,3\nTOTAL:,5\n").arrival_times.tolist() == [0, 2, 5]


def test_line_numbers_are_the_file_s_own(read):
    top = "sep=,\nMy log\n\n# note\n" + HEADER + '2024-03-14 08:00:00,1,"a\nb"\n\n# note\n'
    with pytest.raises(ValueError, match=r"log.csv: line 11: 'n/a' under 'service_time'.*skip_unr"):
        read(top + ROWS[0] + "2024-03-14 09:00:05,n/a,Jo\n")


@pytest.mark.parametrize(
    "row",
    [
        "soon,1,Jo",
        ",1,Jo",
        ",,Jo",
        "#N/A,#N/A,",
        "#12,oops",
        "2024-02-30 09:00:00,1,Jo",
        "2024-03-14 25:00:00,1,Jo",
        "2024-03-14 09:00:05",
        "2024-03-14 09:00:05,,Jo",
        "2024-03-14 09:00:05,-1,Jo",
        "2024-03-14 09:00:05,inf,Jo",
        "2024-03-14 09:00:05,1e999,Jo",
        "2024-03-14 09:00:05,about 5,Jo",
        "2024-03-14 09:00:05,1,5,Jo",
    ],
)
@pytest.mark.parametrize("before", [0, 3])
def test_no_row_is_dropped_silently(read, row, before):
    content = HEADER + "".join(ROWS[:before]) + row + "\n" + "".join(ROWS[before:])
    with pytest.raises(ValueError, match=f"line {before + 2}: .*skip_unreadable=True"):
        read(content)
    with pytest.warns(
        UserWarning, match=rf"left out 1 of 4 rows as unreadable \(line {before + 2}"
    ):
        assert is_clean(read(content, skip_unreadable=True))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\ufeff \n\n", "empty"),
        (HEADER, "no rows"),
        (b"%PDF-1.7\n", "a PDF"),
        (bytes(range(256)), "not text"),
        ('[{"time": 1}]', "JSON"),
        ("<!DOCTYPE html>", "web page"),
        (gzip.compress(CLEAN.encode())[:-20], "cut short"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "not a workbook"),
        (CLEAN.replace("Bob", '"Bob'), "line 3: .* opens a quote"),
        (CLEAN.replace("Zoë", '"Zoë').replace("Al", 'Al"'), "line 2: .* opens a quote"),
        ("2024-03-14 09:0x:00\n2024-03-14 09:00:07\n", "line 1"),
        ("oops,1\n2024-03-14 09:00:07,2\n2024-03-14 09:00:09,2\n", "line 1"),
        ("2024-03-14 09:00:00,1\ntime,service\n2024-03-14 09:00:07,2\n", "line 2"),
        ("time\nsoon\nlater\n", "line 2: 'soon'.*No row can be read"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read_trace(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        read_trace(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_size_limit_counts_unpacked_bytes(read, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="the most that read_trace reads"):
        read(pack((HEADER + BODY * 20).encode()))


@pytest.mark.parametrize("service", ["3", "3\xa0", "3." + "0" * 60], ids=["plain", "nbsp", "long"])
def test_padded_and_long_cells(read, service):
    assert is_clean(read(CLEAN.replace(",3,", f",{service},")))


def test_odd_rows_are_found_near_and_far_from_the_end(read):
    with pytest.warns(UserWarning, match=r"line 605 \('Total'\) as a summary"):
        trace = read(CLEAN + (HEADER + "\n" + ROWS[2]) * 200 + "Total,5,\n")
    assert trace.arrival_times.tolist() == [0, 7, *[70] * 201]


def test_line_limit(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_LINES", 3)
    with pytest.raises(ValueError, match="more than 3 lines"):
        read(CLEAN)


@pytest.mark.parametrize(
    "options",
    [
        {"time": 0},
        {"time": "timestamp", "gap": "who"},
        {"service": True},
        {"service": "service_time", "end": "who"},
        {"time_unit": "weeks"},
        {"service_unit": "excel"},
        {"decimal": ";"},
        {"day_first": "yes"},
        {"date_format": "dd/mm/yyyy"},
        {"date_format": "%Q"},
        {"timezone": "Mars/Olympus"},
        {"repeated_hour": "both"},
        {"encoding": "klingon"},
        {"encoding": "ascii"},
        {"separator": ", "},
        {"sheet": 1},
        {"header": 0},
        {"header": 99},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(read, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read(CLEAN, **options)


def test_pandas_waits_for_the_first_log():
    code = "import sys, queuebook.traces.reading; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "python_calamine"} & set(loaded)
