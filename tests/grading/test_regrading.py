"""Marks, reruns, interruptions and the stored format, through the real command."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest

from queuebook import cli
from queuebook.course.grading.batch import _masters_plan
from queuebook.course.grading.plan import Limits
from queuebook.course.grading.store import run_key
from tests.grading.copies import (
    RIGHT,
    cell,
    feedback,
    filled,
    grade,
    hand_in,
    read_rows,
    small_master,
    write_rows,
)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, solutions, blank):
    folder = tmp_path_factory.mktemp("first")
    copies = {
        "Zoë.ipynb": filled(blank, RIGHT),
        "007.ipynb": filled(blank, RIGHT | {"q4-answer": "servers = 3"}),
        "pdf.pdf": b"%PDF",
    }
    hand_in(folder / "class", copies)
    grade("lab90", folder / "class", folder / "out", "--solutions", solutions)
    return folder


@pytest.fixture
def folder(first_run, tmp_path):
    return Path(shutil.copytree(first_run, tmp_path / "copy"))


@pytest.fixture
def regrade(folder, solutions):
    return lambda *options: grade(
        "lab90", folder / "class", folder / "out", "--solutions", solutions, *options
    )


@pytest.fixture
def refusal(folder, solutions, capsys):
    def run(lab="lab90", source="class", out="out", solutions=solutions):
        paths = [str(folder / source), "--out", str(folder / out), "--solutions", str(solutions)]
        assert cli.main(["grade", lab, *paths]) == 1
        return capsys.readouterr().err

    return run


def enter(folder, name, **cells):
    rows = read_rows(folder / "out" / "marks.csv")
    next(row for row in rows if row["student"] == name).update(cells)
    write_rows(folder / "out" / "marks.csv", rows)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def test_a_rerun_runs_only_what_changed_and_never_touches_submissions(
    folder, regrade, blank, capsys
):
    before = contents(folder)
    regrade()
    assert "(ran 0, unchanged 2)" in capsys.readouterr().out
    assert contents(folder) == before

    hand_in(folder / "class", {"007.ipynb": filled(blank, RIGHT | {"q1-answer": "load = 0.750"})})
    submissions = contents(folder / "class")
    assert regrade()["007"]["score"] == "15"
    printed = capsys.readouterr()
    assert "(ran 1, unchanged 1)" in printed.out
    assert "1/1" in printed.err
    assert contents(folder / "class") == submissions


def test_marks_and_comments_survive_a_corrected_master(folder, regrade, tmp_path):
    assert regrade()["Zoë"]["q5"] == "unmarked"
    enter(folder, "Zoë", mark="2.5", comment="- Good, <but> short")
    enter(folder, "007", mark="0", student="7")
    grades = regrade()
    assert [grades["Zoë"][name] for name in ("q5", "score", "status")] == ["2.5", "17.5", "graded"]

    master = small_master()
    cell(master, "q4").source = cell(master, "q4").source.replace("(2)", "(2, also=[3])")
    nbformat.write(master, tmp_path / "lab90_small.ipynb")
    grades = regrade("--solutions", tmp_path)
    assert (grades["Zoë"]["score"], grades["007"]["score"]) == ("17.5", "15")
    assert grades["007"]["q5"] == "0"
    assert "</strong> - Good, &lt;but&gt; short" in feedback(folder / "out", "Zoë")


def test_deleted_marks_can_be_restored(folder, regrade, capsys):
    enter(folder, "Zoë", mark="2")
    regrade()
    (folder / "out" / "marks.csv").unlink()
    regrade()
    backup = capsys.readouterr().err.partition("to restore them, copy ")[2].strip()
    shutil.copy(backup, folder / "out" / "marks.csv")
    assert regrade()["Zoë"]["q5"] == "2"


def test_a_mark_on_an_answer_that_then_changed_is_kept_and_flagged(folder, regrade, blank):
    enter(folder, "Zoë", mark="1")
    hand_in(folder / "class", {"Zoë.ipynb": filled(blank, RIGHT | {"q5": "Second thoughts."})})
    for _ in range(2):
        row = regrade()["Zoë"]
        assert (row["q5"], row["status"]) == ("1", "review: q5 changed since you marked it")
    enter(folder, "Zoë", version="")
    assert regrade()["Zoë"]["status"] == "graded"


def test_marks_outlast_a_students_absence(folder, regrade, capsys):
    enter(folder, "Zoë", mark="3")
    (folder / "class" / "Zoë.ipynb").rename(folder / "away.ipynb")
    assert "Zoë" not in regrade()
    assert "there is no student 'Zoë'; the row is kept" in capsys.readouterr().err
    assert not (folder / "out" / "feedback" / "Zoë.html").exists()
    (folder / "away.ipynb").rename(folder / "class" / "Zoë.ipynb")
    assert regrade()["Zoë"]["q5"] == "3"


def test_an_added_row_overrides_an_automatic_mark_or_marks_a_pdf(folder, regrade):
    with (folder / "out" / "marks.csv").open("a", encoding="utf-8") as file:
        file.write("007,q4,4\npdf,Q1,1\n")
    for _ in range(2):
        grades = regrade()
        assert (grades["007"]["score"], grades["pdf"]["score"]) == ("11", "1")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('student,question,mark,comment\nZoë,q5,"1,5",Très bien\n', "utf-8"),
        ("sep=;\r\nStudent;Question;Mark;Comment;;\r\n;;\r\nZoë;q5;1,5;Très bien;;", "cp1252"),
        ("Marks\n\nmark\tcomment\tstudent\tquestion\n 1.50 \tTrès bien\tZOË \t5\n", "utf-16"),
        ("student,question,mark,comment,Marker\rZoe\u0308,q5,1.5,Très bien,A\r", "utf-8-sig"),
    ],
)
def test_marks_are_read_as_spreadsheets_save_them(folder, regrade, text, encoding):
    (folder / "out" / "marks.csv").write_bytes(text.encode(encoding))
    for _ in range(2):
        assert regrade()["Zoë"]["q5"] == "1.5"
        assert "Très bien" in feedback(folder / "out", "Zoë")
    assert ("Marker" in text) == (b"Marker" in (folder / "out" / "marks.csv").read_bytes())


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("Zoë,q5,4", "line 2: the mark for q5 must be a number from 0 to 3, not '4'"),
        ("Zoë,q5,-1", "not '-1'"),
        ("Zoë,q5,nan", "not 'nan'"),
        ("Zoë,q5,02-Jan", "not '02-Jan'"),
        ("Zoë,q5,1,5", "line 2: more cells than columns"),
        ('Zoë,q5,"1\n007,q5,1', "line 2: check the quotation marks"),
        ("Zoë,q5,1\nZoë,q5,2", "line 3: Zoë already has a row for q5"),
    ],
)
def test_a_doubtful_mark_stops_the_run_and_changes_nothing(folder, refusal, rows, says):
    (folder / "out" / "marks.csv").write_text(f"student,question,mark\n{rows}\n", encoding="utf-8")
    before = contents(folder)
    assert says in refusal()
    assert contents(folder) == before


def test_a_folder_in_format_1_still_opens(folder, regrade):
    """tests/grading/format1 stands for instructors' folders. Never regenerate it."""
    shutil.copytree(Path(__file__).parent / "format1", folder / "out", dirs_exist_ok=True)
    grades = regrade()
    assert [(grades[name]["q5"], grades[name]["status"]) for name in ("Zoë", "007")] == [
        ("2.5", "graded"),
        ("1", "review: q5 changed since you marked it"),
    ]
    assert "</strong> + Clear, and brief" in feedback(folder / "out", "Zoë")


