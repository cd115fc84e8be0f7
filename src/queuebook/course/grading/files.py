"""The files in a folder or zip. A zip is read in memory and never unpacked to disk."""

import contextlib
import io
import os
import re
import stat
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

MB = 2**20
MAX_FILE_BYTES = 50 * MB
MAX_ZIP_BYTES = 2048 * MB
MAX_ZIP_FILES = 20_000

LITTER = re.compile(
    r"\.(?!\.?$).*|__MACOSX|__pycache__|thumbs\.db|desktop\.ini|~\$.*|.*-checkpoint\.ipynb",
    re.IGNORECASE | re.DOTALL,
)


class Unreadable(Exception):
    """This file cannot be graded. The message completes a sentence that starts with its name."""


@dataclass(frozen=True)
class File:
    parts: tuple[str, ...]
    modified: float
    # None for a folder. Folders are listed because an empty one is still a student's.
    read: Callable[[], bytes] | None

    @property
    def path(self) -> str:
        """The path within the student's own folder or zip, as messages show it."""
        return "/".join(self.parts[1:] or self.parts)


@contextlib.contextmanager
def open_files(source: Path) -> Iterator[list[File]]:
    if source.is_dir():
        yield list(_walk(source, ()))
    elif source.suffix.lower() == ".ipynb":
        yield [File((plain(source.name),), 0, partial(_read_file, source.resolve()))]
    else:
        with contextlib.ExitStack() as stack:
            try:
                files = _members(stack.enter_context(_open_zip(source)))
            except Unreadable as error:
                raise ValueError(f"{source} {error}") from None
            yield files


def files_within(file: File) -> list[File]:
    """The contents of a zip that a student handed in."""
    assert file.read is not None
    members = _members(_open_zip(io.BytesIO(file.read())))
    return [File(file.parts + inner.parts, inner.modified, inner.read) for inner in members]


def plain(name: str) -> str:
    """The name in Unicode form NFC, with control characters and undecodable bytes replaced."""
    name = unicodedata.normalize("NFC", name)
    return re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", "_", name)


def _walk(folder: Path, parts: tuple[str, ...]) -> Iterator[File]:
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if LITTER.fullmatch(entry.name):
            continue
        inner = (*parts, plain(entry.name))
        if entry.is_dir(follow_symlinks=False):
            yield File(inner, 0, None)
            try:
                yield from _walk(Path(entry.path), inner)
            except OSError:
                yield File(inner, 0, partial(_read_file, Path(entry.path)))
        else:
            modified = entry.stat(follow_symlinks=False).st_mtime
            yield File(inner, modified, partial(_read_file, Path(entry.path)))


def _read_file(path: Path) -> bytes:
    try:
        status = path.lstat()
        # A link could lead to the master, or to another student's work.
        if stat.S_ISLNK(status.st_mode):
            raise Unreadable("is a link, and links are not followed")
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable("cannot be opened as a file")
        _refuse_large(status.st_size)
        return path.read_bytes()
    except OSError as error:
        raise Unreadable(f"cannot be read ({error.strerror})") from None


def _refuse_large(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise Unreadable(f"is over the limit of {MAX_FILE_BYTES // MB} MB for one file")


def _open_zip(source: Path | io.BytesIO) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(source)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise Unreadable("is not a zip, or is a damaged one") from None


def _members(archive: zipfile.ZipFile) -> list[File]:
    members = archive.infolist()
    if len(members) > MAX_ZIP_FILES:
        raise Unreadable(f"holds more than the limit of {MAX_ZIP_FILES:,} files")
    if sum(member.file_size for member in members) > MAX_ZIP_BYTES:
        raise Unreadable(f"unpacks to more than the limit of {MAX_ZIP_BYTES // MB:,} MB")
    files = []
    for member in members:
        parts = [p for p in re.split(r"[/\\]", _member_name(member)) if p not in ("", ".", "..")]
        if not parts or any(map(LITTER.fullmatch, parts)):
            continue
        try:
            modified = datetime(*member.date_time).timestamp()
        except ValueError:
            modified = 0
        is_folder = member.filename.endswith(("/", "\\"))
        read = None if is_folder else partial(_read_member, archive, member)
        files.append(File(tuple(map(plain, parts)), modified, read))
    return files


def _member_name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 names without the flag that says so."""
    utf8_flag = 0x800
    if not member.flag_bits & utf8_flag:
        with contextlib.suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    _refuse_large(member.file_size)
    # For the other methods, zipfile expands a whole block before it looks at the stated size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("is compressed in an unusual way: unzip it first")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except Exception:  # zipfile and zlib share no narrower base
        raise Unreadable("is damaged or encrypted in its zip") from None
