"""Turn the outcomes of a run into marks, and into words for the instructor and the student."""

import builtins
import re
from dataclasses import dataclass, field

from queuebook.course.grading.lab import Lab, Question
from queuebook.course.grading.matching import Work
from queuebook.course.grading.notebooks import Cell
from queuebook.course.grading.plan import Outcome, Step
from queuebook.course.grading.selection import Submission
from queuebook.course.grading.students import Student
from queuebook.course.release import CODE_STUB, TEXT_STUB
from queuebook.course.sealing import digest

FAULTS = {
    "timeout": "ran out of time",
    "memory": "ran out of memory",
    "died": "crashed the kernel",
    "skipped": "was skipped, as the notebook had used up its time",
}
ERRORS = {
    "StdinNotImplementedError": "waited for input()",
    "SystemExit": "called exit()",
    "MemoryError": "ran out of memory",
}


@dataclass
class Answer:
    question: Question
    # None until the instructor marks it.
    mark: float | None = None
    verdict: str = ""
    text: str = ""
    code: list[tuple[str, Outcome]] = field(default_factory=list)
    images: list[str] = field(default_factory=list)
    instant_check: str = ""
    comment: str = ""
    by_instructor: bool = False
    changed_since_marked: bool = False

    @property
    def is_blank(self) -> bool:
        return not (self.text or self.code or self.images)

    @property
    def version(self) -> str:
        """A hash of the student's answer. marks.csv stores it, so its formula must not change."""
        written = [self.text, *(code for code, _ in self.code)]
        pasted = self.images if self.question.kind == "written" else []
        return "v" + digest(*" ".join(written).split(), *pasted)


@dataclass
class Result:
    student: Student
    file: str
    was_run: bool
    answers: list[Answer]
    notes: list[str]
    # Errors in the student's cells that belong to no question.
    stray_errors: list[tuple[str, Outcome]] = field(default_factory=list)
    other_files: tuple[str, ...] = ()

    @property
    def score(self) -> float | None:
        marks = [answer.mark for answer in self.answers if answer.mark is not None]
        return sum(marks) if marks or self.was_run else None

    @property
    def unmarked(self) -> int:
        return sum(answer.mark is None for answer in self.answers)

    @property
    def _remarks(self) -> list[str]:
        changed = [answer.question.id for answer in self.answers if answer.changed_since_marked]
        return self.notes + [f"{', '.join(changed)} changed since you marked it"] * bool(changed)

    @property
    def state(self) -> str:
        if self.score is None:
            return "not graded"
        if self._remarks:
            return "review"
        return "to mark" if self.unmarked else "graded"

    @property
    def status(self) -> str:
        details = self._remarks
        if self.unmarked and self.score is not None:
            details.append(f"{self.unmarked} unmarked")
        return f"{self.state}: {'; '.join(details)}" if details else self.state


def ungraded(lab: Lab, submission: Submission, *reasons: str) -> Result:
    answers = [Answer(question) for question in lab.questions]
    return Result(
        submission.student, submission.file, False, answers, [*submission.notes, *reasons]
    )


def assess(lab: Lab, submission: Submission, steps: list[Step], outcomes: list[Outcome]) -> Result:
    work = submission.work
    assert work is not None
    ran = list(zip(steps, outcomes, strict=True))
    answers = [
        _answer(lab, question, work, [pair for pair in ran if pair[0].question == question.id])
        for question in lab.questions
    ]
    stray = [
        (step.code, outcome)
        for step, outcome in ran
        if step.role == "added" and step.question is None and trouble(outcome)
    ]
    notes = submission.notes + _notes(lab, work, answers, ran)
    return Result(
        submission.student, submission.file, True, answers, notes, stray, submission.other_files
    )


def trouble(outcome: Outcome) -> str:
    """What went wrong in a step, as a phrase such as "ran out of time"; empty if nothing did."""
    if outcome.fault:
        return FAULTS.get(outcome.fault, outcome.fault)
    if outcome.error in ERRORS:
        return ERRORS[outcome.error]
    if outcome.error:
        # A student chooses the names of other exceptions, and could put a test's inputs in one.
        return f"raised {outcome.error if hasattr(builtins, outcome.error) else 'an error'}"
    return ""


