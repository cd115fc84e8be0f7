"""`queuebook build`: run Jupyter Book with warnings as errors."""

from importlib.metadata import entry_points
from pathlib import Path

from yaml import YAMLError

from queuebook.site import contents
from queuebook.site.printing import typesetting
from queuebook.site.printing.builder import SOURCE


def build_site(folder: Path) -> Path:
    """Build into `folder`/_build/html, and return the front page."""
    return _build(folder) / "html" / "index.html"


def build_pdf(folder: Path) -> Path:
    """Build `folder`/_build/queuebook.pdf, and return it."""
    typesetting.require_tex()
    pdf = folder.resolve() / "_build" / "queuebook.pdf"
    # If this build fails, no older PDF must be mistaken for its result.
    pdf.unlink(missing_ok=True)
    return typesetting.typeset(write_latex(folder)).replace(pdf)


def write_latex(folder: Path) -> Path:
    return _build(folder, "--builder=custom", "--custom-builder=print") / "print" / SOURCE


def _build(folder: Path, *options: str) -> Path:
    folder = folder.resolve()
    root = folder if contents.holds_book(folder) else contents.book_root()
    run_jupyter_book(root, folder, "--warningiserror", "--keep-going", *options)
    return folder / "_build"


def run_jupyter_book(root: Path, folder: Path, *options: str) -> None:
    """Run `jupyter-book build` into `folder`/_build. Raise a ValueError if it fails."""
    # The command may not be on the PATH, so it is found by its entry point.
    command = entry_points(group="console_scripts")["jupyter-book"].load()
    # Sphinx warns about a page only when it reads it, so --all makes it read every page again.
    arguments = ["build", str(root), f"--path-output={folder}", "--all", "--quiet", *options]
    try:
        command(arguments, standalone_mode=False)
    except (RuntimeError, YAMLError) as error:
        raise ValueError(str(error)) from None
    except SystemExit as stop:
        if isinstance(stop.code, KeyboardInterrupt):
            raise stop.code from None
        # The code is the message about a failed cell, or 1 after warnings.
        unclean = "the book did not build cleanly; the causes are listed above"
        raise ValueError(stop.code if isinstance(stop.code, str) else unclean) from None
