"""A column of cells as text, and the record of its unreadable rows.

The *shape* of a cell is its text with 0 for every digit: "0000-00-00 00:00". A column has few
shapes, so the spelling of each shape is recognised once, for all the cells that have it.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .spellings import LONGEST, PADDING, match_stamp, usual_kind

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_LINES_LISTED = 50


@dataclass
class Shape:
    """The cells of a column that differ only in their digits."""

    text: str
    typed: bool
    rows: Integers
    cells: list[str]

    @cached_property
    def fields(self) -> dict[str, slice]:
        """Where the year, the hour and so on stand. Empty if this is no date or time of day."""
        return match_stamp(self.text) or {}

    @cached_property
    def digits(self) -> NDArray[np.uint8]:
        """A row for each cell, with the value of each digit at its place in the text."""
        codes = np.frombuffer("".join(self.cells).encode("ascii", "replace"), np.uint8)
        return codes.reshape(len(self.cells), -1) - ord("0")

    def written(self, name: str) -> str:
        """A field of a date as the shape has it: "PM" or "Mar", but "0000" for a year."""
        return self.text[self.fields.get(name, slice(0))]


@dataclass
class Rows:
    """Where each row stands in the file, what is wrong with it, and the warnings so far."""

    lines: Integers
    word: str  # "line" in a text file, "row" in a workbook
    notes: list[str] = field(default_factory=list)
    _faults: list[tuple[int, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.readable = np.ones(len(self.lines), dtype=bool)

    def place(self, row: int) -> str:
        return f"{self.word} {self.lines[row]}"

    def places(self, rows: Mask) -> str:
        lines = self.lines[rows]
        listed = ", ".join(map(str, lines[:_LINES_LISTED])) + ", ..." * (len(lines) > _LINES_LISTED)
        return f"{self.word}{'s' if len(lines) > 1 else ''} {listed}"

    def reject(self, rows: Mask, message: str) -> None:
        """Mark rows as unreadable. `message` describes the first of them."""
        self._faults.append((int(rows.argmax()), message))
        self.readable &= ~rows

    def report(self, skip: bool) -> None:
        """Refuse the file for its unreadable rows, or note that they are left out."""
        if not self._faults:
            return
        _, first = min(self._faults, key=lambda fault: fault[0])
        where = self.places(~self.readable)
        count = f"{np.sum(~self.readable):,} of {len(self.lines):,} rows"
        if not self.readable.any():
            raise ValueError(f"{first}. No row can be read.")
        if not skip:
            raise ValueError(
                f"{first}. Correct the file, or pass skip_unreadable=True to leave out {count} "
                f"({where})."
            )
        self.notes.append(f"left out {count} as unreadable ({where}). The first is {first}.")


@dataclass(eq=False)
class Column:
    name: str
    cells: NDArray[np.object_]
    rows: Rows
    # True where a workbook holds a number and not text, so that its decimal mark is known.
    typed: Mask | None = None

    def describe(self, row: int) -> str:
        shown = f"{self.cells[row]!r:.80}" if self.cells[row] else "the empty cell"
        return f"{self.rows.place(row)}: {shown} under {self.name!r}"

    def reject(self, rows: Mask, reason: str) -> None:
        fresh = rows & self.rows.readable
        if fresh.any():
            self.rows.reject(fresh, f"{self.describe(int(fresh.argmax()))} {reason}")

    def refusal(self, rows: Mask, reason: str) -> ValueError:
        """The error for an ambiguous column, where `skip_unreadable` would not help."""
        return ValueError(f"{self.describe(int(rows.argmax()))} {reason}.")

    @cached_property
    def kind(self) -> str | None:
        return usual_kind(self.cells[:: 1 + len(self.cells) // 200].tolist())

    @cached_property
    def shapes(self) -> list[Shape]:
        """The cells that may hold a value, grouped by shape."""
        cells = [unicodedata.normalize("NFKC", cell).strip(PADDING) for cell in self.cells]
        typed = [False] * len(cells) if self.typed is None else self.typed.tolist()
        groups = defaultdict(list)
        for row, cell in enumerate(cells):
            groups[cell.encode().translate(_DIGITS_TO_ZERO), typed[row]].append(row)
        shapes = (
            Shape(text.decode(), is_typed, np.array(rows), [cells[row] for row in rows])
            for (text, is_typed), rows in groups.items()
        )
        return [shape for shape in shapes if "0" in shape.text and len(shape.text) <= LONGEST]

    def mask(self, rows: Integers) -> Mask:
        chosen = np.zeros(len(self.cells), dtype=bool)
        chosen[rows] = True
        return chosen

    def where(self, test: Callable[[Shape], object]) -> Mask:
        """The rows whose shape passes the test."""
        passing = [shape.rows for shape in self.shapes if test(shape)]
        return self.mask(np.concatenate([np.zeros(0, int), *passing]))
