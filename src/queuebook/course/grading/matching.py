"""Find a student's work among the lab's cells, whatever has been done to the notebook."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from queuebook.course.grading.files import Unreadable
from queuebook.course.grading.lab import Lab, LabCell
from queuebook.course.grading.notebooks import Cell, Notebook


@dataclass
class Work:
    """A student's cells, under the id of the lab's cell that each belongs with."""

    # Cells that the student changed, in the notebook's order. An untouched copy is left out.
    changed: dict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    # The student's own cells, after the lab's cell that they follow; None for the very top.
    added: dict[str | None, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    found: set[str] = field(default_factory=set)
    has_hidden_tests: bool = False

    @property
    def is_untouched(self) -> bool:
        return not any(self.changed.values()) and not any(self.added.values())


def match(lab: Lab, notebook: Notebook) -> Work:
    by_text = {squeezed(cell.source): cell for cell in lab.cells}
    _require_this_lab(lab, notebook)

    # Blank answer cells can have the same text, which then cannot identify them.
    alike = Counter(squeezed(cell.source) for cell in lab.cells)
    by_id = {cell.id: cell for cell in lab.cells}
    places: list[LabCell | None] = []
    for cell in notebook.cells:
        text = squeezed(cell.source)
        named = next((by_id[name] for name in cell.ids if name in by_id), None)
        places.append(named or (by_text[text] if alike[text] == 1 else None))
    _place_by_content(lab, notebook.cells, places)

    work = Work()
    hidden = {squeezed(q.secret) for q in lab.questions if not q.is_manual} - set(by_text)
    previous = None
    for cell, place in zip(notebook.cells, places, strict=True):
        text = squeezed(cell.source)
        if text in hidden:
            work.has_hidden_tests = True
        elif place is not None:
            previous = place.id
            work.found.add(place.id)
            if (text and text != squeezed(place.source)) or cell.images:
                work.changed[place.id].append(cell)
        elif (text and text not in by_text) or cell.images:
            work.added[previous].append(cell)
    if not work.found:
        raise Unreadable(f"is the wrong notebook: it has none of the questions of {lab.name}")
    return work


def squeezed(source: str) -> str:
    return "".join(source.split())


def defined_names(source: str) -> set[str]:
    definitions = re.findall(r"(?m)^(?:(?:def|class) +(\w+)|(\w+) *=(?!=))", source)
    return {function or variable for function, variable in definitions}


def _require_this_lab(lab: Lab, notebook: Notebook) -> None:
    if notebook.lab in (None, lab.name):
        return
    # A student may have pasted this lab over a copy of another.
    handed_in = {squeezed(cell.source) for cell in notebook.cells}
    prose = [squeezed(cell.source) for cell in lab.cells if cell.role == "text"]
    if sum(text in handed_in for text in prose) <= len(prose) / 2:
        raise Unreadable(f"is the wrong lab: it is {notebook.lab}, not {lab.name}")


def _first_line(source: str) -> str:
    return source.strip().partition("\n")[0].strip()


def _place_by_content(lab: Lab, cells: list[Cell], places: list[LabCell | None]) -> None:
    """Identify a changed cell with no ids by how it begins, or by the names that it defines."""
    openings = Counter(_first_line(cell.source) for cell in lab.cells)
    found = {place.id for place in places if place is not None}
    lost = [cell for cell in lab.cells if cell.id not in found]
    for number, cell in enumerate(cells):
        if places[number] is not None:
            continue
        first_line = _first_line(cell.source)
        names = defined_names(cell.source) if cell.is_code else set()
        for candidate in lost:
            opening = _first_line(candidate.source)
            opens_alike = (
                bool(opening) and openings[opening] == 1 and first_line.startswith(opening)
            )
            if candidate.role == "answer":
                is_it = opens_alike or bool(names & defined_names(candidate.source))
            else:
                is_it = opens_alike and cell.is_code == candidate.is_code
            if is_it:
                places[number] = candidate
                break
