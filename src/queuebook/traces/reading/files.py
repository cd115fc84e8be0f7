"""From a path to text or to a workbook: size, compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from .headings import plain

MAX_BYTES = 500_000_000
MAX_LINES = 10_000_000

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_PACKED: dict[bytes, Callable] = {_GZIP: gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
    b"{\\rtf": "a word processor's file",
}
# The mark of UTF-32 begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")


def check_size(size: int, what: str = "the file holds") -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} more than {MAX_BYTES / 1e6:g} MB, the most that read_trace reads. "
            "Keep fewer columns or a shorter period."
        )


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def load(path: Path) -> bytes:
    """The file's bytes, unpacked unless it is a workbook."""
    if path.is_dir():
        raise ValueError("this is a folder; path must name a file in it.")
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        data = _decompress(data)
        if data.startswith(_ZIP):
            data = _unzip(data)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as why:
        raise ValueError(f"the file is damaged, cut short or locked ({why}).") from None
    return data


def _decompress(data: bytes) -> bytes:
    if data.startswith(_GZIP):
        # Its last four bytes give its size, which saves unpacking it to find out.
        check_size(int.from_bytes(data[-4:], "little"), "the file is cut short, or unpacks to")
    for start, unpack in _PACKED.items():
        if data.startswith(start):
            with unpack(io.BytesIO(data)) as file:
                data = file.read(MAX_BYTES + 1)
            check_size(len(data), "the file unpacks to")
    return data


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "the file unpacks to")
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]
        if _WORKBOOK_PARTS & set(names):
            return data
        if len(names) != 1:
            raise ValueError(
                f"this is an archive of {len(names)} files ({', '.join(names[:5])}), not a log "
                "or a workbook. Unpack it and read one of them."
            )
        inner = archive.read(names[0])
    if inner.startswith(_ZIP):
        raise ValueError(f"this is an archive that holds {names[0]}. Unpack it first.")
    return inner


def decode(data: bytes, encoding: str | None, names: list[str]) -> str:
    """The text, with "\\n" at the end of every line."""
    for signature, what in _OTHER_FILES.items():
        if data.startswith(signature):
            raise _not_a_table(what)
    encoding = encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(
                f"line {line}: {data[error.start : error.end]!r} is not {encoding} text. "
                "Pass the right encoding=."
            ) from None
        text = data.decode(_code_page(data, names), "replace")

    for filler in ("\ufeff", "ï»¿", "\0", "\x1a"):
        if filler in text:
            text = text.replace(filler, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise ValueError("the file is empty.")
    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise _not_a_table("not text (if it is, pass encoding=)")
    if re.match(r'\s*(\[\s*)?\{\s*"', start):
        raise _not_a_table("JSON")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", start, re.IGNORECASE):
        raise _not_a_table("a web page or XML")
    if not text.endswith("\n"):
        text += "\n"
    if text.count("\n") > MAX_LINES:
        raise ValueError(
            f"the file has more than {MAX_LINES:,} lines, the most that read_trace reads. "
            "Keep a shorter period."
        )
    return text


def _not_a_table(what: str) -> ValueError:
    return ValueError(f"this is {what}. Save the log as CSV, TSV or xlsx.")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return encoding
    return None


def _code_page(data: bytes, names: list[str]) -> str:
    """Digits and separators are the same in all code pages, so only the names can matter."""
    for page in _CODE_PAGES:
        start = plain(data[:20_000].decode(page, "replace"))
        if all(plain(name) in start for name in names):
            return page
    return _CODE_PAGES[0]
