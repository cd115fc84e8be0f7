"""`queuebook grade` against plain `nbgrader autograde`: `python -m benchmarks.grading`."""

import argparse
import csv
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import nbformat

from benchmarks.goals import report

ROOT = Path(__file__).parents[1]
LAB, NOTEBOOK = "lab01", "lab01_sample_paths.ipynb"
GOAL_AGAINST_NBGRADER = 0.6
# Ten times the class may take 11 times as long.
GOAL_PER_SUBMISSION = 1.1


def write_class(course: Path, students: int) -> None:
    """Copies with four answers in five filled in, in the folders that nbgrader wants."""
    master = nbformat.read(ROOT / "solutions" / NOTEBOOK, as_version=4)
    answers = {
        cell.id: cell.source
        for cell in master.cells
        if cell.metadata.get("nbgrader", {}).get("solution")
    }
    rng = random.Random(1)
    for student in range(students):
        notebook = nbformat.read(ROOT / "labs" / NOTEBOOK, as_version=4)
        for cell in notebook.cells:
            if cell.id in answers and rng.random() < 0.8:
                cell.source = answers[cell.id]
            # No two copies have the same code, or queuebook would run only one of them.
            if cell.id in answers and cell.cell_type == "code":
                cell.source += f"\n# student {student}"
        folder = course / "submitted" / f"student{student:03}" / LAB
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / NOTEBOOK)


def timed(course: Path, *command: str) -> float:
    """Wall-clock seconds for `python -m COMMAND`, start-up included."""
    # nbgrader's kernel is whichever `python` comes first.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    began = time.perf_counter()
    finished = subprocess.run(
        [sys.executable, "-m", *command],
        cwd=course,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    if finished.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{finished.stderr[-2000:]}")
    return time.perf_counter() - began


def time_queuebook(course: Path) -> float:
    options = ["--out", "out", "--solutions", str(ROOT / "solutions")]
    return timed(course, "queuebook", "grade", LAB, "submitted", *options)


def time_nbgrader(course: Path) -> float:
    """Only autograde is timed, though queuebook's time also covers its feedback pages."""
    (course / "source" / LAB).mkdir(parents=True)
    shutil.copy(ROOT / "solutions" / NOTEBOOK, course / "source" / LAB)
    (course / "nbgrader_config.py").write_text('c.CourseDirectory.course_id = "queues"\n')
    timed(course, "nbgrader", "generate_assignment", LAB)
    seconds = timed(course, "nbgrader", "autograde", LAB)
    timed(course, "nbgrader", "export", "--to", "nbgrader.csv")
    return seconds


def scores(path: Path, student_column: str) -> dict[str, float]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row[student_column]: float(row["score"]) for row in csv.DictReader(file)}


def one_run(small_size: int, large_size: int) -> list[float]:
    """The seconds for nbgrader and for us on the small class, then for us twice on the large."""
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        write_class(small, small_size)
        write_class(large, large_size)
        seconds = [time_nbgrader(small), *map(time_queuebook, [small, large, large])]
        ours = scores(small / "out" / "grades.csv", "student")
        theirs = scores(small / "nbgrader.csv", "student_id")
    if ours != theirs:
        sys.exit(f"The graders disagree.\nqueuebook: {ours}\nnbgrader: {theirs}")
    return seconds


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=20, help="the class that both graders get")
    parser.add_argument("--large", type=int, default=120, help="the class for the scaling test")
    parser.add_argument("--runs", type=int, default=3, help="runs to take the median of")
    args = parser.parse_args(arguments)

    print(f"Grading {LAB} on {os.cpu_count()} cores, in wall-clock seconds", flush=True)
    runs = [one_run(args.small, args.large) for _ in range(args.runs)]
    nbgrader, small_class, large_class, again = map(median, zip(*runs, strict=True))
    print(f"{args.small} submissions: nbgrader {nbgrader:.1f}, queuebook {small_class:.1f}")
    print(f"{args.large} submissions: queuebook {large_class:.1f}; again, unchanged, {again:.1f}")
    growth = GOAL_PER_SUBMISSION * args.large / args.small
    met = [
        report("queuebook over nbgrader", small_class / nbgrader, GOAL_AGAINST_NBGRADER),
        report(f"{args.large} over {args.small}", large_class / small_class, growth),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
