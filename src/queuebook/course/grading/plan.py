"""The code to run for one submission, and the outcome of each step.

The lab's own cells always come from the master, in the master's order; only answers and added
cells come from the student. Hidden tests come after everything whose output is shown, so nothing
that a student's function sees of them can reach the feedback.
"""

import re
from dataclasses import dataclass, field
from typing import Literal

from queuebook.course.grading.lab import Lab, LabCell, Question
from queuebook.course.grading.matching import Work

# Imported anew at each use, because a student's code could rebind a variable that held it.
HELPERS = "__import__('queuebook.course.grading.kernel_helpers', fromlist=['_'])"


@dataclass(frozen=True)
class Step:
    role: Literal["given", "answer", "added", "check", "test"]
    question: str | None
    code: str


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: float


@dataclass
class Outcome:
    text: str = ""
    images: list[str] = field(default_factory=list)
    # The name of the exception that the step raised, and its message.
    error: str = ""
    message: str = ""
    # What the grader had to do about the step: "timeout", "memory", "died" or "skipped".
    fault: str = ""
    flooded: bool = False
    points: float = 0.0


def plan(lab: Lab, work: Work) -> list[Step]:
    steps = [Step("added", None, cell.source) for cell in work.added[None] if cell.is_code]
    for cell in lab.cells:
        if cell.is_code:
            steps += _steps_for(cell, work)
        own = [added for added in work.added[cell.id] if added.is_code]
        if not cell.is_code:
            own = [c for c in work.changed[cell.id] if c.is_code and cell.role == "text"] + own
        steps += [Step("added", cell.question, added.source) for added in own]
    steps.append(Step("given", None, f"{HELPERS}.remember_end()"))
    steps += [_test(lab, question) for question in lab.questions if not question.is_manual]
    return steps


def _steps_for(cell: LabCell, work: Work) -> list[Step]:
    changed = work.changed[cell.id]
    if cell.role == "answer":
        if changed:
            return [Step("answer", cell.question, copy.source) for copy in changed]
        return [Step("given", cell.question, f"{HELPERS}.run_stub({cell.source!r})")]
    # An edit to one of our cells may hold an import or an answer, so it runs, and then ours does.
    edits = [Step("added", cell.question, copy.source) for copy in changed if copy.is_code]
    if cell.role == "given":
        return [*edits, Step("given", cell.question, cell.source)]
    assert cell.question is not None
    names = sorted(set(re.findall(r"[^\W\d]\w*", cell.source)))
    remember = f"{HELPERS}.remember({cell.question!r}, {names!r})"
    return [*edits, Step("check", cell.question, f"{remember}\n{cell.source}")]


def _test(lab: Lab, question: Question) -> Step:
    lines = [
        f"{HELPERS}.recall({question.id!r})",
        lab.test_imports,
        "check = __import__('queuebook.course', fromlist=['_']).Checker()",
        question.secret,
        f"{HELPERS}.reached_end({question.points!r})",
    ]
    return Step("test", question.id, "\n".join(lines))
