"""The examples in the manual and in docstrings run, and the manual's links lead somewhere."""

import doctest
import importlib
import re

import numpy as np
import pytest

import queuebook as qb
from queuebook.site.contents import PACKAGE, book_root

PAGES = [book_root() / "README.md", *sorted(book_root().glob("docs/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if ">>>" in page.read_text(encoding="utf-8")]
MODULES_WITH_EXAMPLES = [
    ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts)
    for source in sorted(PACKAGE.rglob("*.py"))
    if re.search(r"^ +>>> ", source.read_text(encoding="utf-8"), flags=re.MULTILINE)
]
MAIN_NAMES = """
    MMc MG1 GM1 ErlangA FiniteSource BirthDeath MarkovChain JacksonNetwork ClosedNetwork PriorityMG1
    simulate replay tandem Run Estimate Path PoissonStream MMPP read_trace Trace
""".split()  # noqa: SIM905


@pytest.mark.parametrize("name", MAIN_NAMES)
def test_the_main_names_have_an_example(name):
    assert ">>>" in getattr(qb, name).__doc__


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_docstring_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"qb": qb, "np": np}
    result = doctest.testmod(
        importlib.import_module(module), globs=names, optionflags=doctest.ELLIPSIS
    )
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"^```.*$", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {"qb": qb, "np": np}, page.name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert result.attempted > 0
    assert result.failed == 0


def test_links():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
