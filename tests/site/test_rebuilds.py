"""A build after an edit gives what a cold build would."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.site.small_book import build, read_chapter, write_chapter


def cell(code):
    return f"```{{code-cell}} ipython3\n{code}\n```\n"


def test_an_edit_executes_only_what_it_must(tmp_path):
    write_chapter(tmp_path, cell("6 * 7"))
    write_chapter(tmp_path, "$$\nx = 1\n$$ (eq-x)\n\n" + cell("1"), "06_other")
    assert build(tmp_path).stdout.count("executed") == 2

    write_chapter(tmp_path, cell("1 / 0"))
    assert build(tmp_path).returncode == 1
    write_chapter(tmp_path, cell("6 * 7") + "\nMore words.\n")
    assert "executed 0" not in build(tmp_path).stdout
    assert "More words." in read_chapter(tmp_path)
    assert ">42\n" in read_chapter(tmp_path)


def test_pages_that_cite_or_quote_an_edited_chapter_follow_it(tmp_path):
    write_chapter(tmp_path, "$$\nx = 17\n$$ (eq-x)\n")
    write_chapter(tmp_path, "See {eq}`eq-x`.\n", "06_cites")
    write_chapter(tmp_path, ":::{formula} eq-x\n:::\n", "07_quotes")
    assert build(tmp_path).returncode == 0
    assert ">(5.1)</a>" in read_chapter(tmp_path, "06_cites")
    assert "x = 17" in read_chapter(tmp_path, "07_quotes")

    write_chapter(tmp_path, "$$\nw = 1\n$$ (eq-w)\n\n$$\nx = 18\n$$ (eq-x)\n")
    assert build(tmp_path).returncode == 0
    assert ">(5.2)</a>" in read_chapter(tmp_path, "06_cites")
    assert "x = 18" in read_chapter(tmp_path, "07_quotes")


def test_an_edit_to_a_style_sheet_alone_reaches_the_site(tmp_path):
    write_chapter(tmp_path, "Words.\n")
    assert build(tmp_path).returncode == 0
    before = read_chapter(tmp_path)
    (tmp_path / "_static" / "book.css").write_text("p { color: red }")
    assert build(tmp_path).returncode == 0
    assert (tmp_path / "_build/html/_static/book.css").read_text() == "p { color: red }"
    assert read_chapter(tmp_path) != before, "browsers would keep the old sheet"


def test_a_labs_outputs_follow_its_tags(tmp_path):
    write_chapter(tmp_path, "Words.\n")
    (tmp_path / "labs").mkdir()
    cells = [new_code_cell("print('first' * 2)"), new_code_cell("print('second' * 2)")]
    lab = new_notebook(cells=[new_markdown_cell("# A lab"), *cells])
    lab.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    lab.metadata.language_info = {"name": "python"}
    for shown in ([True, False], [False, True]):
        for code, is_shown in zip(lab.cells[1:], shown, strict=True):
            code.metadata.tags = ["show-output"] * is_shown
        nbformat.write(lab, tmp_path / "labs" / "lab01_small.ipynb")
        assert build(tmp_path).returncode == 0
        page = (tmp_path / "_build/html/labs/lab01_small.html").read_text(encoding="utf-8")
        assert ["firstfirst" in page, "secondsecond" in page] == shown
