"""Grade a class: find each student's work, run what has not been run, and write the reports."""

import asyncio
import os
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import psutil
from tqdm import tqdm

from queuebook.course.grading.files import MB, open_files
from queuebook.course.grading.kernel import KernelFailure
from queuebook.course.grading.lab import Lab, load_lab
from queuebook.course.grading.marks import apply_marks, marks_csv, read_marks
from queuebook.course.grading.matching import match
from queuebook.course.grading.notebooks import read_notebook
from queuebook.course.grading.plan import Limits, Outcome, Step, plan
from queuebook.course.grading.reports import write_reports
from queuebook.course.grading.results import Result, assess, trouble, ungraded
from queuebook.course.grading.runner import run_plan
from queuebook.course.grading.selection import choose_submission
from queuebook.course.grading.store import Store, run_key, write_file
from queuebook.course.grading.students import find_students


def grade_class(
    master: Path,
    source: Path,
    out: Path,
    *,
    timeout: float | None,
    memory: float,
    jobs: int | None,
    fresh: bool,
) -> None:
    _keep_apart(source, out)
    lab = load_lab(master)
    limits = Limits(timeout or lab.timeout, memory)
    store = Store(out, lab.name)
    with open_files(source) as files:
        students = find_students(files, lab.stem)
        submissions = [choose_submission(lab, student) for student in students]
    if not submissions:
        raise ValueError(f"there are no submissions in {source}")
    marks_path = out / "marks.csv"
    read_marks(marks_path, lab, students)  # report a typing mistake before grading
    store.save_index(store.feedback_pages)

    plans = {s.student.id: plan(lab, s.work) for s in submissions if s.work is not None}
    keys = {student: run_key(steps, limits) for student, steps in plans.items()}
    runs = {key: None if fresh else store.load_run(key) for key in keys.values()}
    pending = {key: plans[student] for student, key in keys.items() if runs[key] is None}
    failures: dict[str, str] = {}
    if pending:
        batch = _Batch(lab, limits, store, jobs or _default_jobs(limits))
        asyncio.run(batch.run(pending))
        runs |= batch.runs
        failures = batch.failures

    results = []
    for submission in submissions:
        student = submission.student.id
        if submission.work is None:
            results.append(ungraded(lab, submission))
        elif outcomes := runs[keys[student]]:
            results.append(assess(lab, submission, plans[student], outcomes))
        else:
            results.append(ungraded(lab, submission, failures[keys[student]]))

    marks = read_marks(marks_path, lab, students)  # the file may have been edited meanwhile
    apply_marks(marks, results)
    write_reports(out, lab, results, store, _model_figures(lab, limits, store))
    if marks.entered or marks.orphans:
        store.back_up_marks(marks.original)
    elif backup := store.latest_marks_backup():
        marks.warnings.append(f"{marks_path} has lost its marks; to restore them, copy {backup}")
    write_file(marks_path, marks_csv(marks, results))
    for warning in marks.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    ran = sum(key in pending for key in keys.values())
    _print_summary(lab, out, results, ran=ran, unchanged=len(keys) - ran)


