"""The arguments of `queuebook grade`. The grader itself loads only when it is run."""

import argparse
from pathlib import Path

from queuebook import validation
from queuebook.course.masters import find_master
from queuebook.extras import require


def add_grade_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The students' code runs on this computer, as you. This is not a sandbox."
    parser.add_argument("lab", metavar="LAB", help="for example lab01")
    parser.add_argument(
        "submissions",
        metavar="SUBMISSIONS",
        type=Path,
        help="a folder of notebooks, a folder of students' folders, or a Canvas or Moodle zip",
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        required=True,
        help="where the results go; give the same folder again to resume or regrade",
    )
    parser.add_argument(
        "--solutions",
        metavar="PATH",
        type=Path,
        help="the folder of masters, or one master (default: ./solutions, or the checkout's)",
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        help="time limit for one cell (default: the lab's own, or 30)",
    )
    parser.add_argument(
        "--memory",
        metavar="MB",
        type=float,
        default=2048,
        help="memory limit for one submission (default: 2048)",
    )
    parser.add_argument(
        "--jobs", metavar="N", type=int, help="submissions to run at once (default: one per core)"
    )
    parser.add_argument(
        "--fresh", action="store_true", help="run every submission again; your marks are kept"
    )


def run_grade(args: argparse.Namespace) -> int:
    require("nbgrader", "math_core", "psutil", extra="grade")
    timeout = None if args.timeout is None else validation.positive("--timeout", args.timeout)
    memory = validation.positive("--memory", args.memory)
    jobs = None if args.jobs is None else validation.whole("--jobs", args.jobs, minimum=1)
    master = find_master(args.lab, args.solutions)
    if not args.submissions.exists():
        raise ValueError(f"SUBMISSIONS: there is no folder or zip {args.submissions}")

    from queuebook.course.grading.batch import grade_class

    grade_class(
        master,
        args.submissions,
        args.out,
        timeout=timeout,
        memory=memory,
        jobs=jobs,
        fresh=args.fresh,
    )
    return 0
