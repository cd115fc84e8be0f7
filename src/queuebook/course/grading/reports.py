"""grades.csv, the feedback pages, the marking page and the class summary."""

import re
import statistics
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import jinja2

from queuebook.course.grading.lab import Lab
from queuebook.course.grading.prose import masters_prose, students_prose, with_maths
from queuebook.course.grading.results import Result, detail, trouble
from queuebook.course.grading.spreadsheets import number, to_csv
from queuebook.course.grading.store import Store, write_file

WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
MAX_BARS = 11


class Chart(NamedTuple):
    title: str
    points: float
    mean: float | None
    bars: list[tuple[str, int]]


def write_reports(
    out: Path, lab: Lab, results: list[Result], store: Store, figures: dict[str | None, list[str]]
) -> None:
    write_file(out / "grades.csv", _grades_csv(lab, results))
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=number, trouble=trouble, detail=detail, with_maths=with_maths)
    templates.filters.update(masters_prose=masters_prose, students_prose=students_prose)

    def write_page(path: Path, template: str, **values: object) -> None:
        page = templates.get_template(template).render(lab=lab, **values)
        write_file(path, page.encode(errors="replace"))

    pages = _page_names(results)
    # Delete first: on a file system that ignores case, an old name can match a new page's.
    for stale in set(store.feedback_pages) - set(pages.values()):
        (out / "feedback" / stale).unlink(missing_ok=True)
    store.save_index(list(pages.values()))
    for result in results:
        write_page(out / "feedback" / pages[result.student.id], "feedback.html", result=result)

    links = {student: f"feedback/{quote(page)}" for student, page in pages.items()}
    write_page(out / "marking.html", "marking.html", results=results, links=links, figures=figures)
    write_page(
        out / "summary.html",
        "summary.html",
        results=results,
        links=links,
        states=Counter(result.state for result in results),
        charts=_charts(lab, results),
    )


def _grades_csv(lab: Lab, results: list[Result]) -> bytes:
    rows = [["student", "score", "max_score", "status", *(q.id for q in lab.questions)]]
    for result in results:
        score = "" if result.score is None else number(result.score)
        no_mark = "unmarked" if score else ""
        marks = [no_mark if a.mark is None else number(a.mark) for a in result.answers]
        rows.append([result.student.name, score, number(lab.points), result.status, *marks])
    return to_csv(rows)


def _page_names(results: list[Result]) -> dict[str, str]:
    """Each student's name, made safe and distinct on every file system."""
    stems = {}
    for result in results:
        stem = re.sub(r'[<>:"/\\|?*]', "_", result.student.name).strip(" .")
        stem = stem.encode()[:180].decode(errors="ignore")
        stems[result.student.id] = (
            f"_{stem}" if not stem or WINDOWS_DEVICE.fullmatch(stem) else stem
        )
    uses = Counter(stem.casefold() for stem in stems.values())
    return {
        student: f"{stem}.html" if uses[stem.casefold()] == 1 else f"{stem}-{student}.html"
        for student, stem in stems.items()
    }


def _charts(lab: Lab, results: list[Result]) -> list[Chart]:
    """The total first, then each question."""
    graded = [result for result in results if result.score is not None]
    charts = [_chart("Total so far", lab.points, [result.score for result in graded])]
    for place, question in enumerate(lab.questions):
        marks = [result.answers[place].mark for result in graded]
        charts.append(_chart(question.title, question.points, marks))
    return charts


def _chart(title: str, points: float, marks: list[float | None]) -> Chart:
    known = [mark for mark in marks if mark is not None]
    counts = Counter(known)
    values = sorted({0.0, points, *known})
    bars = [(number(value), counts[value]) for value in values]
    if len(bars) > MAX_BARS:
        width = points / (MAX_BARS - 1)
        bins = Counter(min(int(mark / width + 1e-9), MAX_BARS - 1) for mark in known)
        bars = [(f"{number(n * width)}+", bins[n]) for n in range(MAX_BARS - 1)]
        bars.append((number(points), bins[MAX_BARS - 1]))
    if len(known) < len(marks):
        bars.append(("unmarked", len(marks) - len(known)))
    return Chart(title, points, statistics.fmean(known) if known else None, bars)
