"""Making the PDF from the LaTeX. latexmk repeats XeLaTeX until the page numbers stop changing."""

import os
import shutil
import subprocess
from pathlib import Path

from queuebook.site.printing import latex_errors

PROGRAMS = ("xelatex", "latexmk", "makeindex", "kpsewhich")
# One file from each package that a small installation of TeX lacks.
FILES = (
    "texgyrepagella-regular.otf",
    "texgyrepagella-math.otf",
    "unicode-math.sty",
    "tcolorbox.sty",
    "tabulary.sty",
    "titlesec.sty",
    "enumitem.sty",
    "needspace.sty",
    "pzdr.tfm",
)
HOW_TO_INSTALL = """\
On Debian or Ubuntu, run
    sudo apt install --no-install-recommends texlive-xetex texlive-fonts-recommended \\
        latexmk fonts-texgyre fonts-texgyre-math librsvg2-bin
Elsewhere, install TeX Live (https://tug.org/texlive) or MacTeX."""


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
    print("typesetting", flush=True)
    # -gg starts afresh, because an interrupted run leaves files that would make this one fail.
    options = ["-xelatex", "-gg", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error"]
    result = _run(["latexmk", *options, source.name], source.parent)
    if result.returncode:
        cause = latex_errors.first_error(result.stdout)
        raise ValueError(f"LaTeX stopped.\n{cause}\nThe log is {log}")
    record = log.read_text(encoding="utf-8", errors="replace")
    if faults := latex_errors.faults(record, source.read_text(encoding="utf-8")):
        listed = "\n".join(f"  {fault}" for fault in faults)
        raise ValueError(f"the pages have faults:\n{listed}\nSee them in {pdf}\nThe log is {log}")
    return pdf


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