class _Batch:
    """Runs plans in parallel, and stores each run as it ends, so that a batch can resume."""

    def __init__(self, lab: Lab, limits: Limits, store: Store, jobs: int) -> None:
        self._lab, self._limits, self._store = lab, limits, store
        self._job_slots = asyncio.Semaphore(jobs)
        self.runs: dict[str, list[Outcome] | None] = {}
        self.failures: dict[str, str] = {}

    async def run(self, plans: dict[str, list[Step]]) -> None:
        with (
            tempfile.TemporaryDirectory(prefix="qb-", ignore_cleanup_errors=True) as caches,
            tqdm(total=len(plans), desc=self._lab.name, unit="notebook") as progress,
        ):
            self._caches = Path(caches)
            _copy_font_list(self._caches)
            await self._try_master()
            async with asyncio.TaskGroup() as group:
                for key, steps in plans.items():
                    group.create_task(self._run_one(key, steps, progress))

    async def _try_master(self) -> None:
        """Stop if the master loses marks on this computer, since a right answer would too."""
        lab = self._lab
        steps = _masters_plan(lab)
        try:
            outcomes = await run_plan(steps, self._limits, self._caches)
        except KernelFailure as failure:
            raise ValueError(f"nothing was graded: {failure}; is --memory enough?") from None
        points = {question.id: question.points for question in lab.questions}
        for step, outcome in zip(steps, outcomes, strict=True):
            lost = step.role == "test" and outcome.points != points[step.question or ""]
            if trouble(outcome) or lost:
                detail = f" ({outcome.message})" if outcome.message else ""
                raise ValueError(
                    f"nothing was graded, because the master itself fails here: in {lab.master}, "
                    f"{step.question or 'a set-up cell'} {trouble(outcome) or 'lost marks'}{detail}"
                    + ("; raise --timeout or --memory" if outcome.fault else "")
                )
        self._store.save_run(run_key(steps, self._limits), outcomes)

    async def _run_one(self, key: str, steps: list[Step], progress: tqdm) -> None:
        async with self._job_slots:
            try:
                outcomes = await run_plan(steps, self._limits, self._caches)
                self._store.save_run(key, outcomes)
                self.runs[key] = outcomes
            except Exception as error:  # one notebook's failure must not stop the others
                self.failures[key] = f"the grader failed, so run it again: {error!r:.200}"
            progress.update()


def _masters_plan(lab: Lab) -> list[Step]:
    work = match(lab, read_notebook(lab.master.read_bytes()))
    # Students do not have the master's extra cells, so no test may depend on them.
    work.added.clear()
    return plan(lab, work)


def _model_figures(lab: Lab, limits: Limits, store: Store) -> dict[str | None, list[str]]:
    """What the master drew for each question, if its run is stored."""
    steps = _masters_plan(lab)
    figures: dict[str | None, list[str]] = {}
    for step, outcome in zip(steps, store.load_run(run_key(steps, limits)) or [], strict=False):
        if step.role == "answer":
            figures.setdefault(step.question, []).extend(outcome.images)
    return figures


def _keep_apart(source: Path, out: Path) -> None:
    source, out = source.resolve(), out.resolve()
    if out.is_relative_to(source) or any(
        source.is_relative_to(out / folder) for folder in ("feedback", "records")
    ):
        raise ValueError("--out must be outside SUBMISSIONS, which is never written to")
    if out.is_file():
        raise ValueError(f"--out must be a folder, and {out} is a file")


def _default_jobs(limits: Limits) -> int:
    """One job per core, if memory would hold them all at their limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    room = int(psutil.virtual_memory().total / MB / limits.megabytes)
    return max(1, min(cores or 1, room))


def _copy_font_list(caches: Path) -> None:
    """Copy matplotlib's font cache, so that rebuilding it does not use up a student's time."""
    import matplotlib

    for font_list in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(font_list, caches)


def _print_summary(lab: Lab, out: Path, results: list[Result], *, ran: int, unchanged: int) -> None:
    states = Counter(result.state for result in results)
    counts = ", ".join(f"{count} {state}" for state, count in sorted(states.items()))
    lines = [f"{lab.name}: {counts} (ran {ran}, unchanged {unchanged})"]
    lines += [
        f"  {result.student.name}: {result.status}"
        for result in results
        if result.state in ("not graded", "review")
    ]
    lines.append(f"Grades: {out / 'grades.csv'}\nSummary: {out / 'summary.html'}")
    if unmarked := sum(result.unmarked for result in results if result.was_run):
        lines.append(
            f"Unmarked answers: {unmarked}. Read them in {out / 'marking.html'}, "
            f"enter marks in {out / 'marks.csv'}, and run this command again."
        )
    # A console that cannot show a student's name must not end the run.
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, errors="replace").decode(encoding))
