"""The printed book. Most of it can be checked without TeX."""

import re
import shutil
import subprocess
from unittest import mock

import matplotlib.pyplot as plt
import pytest
from docutils import nodes
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat.v4 import new_output

from queuebook import cli
from queuebook import figures as fig
from queuebook.figures.explorer import Explorer
from queuebook.figures.explorer_display import mime_bundle
from queuebook.site import build
from queuebook.site.cache import cache_folder
from queuebook.site.printing import latex_errors, outputs, tables, text, translator, typesetting
from tests.site import small_book
from tests.site.pages import ROOT

needs_tex = pytest.mark.skipif(not shutil.which("latexmk"), reason="see docs/printing.md for TeX")

TOC = """format: jb-book
root: book/preface
parts:
- {caption: II. Streams, chapters: [file: book/part/05_small]}
- {caption: Labs, chapters: [file: labs/lab01_sample_paths]}
- {caption: Appendices, chapters: [file: book/appendices/b_sheet]}
"""
CHAPTER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
# A chapter

(sec-load)=
## The load

The **offered load** is in {eq}`eq-load` and {numref}`fig-dot`; try {numref}`ex-first`.

:::{prf:theorem} Load
:label: thm-load
$$
a = \\lambda E[S].
$$ (eq-load)
:::

```{code-cell} ipython3
---
tags: [hide-input]
mystnb: {figure: {name: fig-dot, caption: A dot.}}
---
folded_drawing()
```

```{code-cell} ipython3
:tags: [hide-input]
folded_explorer()
```

## Quick checks

True or false? Decide, then unfold.

:::{dropdown} The load is a rate.
*False.* It has no unit.
:::

## Exercises

:::{exercise} First
:label: ex-first
Tabulate it.
:::

```{solution-start} ex-first
:class: dropdown
```

```{code-cell} ipython3
tabulate()
```

```{solution-end}
```

## Further reading

{cite:t}`little1961`.
"""
SHEET = """# Sheet

See {ref}`the load <sec-load>` and {prf:ref}`thm-load`.

:::{formula} eq-load
:::

