"""The Sphinx extension that _config.yml loads. It serves `jupyter-book` and `queuebook` alike."""

from typing import Any

from sphinx.application import Sphinx

from queuebook.site import cache, downloads, formulas, index, numbering, punctuation, reference
from queuebook.site.printing.builder import PrintBuilder
from queuebook.site.printing.outputs import PrintCells


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", cache.configure)
    app.connect("env-before-read-docs", cache.execute_pages)
    app.connect("write-started", numbering.number_pages)
    app.add_role("chapter", numbering.ChapterRole())
    app.add_directive("formula", formulas.FormulaDirective)
    # Sphinx would write only the edited pages, but others may cite their numbers or titles.
    app.connect("env-updated", lambda _app, env: env.found_docs)
    app.connect("source-read", reference.insert_reference)
    app.add_transform(index.IndexDefinedTerms)
    app.add_post_transform(punctuation.KeepPunctuationWithMaths)
    app.add_post_transform(punctuation.KeepUnitsWithNumbers)
    app.connect("html-page-context", downloads.add_download)
    app.connect("html-page-context", _fix_bibliography_role)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.add_builder(PrintBuilder)
    app.add_post_transform(PrintCells)
    return {"env_version": 2}


def _fix_bibliography_role(
    _app: Sphinx, _name: str, _template: str, context: dict[str, Any], _: Any
) -> None:
    """Docutils uses a deprecated ARIA role, which screen readers do not treat as a list item."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')


def _drop_thebe(_app: Sphinx, _name: str, _template: str, context: dict[str, Any], _: Any) -> None:
    """Jupyter Book always adds these scripts for remote kernels, and they log errors."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]
