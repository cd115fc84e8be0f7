"""`queuebook build`: run Jupyter Book with warnings as errors."""

import shutil
from pathlib import Path
from typing import Any

from jupyter_book.sphinx import build_sphinx

from queuebook.site import contents
from queuebook.site.printing import typesetting
from queuebook.site.printing.builder import SOURCE


def build_site(folder: Path) -> Path:
    """Build into `folder`/_build/html, and return the front page."""
    folder = folder.resolve()
    _build(folder, "html", folder / "_build" / "html")
    return folder / "_build" / "html" / "index.html"


def build_pdf(folder: Path) -> Path:
    """Build `folder`/_build/queuebook.pdf, and return it."""
    typesetting.require_tex()
    pdf = folder.resolve() / "_build" / "queuebook.pdf"
    # If this build fails, no older PDF must be mistaken for its result.
    pdf.unlink(missing_ok=True)
    return typesetting.typeset(write_latex(folder)).replace(pdf)


def write_latex(folder: Path) -> Path:
    folder = folder.resolve()
    # Sphinx keeps parsed pages beside its output. The extra folder separates them from the site's.
    output = folder / "_build" / "print" / "latex"
    _build(folder, "print", output)
    return output / SOURCE


def _build(folder: Path, builder: str, output: Path) -> None:
    root = folder if contents.holds_book(folder) else contents.book_root()
    settings = {"nb_execution_cache_path": str(folder / "_build"), "queuebook_strict": True}
    failure = run_jupyter_book(
        root, output, settings, builder=builder, warningiserror=True, keep_going=True
    )
    if failure:
        # Sphinx warns about a page only when it reads it, so a second build would pass.
        shutil.rmtree(output.parent / ".doctrees", ignore_errors=True)
        if isinstance(failure, KeyboardInterrupt):
            raise failure
        product = "site" if builder == "html" else "printed book"
        raise ValueError(f"the {product} did not build cleanly; the causes are listed above")


def run_jupyter_book(root: Path, output: Path, settings: dict[str, Any], **options: Any) -> object:
    """Do what `jupyter-book build` does, with these Sphinx settings. Return 0 after success."""
    required = {"external_toc_path": (root / "_toc.yml").as_posix(), "latex_individualpages": False}
    try:
        return build_sphinx(
            root,
            output,
            noconfig=True,
            path_config=root / "_config.yml",
            confoverrides=required | settings,
            quiet=True,
            **options,
        )
    except SystemExit as failed_cell:
        raise ValueError(failed_cell.code) from None