def detail(outcome: Outcome) -> str:
    """An error's message, in terms that mean something to the student."""
    if outcome.error == "StdinNotImplementedError":
        return "nobody is there to type, so put the value in the code."
    return re.sub(r"\(\d+\.py, line", "(line", outcome.message)


def _answer(lab: Lab, question: Question, work: Work, ran: list[tuple[Step, Outcome]]) -> Answer:
    answer = Answer(question)
    answer.code = [
        (step.code, outcome) for step, outcome in ran if step.role in ("answer", "added")
    ]
    answer.images = [image for _, outcome in answer.code for image in outcome.images]
    if question.is_manual:
        prose = _prose(lab, question, work)
        answer.text = "\n\n".join(cell.source for cell in prose if cell.source)
        answer.images += [image for cell in prose for image in cell.images]
        answer.verdict = "Not answered." if answer.is_blank else ""
        return answer

    by_role = {step.role: outcome for step, outcome in ran}
    test, check = by_role["test"], by_role["check"]
    answer.mark = min(max(test.points, 0.0), question.points)
    if answer.mark == question.points:
        answer.verdict = "Correct."
        return answer
    answer.instant_check = check.text
    stopped = any(step.role == "answer" and trouble(outcome) for step, outcome in ran)
    if stopped and test.error in ("NotAnswered", "NameError"):
        answer.verdict = "Your cell stopped before it gave the whole answer."
    elif test.error == "NotAnswered" or (answer.is_blank and not test.fault):
        answer.verdict = "Not answered." if answer.is_blank else "Not answered in full."
    elif test.fault or test.error not in ("AssertionError", ""):
        answer.verdict = f"When it was tested, your code {trouble(test)}."
    elif "✓" in check.text and "✗" not in check.text:
        answer.verdict = "Passes the instant check, but not the tests on other inputs."
    else:
        answer.verdict = "Not correct."
    return answer


def _prose(lab: Lab, question: Question, work: Work) -> list[Cell]:
    """What the student wrote in the answer cell, in new cells beside it, or into the question."""
    prose = []
    for cell in (cell for cell in lab.cells if cell.question == question.id):
        ours = {line.strip() for line in cell.source.splitlines()} - {""}
        for copy in work.changed[cell.id] if not cell.is_code else []:
            lines = [line for line in copy.source.splitlines() if line.strip() not in ours]
            text = "\n".join(lines).replace(TEXT_STUB, "").replace(CODE_STUB, "")
            prose.append(Cell(False, text.strip(), images=copy.images))
        prose += [added for added in work.added[cell.id] if not added.is_code]
    return prose


def _notes(
    lab: Lab, work: Work, answers: list[Answer], ran: list[tuple[Step, Outcome]]
) -> list[str]:
    if work.is_untouched:
        return ["nothing is answered"]
    places: dict[str, list[str]] = {}

    def note(remark: str, question: str | None) -> None:
        places.setdefault(remark, []).append(question or "a cell outside the questions")

    for step, outcome in ran:
        is_students = step.role in ("answer", "added")
        if outcome.fault or (outcome.error and (is_students or outcome.error in ERRORS)):
            note(trouble(outcome), step.question)
        if outcome.flooded:
            note("printed too much, and its output was cut", step.question)
    by_question = {answer.question.id: answer for answer in answers}
    for cell in lab.cells:
        if cell.role == "check" and work.changed[cell.id]:
            note("had its check edited, and ours was used", cell.question)
        elif cell.role == "answer" and len({copy.source for copy in work.changed[cell.id]}) > 1:
            taken = "were run in order" if cell.is_code else "are all shown"
            note(f"has several answer cells, which {taken}", cell.question)
        elif cell.role == "answer" and cell.id not in work.found and cell.question:
            answer = by_question[cell.question]
            if answer.is_blank and not answer.mark:
                note("has no answer cell that could be found", cell.question)
    notes = [f"{', '.join(dict.fromkeys(where))} {remark}" for remark, where in places.items()]
    return notes + ["this is a copy of the master"] * work.has_hidden_tests
