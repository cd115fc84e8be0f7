"""The `queuebook` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from queuebook import __version__
from queuebook.course.command import add_grade_arguments, run_grade
from queuebook.extras import MissingExtraError, require


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except (ValueError, OSError, MissingExtraError) as error:
        print(f"queuebook: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("queuebook: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="queuebook", description="A queueing-theory course to read, run and grade."
    )
    parser.add_argument("--version", action="version", version=f"queuebook {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    start = commands.add_parser("start", help="write the chapters and labs as notebooks")
    start.add_argument("folder", metavar="DIR", type=Path, help="files already there are kept")
    start.set_defaults(run=_start)

    build = commands.add_parser("build", help="execute the chapters and build the site")
    build.add_argument(
        "folder",
        metavar="DIR",
        type=Path,
        nargs="?",
        default=Path(),
        help="the site goes to DIR/_build/html; if DIR holds a copy of the book, "
        "that copy is built (default: the current folder)",
    )
    build.add_argument(
        "--pdf", action="store_true", help="write DIR/_build/queuebook.pdf instead; needs TeX"
    )
    build.set_defaults(run=_build)

    grade = commands.add_parser("grade", help="grade a class's copies of a lab")
    add_grade_arguments(grade)
    grade.set_defaults(run=run_grade)
    return parser


def _start(arguments: argparse.Namespace) -> int:
    require("jupytext", "pybtex", extra="lab")
    from queuebook.site.start import write_course

    written, kept = write_course(arguments.folder)
    print(f"Wrote {len(written)} notebooks to {arguments.folder}.")
    if kept:
        print(f"Kept {len(kept)} that were there already; delete one to get a fresh copy.")
    print(f'Open them with: jupyter lab "{arguments.folder}"')
    return 0


def _build(arguments: argparse.Namespace) -> int:
    require("jupyter_book", "jupytext", "sphinx_proof", "sphinx_exercise", extra="book")
    from queuebook.site.build import build_pdf, build_site

    if arguments.pdf:
        print(f"\nThe book is ready to print:\n    {build_pdf(arguments.folder)}")
        return 0
    front_page = build_site(arguments.folder)
    print(f"\nThe book is built. Open it in a browser:\n    {front_page.as_uri()}")
    return 0