def test_runs_stored_by_version_0_1_0_keep_their_keys(lab, monkeypatch):
    monkeypatch.setattr("queuebook.course.grading.store.__version__", "0.1.0")
    assert run_key(_masters_plan(lab), Limits(30, 2048)) == "fa117fd68f8234e08757757f729e39a1"


def test_a_damaged_record_is_run_again(folder, regrade, capsys, lab):
    masters = run_key(_masters_plan(lab), Limits(lab.timeout, 2048))
    records = {path.stem: path for path in (folder / "out" / "records" / "runs").iterdir()}
    del records[masters]
    min(records.values()).write_text('{"format": 1, "outc')
    assert regrade()["Zoë"]["score"] == "15"
    assert "(ran 1, unchanged 1)" in capsys.readouterr().out


def test_what_it_refuses(folder, refusal):
    assert "there is no lab '7'" in refusal(lab="7")
    assert "there is no folder or zip" in refusal(source="nowhere")
    assert "is not a zip" in refusal(source="class/pdf.pdf")
    assert "--out must be outside SUBMISSIONS" in refusal(out="class/out")
    assert "is it a student's copy?" in refusal(lab="Zoë", solutions=folder / "class")
    index = folder / "out" / "records" / "index.json"
    index.write_text(json.dumps({"format": 2, "lab": "lab90"}))
    assert "from a newer queuebook" in refusal()
    index.write_text(json.dumps({"format": 1, "lab": "lab01"}))
    assert "holds the grades of lab01" in refusal()


def test_a_master_that_fails_its_own_tests_grades_nobody(refusal, tmp_path):
    master = small_master()
    cell(master, "q3").source = cell(master, "q3").source.replace("0.25", "0.35")
    nbformat.write(master, tmp_path / "lab90_small.ipynb")
    assert "q3 raised AssertionError" in refusal(out="new", solutions=tmp_path)
    assert not list(tmp_path.glob("copy/new/grades.csv"))


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_an_interrupted_run_leaves_no_kernel_and_resumes(tmp_path, solutions, blank, capsys):
    hold, started = tmp_path / "hold", tmp_path / "started"
    hold.touch()
    waits = f"import os, time\nopen({str(started)!r}, 'w').close()\n"
    waits += f"while os.path.exists({str(hold)!r}):\n    time.sleep(0.1)\nservers = 2"
    copies = {"a.ipynb": filled(blank, RIGHT), "b.ipynb": filled(blank, {"q4-answer": waits})}
    arguments = [hand_in(tmp_path / "class", copies), "--out", tmp_path / "out"]
    command = [sys.executable, "-m", "queuebook", "grade", "lab90", *arguments]
    with subprocess.Popen(
        [*command, "--solutions", solutions, "--jobs", "1"],
        stderr=subprocess.PIPE,
        # A test run started in the background would pass on its deafness to SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as grader:
        while not started.exists() and grader.poll() is None:
            time.sleep(0.05)
        kernels = psutil.Process(grader.pid).children()
        grader.send_signal(signal.SIGINT)
        _, errors = grader.communicate()
    assert grader.returncode == 130
    assert b"Traceback" not in errors
    assert [kernel.is_running() for kernel in kernels] == [False]

    hold.unlink()
    grades = grade("lab90", tmp_path / "class", tmp_path / "out", "--solutions", solutions)
    assert "(ran 1, unchanged 1)" in capsys.readouterr().out
    assert (grades["a"]["score"], grades["b"]["score"]) == ("15", "8")
