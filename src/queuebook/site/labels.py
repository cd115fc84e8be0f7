"""The text of each cross-reference and citation, for notebooks, which Sphinx does not build."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pybtex.database

from queuebook.site import contents

_NUMBERED = re.compile(
    r"\$\$ *\((?P<equation>[\w-]+)\)$"
    r"|^ +figure:\n(?: +name: (?P<figure>[\w-]+)$)?"
    r"|^[:`]{3,}\{(?P<kind>exercise|prf:(?!proof)\w+)(?:-start)?\}.*\n"
    r"(?::label: (?P<label>[\w-]+)$)?",
    re.MULTILINE,
)
_HEADING = re.compile(r"^\(([\w-]+)\)=\n+#+ (.+)$", re.MULTILINE)


@dataclass(frozen=True)
class Target:
    text: str
    page: Path


class Labels:
    def __init__(self, root: Path) -> None:
        self.targets: dict[str, Target] = {}
        self.chapters = {contents.page_number(page.name): page for page in contents.chapters(root)}
        self._root = root
        for page in contents.chapters(root) + contents.appendices(root):
            self._collect(page)

    @cached_property
    def _sources(self) -> Any:
        return pybtex.database.parse_file(self._root / "book" / "references.bib").entries

    def _collect(self, page: Path) -> None:
        text = page.read_text(encoding="utf-8")
        for label, title in _HEADING.findall(text):
            self.targets[label] = Target(title, page)
        counts: Counter[str] = Counter()
        for match in _NUMBERED.finditer(text):
            if match["equation"]:
                kind, label = "", match["equation"]
            elif match["kind"]:
                kind, label = match["kind"].removeprefix("prf:").capitalize(), match["label"]
            else:
                kind, label = "Figure", match["figure"]
            counts[kind] += 1
            number = f"{contents.page_number(page.name)}.{counts[kind]}"
            if label:
                self.targets[label] = Target(f"{kind} {number}" if kind else f"({number})", page)

    def target(self, label: str) -> Target:
        if label not in self.targets:
            raise ValueError(f"nothing in the book has the label {label!r}")
        return self.targets[label]

    def citation(self, key: str) -> tuple[str, str]:
        """The authors and the year."""
        if key not in self._sources:
            raise ValueError(f"references.bib has no entry {key!r}")
        source = self._sources[key]
        names = [" ".join(p.prelast_names + p.last_names) for p in source.persons["author"]]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        return re.sub("[{}]", "", authors), source.fields["year"]
