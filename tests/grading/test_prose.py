"""Written answers on the pages: maths is typeset, and nothing that a student types is markup."""

import re
from xml.etree import ElementTree

import pytest

from queuebook.course.grading.lab import load_lab
from queuebook.course.grading.maths import typeset
from queuebook.course.grading.prose import masters_prose, students_prose
from tests.grading.copies import ROOT


def shape(tex):
    """The formula's structure, as in mfrac(1 2)."""

    def outline(element):
        inside = " ".join(map(outline, element))
        if element.tag in ("span", "math", "mrow", "mtd"):
            return inside
        return element.text or f"{element.tag}({inside})"

    return outline(ElementTree.fromstring(typeset(tex, display=False)))


@pytest.mark.parametrize(
    ("tex", "expected"),
    [
        (r"\frac{\rho}{1+\rho}", "mfrac(ρ 1 + ρ)"),
        (r"\frac14 x^23", "mfrac(1 4) msup(x 2) 3"),
        (r"\sum^\infty_{k=0} p_k", "munderover(∑ k = 0 ∞) msub(p k)"),
        (r"\left(\frac{a}{b}\right)^k", "msup(( mfrac(a b) ) k)"),
        (r"P_\text{loss} \le \sqrt{\mathbb{E}[N]}", "msub(P loss) ≤ msqrt(𝔼 [ N ])"),
        (r"\begin{aligned} a &= b \\ c &< d \end{aligned}", "mtable(mtr(a = b) mtr(c < d))"),
        (r"a &= b \\ &= c", "mtable(mtr(a = b) mtr( = c))"),
        (r"\begin{split} a &= \mbox{b} \end{split}", "mtable(mtr(a = b))"),
        (r"\sqrt[3]{8}", "mroot(8 3)"),
        (r"p = 5% \implies q", "p = 5 %  mspace() ⟹ mspace() q"),
    ],
)
def test_a_formula_keeps_its_structure(tex, expected):
    assert shape(tex) == expected


@pytest.mark.parametrize(
    "tex",
    [
        *(r"1 + \nosuch{2}", r"\frac{1}", "{a", "a}", "{" * 2_000, "{" * 50_000 + "}" * 50_000),
        *(r"\def\twice#1{#1#1} \twice x", r"\newcommand{\twice}[1]{#1#1} \twice x"),
    ],
    ids=lambda tex: tex[:20],
)
def test_a_formula_that_cannot_be_set_is_shown_whole_as_typed(tex):
    assert typeset(tex, display=False) == f"<code>{tex}</code>"


def test_plain_text_stays_as_typed():
    text = "It costs $5 or $6.\n\n# 2*3*4 = p_0 + p_1"
    assert students_prose(text) == text


@pytest.mark.parametrize("frame", ["{}", "${}$", r"$\text{{{}}}$", r"$\nosuch {}$", "![a]({})"])
def test_a_students_markup_stays_text(frame):
    page = students_prose(frame.format('"><script>x</script>'))
    assert "<script" not in page
    assert '"><s' not in page


def test_a_picture_pasted_in_colab_is_shown_and_so_is_the_text_after_it():
    picture = "data:image/png;base64," + "A" * 50_000
    page = students_prose(f"![working]({picture})\n\nSo it is too low.")
    assert f'<img src="{picture}"' in page
    assert page.endswith("So it is too low.")


def test_a_picture_left_on_the_students_computer_is_reported():
    assert "IMG_1.jpg is not in the notebook" in students_prose("![working](IMG_1.jpg)")


def test_every_formula_in_the_longest_lab_is_typeset_for_the_marker():
    lab = load_lab(ROOT / "solutions" / "lab05_markovian_models.ipynb")
    written = [question for question in lab.questions if question.kind == "written"]
    page = "".join(masters_prose(f"{q.prompt}\n\n{q.secret}") for q in written)
    assert "<mfrac>" in page
    assert not re.findall(r"[\\$]", re.sub(r'title="[^"]*"', "", page))
