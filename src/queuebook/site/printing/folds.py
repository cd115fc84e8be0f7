"""Folded content in print: answers move to the end of their chapter, and hints are shown."""

import re
from html import unescape
from typing import Any

from docutils import nodes
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

from queuebook.site.printing.parts import environment, latex, words
from queuebook.site.printing.text import label

_HINT = re.compile(r"<details>\s*<summary>(.*?)</summary>", re.DOTALL)


def unfold(page: nodes.document, name: str, exercise_numbers: dict[str, str]) -> None:
    _open_hints(page)
    answers = _take_quick_checks(page, name) + _take_solutions(page, exercise_numbers)
    for fold in _dropdowns(page):
        title, *body = fold.children
        # The library reference lists a class's members under a fold that needs no heading.
        is_list = title.astext() == "Members"
        fold.replace_self(body if is_list else environment("qbaside", title.children, *body))
    if answers:
        title = nodes.title(text="Answers and solutions")
        next(page.findall(nodes.section)).append(
            nodes.section("", title, *answers, ids=["printed-answers"])
        )


def _dropdowns(within: nodes.Element) -> list[Any]:
    boxes = within.findall(nodes.container)
    return [box for box in boxes if box.get("design_component") == "dropdown"]


def _open_hints(page: nodes.document) -> None:
    """Replace each HTML <details> element, which the labs use for hints, with a box."""
    for opening in reversed(list(page.findall(nodes.raw))):
        if hint := _HINT.fullmatch(opening.astext().strip()):
            siblings = opening.parent.children
            start = siblings.index(opening)
            for end, closing in enumerate(siblings[start:], start):
                if isinstance(closing, nodes.raw) and closing.astext().strip() == "</details>":
                    body = siblings[start + 1 : end]
                    title = words(unescape(hint[1]))
                    opening.parent[start : end + 1] = [environment("qbhint", title, *body)]
                    break


def _take_quick_checks(page: nodes.document, name: str) -> list[nodes.Node]:
    answers: list[nodes.Node] = []
    for section in list(page.findall(nodes.section)):
        if section[0].astext() != "Quick checks":
            continue
        questions = nodes.enumerated_list()
        for number, fold in enumerate(_dropdowns(section), start=1):
            claim, *answer = fold.children
            questions += nodes.list_item("", nodes.paragraph("", "", *claim.children))
            answers.append(environment("qbanswer", words(f"Check {number}"), *answer))
            fold.parent.remove(fold)
        for text in list(section.findall(nodes.Text)):
            if "Decide, then unfold." in text:
                paragraph = text.parent
                paragraph.replace(text, nodes.Text(text.replace("unfold.", "turn to page\xa0")))
                paragraph += latex(rf"\pageref{{{label(name, 'printed-answers')}}}.")
        section += questions
    return answers


def _take_solutions(page: nodes.document, numbers: dict[str, str]) -> list[nodes.Node]:
    exercises = {node["label"]: node for node in page.findall(exercise_enumerable_node)}
    solutions: list[nodes.Node] = []
    for solution in list(page.findall(solution_node)):
        label = solution["target_label"]
        anchor = f"printed-solution-{label}"
        printed = environment(
            "qbsolution", words(f"Solution to exercise {numbers[label]}"), *solution[1:]
        )
        printed["ids"] = [anchor, *solution["ids"]]
        solutions.append(printed)
        solution.parent.remove(solution)
        exercises[label]["solution"] = anchor
    return solutions
