"""Running XeLaTeX until the page numbers stop changing."""

import os
import shutil
import subprocess
from pathlib import Path

from queuebook.site.printing import latex_errors

PROGRAMS = ("xelatex", "xdvipdfmx", "makeindex", "kpsewhich")
# One file from each package that a small installation of TeX lacks.
FILES = (
    "texgyrepagella-regular.otf",
    "texgyrepagella-math.otf",
    "unicode-math.sty",
    "tcolorbox.sty",
    "titlesec.sty",
    "enumitem.sty",
    "needspace.sty",
    "pzdr.tfm",
)
HOW_TO_INSTALL = """\
On Debian or Ubuntu, run
    sudo apt install --no-install-recommends texlive-xetex texlive-fonts-recommended \\
        fonts-texgyre fonts-texgyre-math librsvg2-bin
Elsewhere, install TeX Live (https://tug.org/texlive) or MacTeX."""
MAX_RUNS = 6
# One run writes these and the next reads them: the labels, the contents and the index.
_AUXILIARY_FILES = (".aux", ".toc", ".ind")


def require_tex() -> None:
    missing = [program for program in PROGRAMS if shutil.which(program) is None]
    if not missing:
        found = _run(["kpsewhich", *FILES], Path()).stdout
        missing = [file for file in FILES if file not in found]
    if missing:
        raise FileNotFoundError(
            f"the PDF needs TeX, and this computer lacks {', '.join(missing)}.\n{HOW_TO_INSTALL}"
        )


def typeset(source: Path) -> Path:
    """Return the PDF, which is beside `source`, or raise a ValueError that says what is wrong."""
    pdf, log = source.with_suffix(".pdf"), source.with_suffix(".log")
    try:
        _run_until_stable(source)
    except BaseException:
        # An interrupted run leaves incomplete files, which would make the next run fail.
        for suffix in _AUXILIARY_FILES:
            source.with_suffix(suffix).unlink(missing_ok=True)
        raise
    _require(["xdvipdfmx", "-q", "-E", source.with_suffix(".xdv").name], source.parent)
    if faults := latex_errors.faults(_read(log), _read(source)):
        listed = "\n".join(f"  {fault}" for fault in faults)
        raise ValueError(f"the pages have faults:\n{listed}\nSee them in {pdf}\nThe log is {log}")
    return pdf


def _run_until_stable(source: Path) -> None:
    log = source.with_suffix(".log")
    options = ["-no-pdf", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error"]
    for run in range(1, MAX_RUNS + 1):
        print(f"typesetting, run {run}", flush=True)
        before = [_read(source.with_suffix(suffix)) for suffix in _AUXILIARY_FILES]
        log.unlink(missing_ok=True)
        result = _run(["xelatex", *options, source.name], source.parent)
        if result.returncode:
            cause = latex_errors.first_error(_read(log) or result.stdout)
            raise ValueError(f"LaTeX stopped.\n{cause}\nThe log is {log}")
        _require(["makeindex", "-q", source.with_suffix(".idx").name], source.parent)
        if before == [_read(source.with_suffix(suffix)) for suffix in _AUXILIARY_FILES]:
            return
    raise ValueError(f"page numbers still moved after {MAX_RUNS} runs. The log is {log}")


def _require(command: list[str], folder: Path) -> None:
    result = _run(command, folder)
    if result.returncode:
        raise ValueError(f"{command[0]} failed in {folder}:\n{result.stdout.strip()}")


def _run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        # TeX would otherwise break the lines of its log, in the middle of a word.
        env=os.environ | {"max_print_line": "10000"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace") if file.exists() else ""
