"""Choose which of a student's files to grade."""

from dataclasses import dataclass

from queuebook.course.grading.files import File, Unreadable, files_within
from queuebook.course.grading.lab import Lab
from queuebook.course.grading.matching import Work, match
from queuebook.course.grading.notebooks import read_notebook
from queuebook.course.grading.students import Student, newest

MAX_FILES_TRIED = 200
REASONS_SHOWN = 3


@dataclass(frozen=True)
class Submission:
    student: Student
    file: str
    # None if nothing could be graded, and then the notes say why.
    work: Work | None
    notes: list[str]
    # Other files handed in, such as a photograph of working done by hand.
    other_files: tuple[str, ...] = ()


def choose_submission(lab: Lab, student: Student) -> Submission:
    files, refused = _opened(student.files)
    readable: dict[File, Work] = {}
    guessed = set()
    for file in files[:MAX_FILES_TRIED]:
        assert file.read is not None
        try:
            notebook = read_notebook(file.read())
            readable[file] = match(lab, notebook)
        except Unreadable as error:
            refused[file] = str(error)
            continue
        if notebook.guessed_encoding:
            guessed.add(file)

    if not readable:
        return Submission(student, "", None, _reasons(refused) or ["no file was handed in"])
    # The blank lab often comes along with the filled-in one, and can be the newer file.
    attempts = [file for file, work in readable.items() if not work.is_untouched]
    chosen = newest(attempts or list(readable))
    rivals = {file: reason for file, reason in refused.items() if _is_ipynb(file)}
    notes = _reasons(rivals)
    if versions := len(readable) + len(rivals) - 1:
        notes.insert(0, f"took {chosen.path} out of {versions + 1} notebooks")
    if len(files) > MAX_FILES_TRIED:
        notes.append(f"looked at only {MAX_FILES_TRIED} of {len(files)} files")
    if chosen in guessed:
        notes.append("the file is not UTF-8, so accents in it may be wrong")
    others = tuple(file.path for file in refused if file not in rivals)
    return Submission(student, chosen.path, readable[chosen], notes, others)


def _is_ipynb(file: File) -> bool:
    return file.path.lower().endswith(".ipynb")


def _opened(files: list[File]) -> tuple[list[File], dict[File, str]]:
    """The files with each zip replaced by its contents, notebooks first; and the zips refused."""
    opened, refused = [], {}
    for file in files:
        if not file.path.lower().endswith(".zip"):
            opened.append(file)
            continue
        try:
            opened += [inner for inner in files_within(file) if inner.read]
        except Unreadable as error:
            refused[file] = str(error)
    return sorted(opened, key=lambda file: not _is_ipynb(file)), refused


def _reasons(refused: dict[File, str]) -> list[str]:
    reasons = [f"{file.path} {reason}" for file, reason in refused.items()]
    if len(reasons) > REASONS_SHOWN:
        reasons[REASONS_SHOWN:] = [f"{len(reasons) - REASONS_SHOWN} more files are unreadable"]
    return reasons
