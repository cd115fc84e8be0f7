"""Median times to build a copy of the book: python -m benchmarks.building [--runs 3]."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.goals import report
from queuebook.site import contents

SOURCES = ("_config.yml", "_toc.yml", "_static", "_templates", "book", "labs")
GOALS = {"cold build": 480, "after an edit to text": 60, "after an edit to code": 60}


def build(folder: Path) -> tuple[float, str]:
    """The seconds that `queuebook build` takes, and what it prints."""
    # With a new folder for numba, a cold build includes compiling the simulator.
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / "_build" / "numba")}
    command = [sys.executable, "-m", "queuebook", "build", str(folder)]
    started = time.perf_counter()
    printed = subprocess.check_output(command, env=variables, text=True)
    return time.perf_counter() - started, printed


def one_run(chapter: int) -> list[float]:
    """The seconds for each entry of GOALS."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for source in (contents.book_root() / name for name in SOURCES):
            (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / source.name)
        (page,) = folder.glob(f"book/*/{chapter:02}_*.md")
        times = [build(folder)[0]]
        for addition in ("One more line.", "```{code-cell} ipython3\npass\n```"):
            with page.open("a", encoding="utf-8") as file:
                file.write(f"\n{addition}\n")
            seconds, printed = build(folder)
            times.append(seconds)
    if f"executed {page.name}" not in printed:
        sys.exit(f"The edit to its code did not make {page.name} run again.")
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--chapter", type=int, default=8, help="the chapter to edit (default: 8)")
    arguments = parser.parse_args()
    runs = [one_run(arguments.chapter) for _ in range(arguments.runs)]
    met = [
        report(f"{name}, seconds", median(times), goal)
        for (name, goal), times in zip(GOALS.items(), zip(*runs, strict=True), strict=True)
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
