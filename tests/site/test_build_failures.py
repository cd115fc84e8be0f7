"""A small book with one fault in it must not build."""

import pytest

from tests.site.small_book import EXPLORER, JUPYTER_BOOK, build, write_chapter


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (EXPLORER.replace("LIMIT", "1"), "in the frame with Load: 1"),
        ("```{code-cell} ipython3\nimport warnings; warnings.warn('careful')\n```\n", "stderr"),
    ],
    ids=["error in a frame that is not the default", "warning from a cell"],
)
def test_a_faulty_cell_fails_the_build(tmp_path, body, cause):
    write_chapter(tmp_path, body)
    result = build(tmp_path)
    assert result.returncode == 1
    assert cause in result.stderr
    assert "report" not in result.stderr, "Sphinx took the chapter's fault for its own"


def test_a_faulty_cell_fails_plain_jupyter_book_too(tmp_path):
    write_chapter(tmp_path, EXPLORER.replace("LIMIT", "1"))
    result = build(tmp_path, JUPYTER_BOOK)
    assert result.returncode == 1
    assert "a cell of 05_small.md failed" in result.stderr


def test_a_broken_reference_fails_the_build_every_time(tmp_path):
    write_chapter(tmp_path, "See {chapter}`99`.\n")
    # Plain Jupyter Book only warns. Its saved pages must not hide the warning afterwards.
    assert build(tmp_path, JUPYTER_BOOK).returncode == 0
    for _ in range(2):
        result = build(tmp_path)
        assert result.returncode == 1
        assert "there is no chapter 99" in result.stderr


@pytest.mark.parametrize(
    ("toc", "cause"), [("root: [", "_toc.yml"), ("root: a\nb: 1", "malformed")]
)
def test_a_faulty_table_of_contents_is_named(tmp_path, toc, cause):
    write_chapter(tmp_path, "Words.\n")
    (tmp_path / "book" / "preface.md").write_text("# Preface\n")
    (tmp_path / "_toc.yml").write_text(toc)
    result = build(tmp_path)
    assert result.returncode == 1
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
