"""`queuebook start`: writing the chapters and labs to a student's folder."""

from pathlib import Path

import nbformat

from queuebook.site import contents
from queuebook.site.labels import Labels
from queuebook.site.notebooks import as_notebook


def write_course(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return the files written, and those left alone because they were there already."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; give a folder for the course")
    root = contents.book_root()
    labels = Labels(root)
    notebooks = {
        folder / "chapters" / f"{page.stem}.ipynb": nbformat.writes(as_notebook(page, labels))
        for page in contents.notebook_pages(root)
    }
    for lab in contents.labs(root):
        notebooks[folder / "labs" / lab.name] = lab.read_text(encoding="utf-8")

    written, kept = [], []
    for path, text in notebooks.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
            written.append(path)
        except FileExistsError:
            kept.append(path)
    return written, kept