```{bibliography}
```
"""


def draw(load):
    plt.plot(load)
    return f"E[N] = {load}"


def write_book(folder, pages):
    for name, content in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, encoding="utf-8")
    shutil.copy(ROOT / "_config.yml", folder)
    shutil.copytree(ROOT / "_static", folder / "_static")


def store_outputs(folder):
    """Put the library's real outputs in the site's cache. The cells themselves cannot run."""
    slider = fig.Slider("Load [erlangs]", [1, 2], default=2)
    explorer = mime_bundle(Explorer(draw, "One point.", {"load": slider}), static=True)
    table = fig.Table(["ρ", "change"], [("50%", -0.25)], title="Results")
    # A verdict has sentences above its table, and pandas has a style sheet there.
    above = "<div><style>td { top: 0 }</style><p>Not Poisson.<br>Gaps vary.</p>"
    shown = [
        {"image/png": explorer["image/png"], "text/plain": "<Figure size 780x442>"},
        explorer,
        {"text/html": above + table._repr_html_(), "text/plain": repr(table)},
    ]
    notebook = read_myst_markdown_notebook(CHAPTER)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, data in zip(cells, shown, strict=True):
        cell.outputs = [new_output("display_data", data)]
    cache = get_cache(cache_folder(folder / "_build"))
    cache.cache_notebook_bundle(CacheBundleIn(notebook, "05_small.md"), check_validity=False)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    lab = "labs/lab01_sample_paths.ipynb"
    pages = {
        "_toc.yml": TOC,
        "book/preface.md": "# The title\n\nWelcome.\n",
        "book/references.bib": "@misc{little1961, author={Little, J.}, year=1961}",
        "book/part/05_small.md": CHAPTER,
        "book/appendices/b_sheet.md": SHEET,
        lab: (ROOT / lab).read_text(encoding="utf-8"),
    }
    write_book(folder, pages)
    store_outputs(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outputs, "SVG_CONVERTER", "no-such-converter")
        return build.write_latex(folder)


@pytest.fixture(scope="module")
def tex(source):
    return source.read_text(encoding="utf-8")


def test_pages_come_in_order_under_the_numbers_of_the_site(tex):
    assert re.findall(r"\\qbpart{(\w*)}{(\w+)}", tex)[:2] == [("II", "Streams"), ("", "Labs")]
    assert re.findall(r"\\qbchapter{\w+}{(\w*)}{\\texorpdfstring{(.*?)}", tex) == [
        ("", "Preface"),
        ("5", "A chapter"),
        ("", "Lab 1: Sample paths"),
        ("B", "Sheet"),
    ]
    for numbered in (
        r"\qbsection{5.1}",
        r"\tag{5.1}",
        r"\begin{qbcaption}{Figure 5.1}",
        r"\qbtitle{Theorem 5.1}{Load}",
        r"\qbtitle{Exercise 5.1}{First}",
        "{Figure~5.1}",
        "{Exercise~5.1}",
        "{Theorem~5.1}",
    ):
        assert numbered in tex
    assert re.search(r"\\tag\*{\\hyperref\[.*?\]{\(5\.1\)}", tex)


def test_every_link_has_one_target(tex):
    labels = re.findall(r"\\(?:label|qblabel|qbindex){(.*?)}", tex)
    links = re.findall(r"\\(?:hyperref\[|pageref{|qbpagelink{|qbsolvedon{)(.*?)[]}]", tex)
    assert len(set(links)) == 8
    assert all(labels.count(link) == 1 for link in links)
    assert r"\index{offered load@offered load}" in tex


def test_an_explorer_shows_its_default_frame(tex, source):
    (explorer,) = re.findall(r"\\begin{qbexplorer}.*\\end{qbexplorer}", tex, flags=re.DOTALL)
    assert explorer.startswith(r"\begin{qbexplorer}{Load {[}erlangs{]}: 2}")
    assert "\nE{[}N{]} = 2\n" in explorer
    assert "\nOne point.\n" in explorer
    picture = source.parent / re.search(r"\\qbpicture{(.*?)}", explorer)[1]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_sentences_beside_a_table_are_printed(tex):
    assert re.search(r"Not Poisson\..*Gaps vary\..*Results", tex, flags=re.DOTALL)
    assert "top: 0" not in tex


def test_results_are_tables_and_answers_close_the_chapter(tex):
    assert r"\qbtable{Results}{LR}{\(ρ\) & change \\}" in tex
    order = ["The load is a rate", "Tabulate it", "Further reading", "It has no unit", "tabulate()"]
    assert sorted(order, key=tex.index) == order


def test_nothing_meant_for_a_screen_is_printed(tex):
    assert r"\begin{qbhint}{Another hint}" in tex
    for unwanted in ("folded", "unfold", "<Figure", "<details", "<summary", "Checker"):
        assert unwanted not in tex


def test_the_site_can_be_built_from_the_pages_that_print_has_read(source):
    folder = source.parents[2]
    assert small_book.build(folder, small_book.JUPYTER_BOOK).returncode == 0
    page = small_book.read_chapter(folder)
    for unprinted in ("folded_drawing", "Decide, then unfold.", '<figure class="qb-explorer'):
        assert unprinted in page


@pytest.mark.parametrize("node", [nodes.raw("", "<video>", format="html"), nodes.footnote()])
def test_markup_with_no_printed_form_is_reported(node):
    page = translator.Translator(mock.Mock(toc_secnumbers={}, toc_fignumbers={}), "page")
    with mock.patch.object(translator.logger, "warning") as warning:
        page.tex(node)
    assert "no printed form" in warning.call_args.args[0]


def test_long_lines_of_code_and_of_output_wrap():
    line = "    " + "word " * 17 + "end"
    assert text.code_lines(line, "python").startswith(r"\qbline{4}{\ \ \ \ word\qbwrap{}word")
    assert text.code_lines(line, "text").startswith(r"\qbline{4}{\ \ \ \ word\qbwrap{}word")


def test_an_example_keeps_its_prompts_and_its_last_line():
    first, last = text.code_lines(">>> 1\n1", "pycon").split("\n")
    assert first.startswith(r"\qbline{0}{\qbprompt{>>>\ }\qbnumber{1}}")
    assert last == r"\qbline{0}{1}"


def test_text_is_escaped():
    assert text.prose("5% of x_1 & λₙ²") == (
        r"5\% of x\_1 \& \(λ\)\textsubscript{n}\textsuperscript{2}"
    )
    assert text.verbatim("a ✓") == r"a\ \qbglyph{10003}{✓}"
    assert text.index_entry("M/M/1!") == r'\index{m m 1@M/M/1"!}'


@needs_tex
def test_a_wide_table_wraps_to_fit_the_page(source):
    wide = tables.table([["short", "many words " * 30]], "ll")
    page = source.with_name("wide.tex")
    page.write_text(rf"\documentclass{{queuebook}}\begin{{document}}{wide}\end{{document}}")
    assert typesetting.typeset(page).exists()
    page.write_text(page.read_text().replace("{LL}", "{ll}"))
    with pytest.raises(ValueError, match="too wide"):
        typesetting.typeset(page)


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ("Missing character: There is no 队 (U+961F) in font X!", "There is no 队"),
        ("LaTeX Warning: Hyper reference `a:b' on page 3 undefined on input line 9.", "`a:b'"),
        ("LaTeX Warning: Reference `a:b' on page 3 undefined on input line 9.", "`a:b'"),
        ("LaTeX Warning: Label `a:b' multiply defined.", "multiply defined"),
        ("Overfull \\hbox (41.2pt too wide) detected at line 2", "41 pt too wide.*x = y"),
        ("Overfull \\hbox (9.0pt too wide) in paragraph at lines 1--1", "9 pt too wide.*x = y"),
        ("Overfull \\vbox (80.0pt too high) has occurred while \\output is active", "too high"),
    ],
)
def test_a_fault_in_the_log_is_traced_to_its_page(entry, fault):
    record = f"queuebook file: 04.md\nqueuebook file: 05.md\n{entry}\nqueuebook file: 06.md\n"
    (found,) = latex_errors.faults(record, "x = y\n\\end{equation*}")
    assert re.match(f"05.md: .*{fault}", found)


def test_what_does_not_show_is_no_fault():
    record = "Overfull \\hbox (1.5pt too wide) detected at line 1\nUnderfull \\hbox (badness 10000)"
    assert latex_errors.faults(record, "x") == []


def test_a_latex_error_gives_its_cause_and_the_log(tmp_path, monkeypatch):
    record = "queuebook file: 05.md\n./book.tex:7: Undefined control sequence.\nl.7 a \\lamda\n b\n"

    def fail(command, folder):
        return subprocess.CompletedProcess(command, 1, record + "No pages of output.")

    monkeypatch.setattr(typesetting, "_run", fail)
    with pytest.raises(ValueError, match="LaTeX stopped") as error:
        typesetting.typeset(tmp_path / "book.tex")
    assert "05.md: Undefined control sequence.\nl.7 a \\lamda\n b\nThe log" in str(error.value)
    assert str(tmp_path / "book.log") in str(error.value)


@needs_tex
def test_the_pdf_is_made_even_after_an_interrupted_run(source):
    source.with_suffix(".aux").write_text("\\newlabel{cut sho")
    assert typesetting.typeset(source).read_bytes().startswith(b"%PDF")
    assert "offered load" in source.with_suffix(".ind").read_text()


def test_without_tex_nothing_is_executed(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli.main(["build", "--pdf", str(tmp_path)]) == 1
    assert re.search("lacks xelatex.*apt install.*texlive-xetex", capsys.readouterr().err, re.S)
    assert list(tmp_path.iterdir()) == []
