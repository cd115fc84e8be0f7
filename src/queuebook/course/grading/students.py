"""Whose file is whose."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from unicodedata import normalize

from queuebook.course.grading.files import File
from queuebook.course.sealing import digest

MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_.*")
CANVAS = re.compile(
    r"(?P<name>[^_]+?(?:_[^\W\d_]+)*?)_(?:(?i:late)_)?(?P<id>\d{3,})_(?P<upload>\d{3,})_.+"
)
# What a browser, Jupyter or a student adds to the name of a later copy.
VERSION = re.compile(
    r"(?:\s*\((\d+)\)|[ _-]+copy ?(\d*)|[ _-]+v(?:ersion)?[ _]?(\d+)|[ _-]+(final))$", re.IGNORECASE
)
EXTENSION = re.compile(r"(\.ipynb)?\.(ipynb|json|txt|pdf|html?|py|zip|docx?|md)$", re.IGNORECASE)
CLASS_FOLDER = re.compile(r"submi(ssions?|tted)|downloads?", re.IGNORECASE)


@dataclass(frozen=True)
class Student:
    name: str
    # Stays the same if a spreadsheet alters the name, or a student of the same name is added.
    id: str
    files: list[File]


def find_students(files: list[File], lab_stem: str) -> list[Student]:
    lab_words = _lab_pattern(lab_stem)
    groups: dict[tuple[str, str], list[File]] = defaultdict(list)
    for file in _unwrapped(files, lab_words):
        groups[_owner(file, lab_words)] += [file] if file.read else []
    namesakes = Counter(name for name, _ in groups)
    students = [
        Student(
            name=f"{name} ({number})" if number and namesakes[name] > 1 else name,
            id="s" + digest(name, number),
            files=own,
        )
        for (name, number), own in groups.items()
    ]
    return sorted(
        students, key=lambda student: (normalize("NFKD", student.name).casefold(), student.id)
    )


def newest(files: list[File]) -> File:
    """By Canvas's upload number, then by date; within a minute, by the version in the name."""
    last_upload = max(map(_upload, files))
    files = [file for file in files if _upload(file) == last_upload]
    latest = max(file.modified for file in files)
    files = [file for file in files if file.modified >= latest - 60]
    return max(files, key=lambda file: (_version(file), file.modified, file.path))


def _upload(file: File) -> int:
    canvas = CANVAS.fullmatch(file.parts[0])
    return int(canvas["upload"]) if canvas else 0


def _version(file: File) -> float:
    stem = EXTENSION.sub("", file.parts[-1])
    if marker := VERSION.search(stem):
        return float("inf") if marker[4] else float(marker[1] or marker[2] or marker[3] or 1)
    resubmitted = re.search(r"-(\d+)$", stem)
    return float(resubmitted[1]) if resubmitted else 0


def _lab_pattern(lab_stem: str) -> re.Pattern[str]:
    """The lab's name in a file name: lab01_sample_paths, Lab 1, lab-01."""
    name, _, topic = lab_stem.partition("_")
    any_lab = rf"(?:lab[ _-]?\d+|{re.escape(name)})"
    topic = "[ _-]".join(map(re.escape, topic.split("_")))
    return re.compile(rf"(?<![^\W_]){any_lab}(?:[ _-]{topic})?(?![^\W_])", re.IGNORECASE)


def _name_in(file_name: str, lab_words: re.Pattern[str]) -> str:
    """What is left of a file's name without its extension, its version and the lab."""
    stem = EXTENSION.sub("", file_name)
    while VERSION.search(stem):
        stem = VERSION.sub("", stem)
    return lab_words.sub("", stem).strip(" _-") if lab_words.search(stem) else stem.strip()


def _owner(file: File, lab_words: re.Pattern[str]) -> tuple[str, str]:
    top = file.parts[0]
    is_folder = len(file.parts) > 1 or file.read is None
    lms = MOODLE.fullmatch(top) or (None if is_folder else CANVAS.fullmatch(top))
    if lms and not lab_words.search(lms["name"]):
        return lms["name"], lms["id"]
    if is_folder:
        return top, ""
    return _name_in(top, lab_words) or EXTENSION.sub("", top) or top, ""


def _unwrapped(files: list[File], lab_words: re.Pattern[str]) -> list[File]:
    """Remove from the paths any outer folder that holds the whole class."""
    # These are outer folders even if other files, such as a roster, are beside them.
    wrappers = {f.parts[0] for f in files if len(f.parts) > 1 and MOODLE.fullmatch(f.parts[1])}
    wrappers |= {f.parts[0] for f in files if f.parts[0].lower() in ("submissions", "submitted")}
    files = [replace(f, parts=f.parts[1:]) if f.parts[0] in wrappers else f for f in files]
    files = [file for file in files if file.parts]
    while len(tops := {file.parts[0] for file in files}) == 1:
        (top,) = tops
        inner = [replace(file, parts=file.parts[1:]) for file in files if len(file.parts) > 1]
        if not inner or MOODLE.fullmatch(top):
            break
        names = {
            _name_in(file.parts[0], lab_words)
            for file in inner
            if len(file.parts) > 1 or file.parts[0].lower().endswith(".ipynb")
        }
        named_for_class = CLASS_FOLDER.search(top) or not _name_in(top, lab_words)
        from_lms = any(MOODLE.fullmatch(f.parts[0]) or CANVAS.fullmatch(f.parts[0]) for f in inner)
        if not (named_for_class or from_lms or len(names - {""}) > 1):
            break
        files = inner
    return files
