"""marks.csv: the instructor's marks and comments. A row that has either is never dropped."""

import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

from queuebook.course.grading.files import plain
from queuebook.course.grading.lab import Lab, Question
from queuebook.course.grading.results import Answer, Result
from queuebook.course.grading.spreadsheets import number, read_csv, to_csv
from queuebook.course.grading.students import Student

COLUMNS = ["student", "question", "mark", "out_of", "comment", "answer", "note", "id", "version"]
REQUIRED = COLUMNS[:3]
EXCERPT = 1_000
CHANGED = "the answer changed since you marked it: mark it again, and empty the version cell"
ABSENT = "kept, but there is no such student or question now"

Row = dict[str, str]


@dataclass
class Marks:
    # The rows that the instructor has filled in, by student's id and question.
    entered: dict[tuple[str, str], Row] = field(default_factory=dict)
    orphans: list[Row] = field(default_factory=list)
    own_columns: list[str] = field(default_factory=list)
    delimiter: str = ","
    warnings: list[str] = field(default_factory=list)
    original: bytes = b""


def read_marks(path: Path, lab: Lab, students: list[Student]) -> Marks:
    if not path.exists():
        return Marks()
    content = path.read_bytes()
    sheet = read_csv(path, content, COLUMNS, REQUIRED)
    own_columns = [name for name in sheet.columns if name not in COLUMNS]
    marks = Marks(own_columns=own_columns, delimiter=sheet.delimiter, original=content)
    questions = {question.id.casefold(): question for question in lab.questions}
    roll = _StudentFinder(students)
    for line, cells in sheet.rows:
        row = dict.fromkeys(COLUMNS, "") | cells
        if row["mark"].casefold() == "unmarked":
            row["mark"] = ""
        if not any(row[name] for name in ("mark", "comment", *own_columns)):
            continue
        where = f"{path}, line {line}"
        student = roll.find(row, where)
        asked = row["question"].casefold()
        question = questions.get(asked) or questions.get(f"q{asked}")
        if student is None or question is None:
            unknown = f"question {row['question']!r}" if student else f"student {row['student']!r}"
            marks.warnings.append(f"{where}: there is no {unknown}; the row is kept, but not used")
            marks.orphans.append(row | {"note": ABSENT})
            continue
        _check_mark(row["mark"], question, where)
        earlier = marks.entered.setdefault((student.id, question.id), row)
        if any(earlier[name] != row[name] for name in ("mark", "comment", *own_columns)):
            raise ValueError(f"{where}: {student.name} already has a row for {question.id}")
        if sheet.guessed_encoding and not row["comment"].isascii():
            marks.warnings.append(
                f"{where}: the file is not UTF-8, so check that this comment was read rightly: "
                f"{row['comment']!r}. Next time, save as CSV UTF-8"
            )
    return marks


def apply_marks(marks: Marks, results: list[Result]) -> None:
    for result in results:
        for answer in result.answers:
            if row := marks.entered.get((result.student.id, answer.question.id)):
                answer.comment = row["comment"]
                if row["mark"]:
                    answer.mark = _mark(row["mark"])
                    answer.by_instructor = True
                    answer.changed_since_marked = row["version"].lower() not in ("", answer.version)


def marks_csv(marks: Marks, results: list[Result]) -> bytes:
    """Question by question, in the order of the marking page."""
    rows = []
    for answers in zip(*(result.answers for result in results), strict=True):
        for result, answer in zip(results, answers, strict=True):
            entered = marks.entered.get((result.student.id, answer.question.id), {})
            if entered or (answer.question.is_manual and result.was_run):
                rows.append(entered | _our_cells(result.student, answer, entered))
    columns = COLUMNS + marks.own_columns
    table = [[row.get(name, "") for name in columns] for row in rows + marks.orphans]
    return to_csv([columns, *table], marks.delimiter)


def _our_cells(student: Student, answer: Answer, entered: Row) -> Row:
    excerpt = textwrap.shorten(answer.text[: 2 * EXCERPT], EXCERPT, placeholder=" …")
    return {
        "student": student.name,
        "question": answer.question.id,
        "out_of": number(answer.question.points),
        "answer": "(not answered)" if answer.is_blank else excerpt or "(see marking.html)",
        "note": CHANGED if answer.changed_since_marked else "",
        "id": student.id,
        "version": entered["version"] if answer.changed_since_marked else answer.version,
    }


def _mark(text: str) -> float:
    return float(text.replace(",", "."))


def _check_mark(text: str, question: Question, where: str) -> None:
    is_number = re.fullmatch(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text)
    if text and not (is_number and _mark(text) <= question.points):
        raise ValueError(
            f"{where}: the mark for {question.id} must be a number "
            f"from 0 to {number(question.points)}, not {text!r}"
        )


class _StudentFinder:
    """Finds a row's student by name, or by id where a spreadsheet has turned 007 into 7."""

    def __init__(self, students: list[Student]) -> None:
        self._by_id = {student.id: student for student in students}
        self._by_name = {student.name: student for student in students}
        self._by_loose_name: dict[str, list[Student]] = {}
        for student in students:
            self._by_loose_name.setdefault(self._loose(student.name), []).append(student)

    @staticmethod
    def _loose(name: str) -> str:
        return " ".join(plain(name).casefold().split())

    def find(self, row: Row, where: str) -> Student | None:
        alike = self._by_loose_name.get(self._loose(row["student"]), [])
        named = self._by_name.get(row["student"]) or (alike[0] if len(alike) == 1 else None)
        numbered = self._by_id.get(row["id"].lower())
        if named and numbered and named is not numbered:
            raise ValueError(
                f"{where}: the name is {named.name}'s but the id is {numbered.name}'s; "
                "empty the one that is wrong"
            )
        return named or numbered
