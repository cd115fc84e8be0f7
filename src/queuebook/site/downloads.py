"""The notebook that a reader can download from each page, and the link to it."""

import shutil
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.util import logging

from queuebook.site import contents
from queuebook.site.labels import Labels
from queuebook.site.notebooks import as_notebook

logger = logging.getLogger(__name__)


def add_download(app: Sphinx, name: str, _template: str, context: dict[str, Any], _: Any) -> None:
    if name not in app.env.found_docs:
        return
    page = Path(app.env.doc2path(name))
    if page.suffix == ".ipynb" or (contents.page_number(name) and contents.is_notebook(page)):
        file = f"notebooks/{page.stem}.ipynb"
        _write_notebook(page, Path(app.srcdir), Path(app.outdir) / file)
        address = context["pathto"](file, 1)
        link = f'<a href="{address}" download>Download this page as a notebook</a>'
        context["body"] = context["body"].replace(
            "</h1>", f'</h1>\n<p class="qb-download">{link}</p>', 1
        )


def _write_notebook(page: Path, root: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    if page.suffix == ".ipynb":
        shutil.copyfile(page, target)
        return
    try:
        nbformat.write(as_notebook(page, Labels(root)), target)
    except ValueError as problem:
        logger.warning("%s", problem)
