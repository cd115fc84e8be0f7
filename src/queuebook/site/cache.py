"""Filling MyST-NB's cache of outputs before Sphinx reads the pages.

MyST-NB would execute the pages itself, but one at a time, and with sliders that need a kernel.
"""

import hashlib
import os
import shutil
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from importlib.metadata import version
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import ConfigError

from queuebook.site import contents
from queuebook.site.execution import execute

# A change to these parts of the package changes no output that the book shows.
_IGNORED_PARTS = {"site", "course", "_content"}
MAX_WORKERS = 8
# In a lab, only cells with this tag have their output on the site and in print.
SHOW_OUTPUT = "show-output"


def configure(app: Sphinx, config: Config) -> None:
    """Tell MyST-NB where the cache is."""
    if config.nb_execution_mode not in ("cache", "off"):
        raise ConfigError("the sliders need 'execute_notebooks: cache' in _config.yml")
    build = Path(config.nb_execution_cache_path or Path(app.outdir).parent)
    config.nb_execution_cache_path = str(cache_folder(build))


def cache_folder(build: Path) -> Path:
    """The cache compares only a page's cells, so each version of the library gets its own."""
    digest = hashlib.sha256()
    for source in sorted(contents.PACKAGE.rglob("*.py")):
        if source.relative_to(contents.PACKAGE).parts[0] not in _IGNORED_PARTS:
            digest.update(source.read_bytes())
    for package in ("numpy", "scipy", "matplotlib"):
        digest.update(version(package).encode())
    folder = build / "executed" / digest.hexdigest()[:16]
    for outdated in set(folder.parent.glob("[0-9a-f]" * 16)) - {folder}:
        shutil.rmtree(outdated)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def execute_pages(app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
    """Execute, in parallel, the pages that Sphinx is about to read and that the cache lacks."""
    pages = [Path(env.doc2path(name)) for name in names]
    notebooks = {page: _read(page) for page in pages if _needs_outputs(page, app.config)}
    cache = get_cache(app.config.nb_execution_cache_path)
    run = partial(execute, static_sliders=True, timeout=app.config.nb_execution_timeout)
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, MAX_WORKERS))
    try:
        jobs = {
            pool.submit(run, notebook, page.name): page
            for page, notebook in notebooks.items()
            if not _is_cached(notebook, cache)
        }
        for job in as_completed(jobs):
            page, (notebook, seconds) = jobs[job], job.result()
            print(f"executed {page.name} in {seconds:.1f} s", flush=True)
            if page in contents.labs(Path(app.srcdir)):
                _keep_tagged_outputs(notebook)
            bundle = CacheBundleIn(notebook, str(page))
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    except ValueError as failure:
        # Sphinx reports any other exception as its own bug, and discards its saved pages.
        raise SystemExit(str(failure)) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _needs_outputs(page: Path, config: Config) -> bool:
    if config.nb_execution_mode == "off":
        return False
    if any(page.match(pattern) for pattern in config.nb_execution_excludepatterns):
        return False
    return page.suffix == ".ipynb" or contents.is_notebook(page)


def _read(page: Path) -> NotebookNode:
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        return nbformat.reads(text, as_version=4)
    return read_myst_markdown_notebook(text, path=page)


def _is_cached(notebook: NotebookNode, cache: JupyterCacheAbstract) -> bool:
    try:
        cache.match_cache_notebook(notebook)
    except KeyError:
        return False
    return True


def _keep_tagged_outputs(lab: NotebookNode) -> None:
    for cell in lab.cells:
        if cell.cell_type == "code" and SHOW_OUTPUT not in cell.metadata.get("tags", []):
            cell.outputs = []
