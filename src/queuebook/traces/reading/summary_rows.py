"""Finding rows of totals and averages, which would otherwise be read as customers.

A row is left out if its label says that it is a summary, or if its numbers are statistics of the
other rows and that is unlikely to be chance. With weaker evidence it stays, with a warning.
"""

import math
import re
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from queuebook.validation import Floats

from .cells import Column, Mask
from .numbers import rough_values
from .spellings import MOMENTS, kind_of
from .table import Table

_TOTAL_OR_MEAN = (
    "(grand ?|sub)?total(e?s|e)?|totaux|sum|(gesamt|zwischen)?summe|(ins)?gesamt|somme|suma"
    "|averages?|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
)
# At the foot of a table these labels are enough, unlike "Max", which may be a customer.
_SURE_LABEL = re.compile(
    rf"(?i)({_TOTAL_OR_MEAN})\b[ :]*(\(?\d+ \w+\)?)?|\(?\d+ (rows?|records?)( \w+)?\)?\.?"
)
_TOTAL_WORD = re.compile(rf"(?i)\b({_TOTAL_OR_MEAN})\b")
_ANY_WORD = re.compile(rf"(?i)\b({_TOTAL_OR_MEAN}|median|(max|min)(imum)?|std?(dev)?|count)\b")
_STATISTICS = (np.sum, np.mean, np.median, np.max, np.min, np.std, partial(np.std, ddof=1), len)
_FOOT_ROWS = 10
_UNLIKELY = 1e-3


class SummaryFinder:
    def __init__(
        self, table: Table, columns: dict[str, Column], leftmost: Column, decimal: str | None
    ) -> None:
        self.table, self.leftmost, self.rows, self.decimal = table, leftmost, leftmost.rows, decimal
        self.arrivals = columns.get("time") or columns["gap"]
        self.has_gaps = "gap" in columns
        self.numeric = [
            one
            for role, one in columns.items()
            if role in ("gap", "service") or one.kind == "number"
        ]
        self.found = np.zeros(len(leftmost.cells), dtype=bool)

    @cached_property
    def values(self) -> Floats:
        columns = [rough_values(one, self.decimal) for one in self.numeric or [self.arrivals]]
        return np.column_stack(columns)

    @cached_property
    def numbered(self) -> Mask:
        """The rows that begin with a number, a date or a code such as C12, if most rows do."""
        cells = self.leftmost.cells
        digits = np.array([bool(re.match(r"\S*\d", cell)) for cell in cells])
        return digits & (digits.mean() >= 1 / 3)

    @cached_property
    def marked(self) -> Mask:
        """The rows whose first cell stands out: a word among numbers, or an empty cell."""
        empty = self.leftmost.cells == ""
        if self.leftmost is self.arrivals and self.has_gaps:
            return ~self.numbered & ~empty  # the first or the last arrival may have no gap
        return ~self.numbered if self.numbered.any() else empty

    def find(self) -> Mask:
        """The rows to leave out. The warnings go to the notes."""
        found = self.found
        if self.has_gaps or self.arrivals.kind == "number":
            self._find_subtotals()
        uncertain = self._find_foot()
        for row in reversed(range(len(found))):
            if not (found[row] or self._has_sure_label(row)):
                break
            found[row] = True
        if self.has_gaps:
            found[0] |= self._is_sure(0, ~found & (np.arange(len(found)) > 0))
            # Rows that follow a total at the foot may be further statistics.
            uncertain += [len(found) - 1] * bool(found[1:][-4:].any())

        if found.any():
            label = next(filter(None, self._cells(int(found.argmax()))))
            what = "a summary" if found.sum() == 1 else "summaries"
            self.rows.notes.append(f"left out {self.rows.places(found)} ({label!r}) as {what}.")
        if uncertain := [row for row in uncertain if not found[row]]:
            self.rows.notes.append(
                f"{self.rows.place(uncertain[0])} was read as an arrival, but it may be a summary "
                "of the rows above. If it is one, delete it."
            )
        return found

    def _find_subtotals(self) -> None:
        """Rows anywhere in the table that add up the rows since the summary before."""
        cells, start = self.leftmost.cells, 0
        labels = {cell for cell in set(cells[~self.numbered]) if _TOTAL_WORD.search(cell)}
        sums = np.append(0, np.nancumsum(self.values[:, 0]))
        for row in np.flatnonzero(
            self.marked | np.array([cell in labels for cell in cells])
        ).tolist():
            close = math.isclose(self.values[row, 0], sums[row] - sums[start], rel_tol=0.01)
            chance = _chance_of_total(self.values[row], self.values[start:row]) if close else 1
            labelled = cells[row] in labels and (self.marked[row] or chance < 1)
            if labelled or (chance < _UNLIKELY and not self.marked[start:row].any()):
                self.found[row], start = True, row + 1

    def _find_foot(self) -> list[int]:
        """The longest run of last rows that summarise the rows above. Returns uncertain rows."""
        count, uncertain = len(self.found), []
        for first in range(max(count - _FOOT_ROWS, 1), count):
            foot = range(first, count)
            if any(map(self._has_arrival_time, foot)):
                continue
            above = ~self.found & (np.arange(count) < first)
            others = self.values[above]
            # In a log of small numbers, an ordinary row often repeats the minimum or the median.
            labelled = self._stands_out(first, above) or _ANY_WORD.search(self._label(first))
            if not (labelled or self._is_total_or_mean(first, others)):
                continue
            if not all(self._may_be_summary(row, above) for row in foot):
                continue
            # A later row that fits the rows above shows that `first` is not one of them.
            if self._is_sure(first, above) or any(
                self._is_sure(row, above)
                and self._is_total_or_mean(row, others)
                and (labelled or _chance_of_total(self.values[row], others) < 1)
                for row in foot
            ):
                self.found[first:] = True
                break
            repeats = (others == self.values[first]).any(axis=0).all()
            if self.has_gaps and len(others) > 2 and (labelled or not repeats):
                uncertain.append(first)
        return uncertain

    def _may_be_summary(self, row: int, above: Mask) -> bool:
        if self.found[row] or (self._label(row) and self._stands_out(row, above)):
            return True
        others = self.values[above]
        return self._is_total_or_mean(row, others) or _fits(self.values[row], others, *_STATISTICS)

    def _is_sure(self, row: int, rows: Mask) -> bool:
        """Whether this row is a summary of `rows`, beyond reasonable doubt."""
        others, stands_out = self.values[rows], self._stands_out(row, rows)
        if stands_out and _ANY_WORD.search(self._label(row)):
            return True
        if not self._is_total_or_mean(row, others):
            return False
        if stands_out or _TOTAL_WORD.search(" ".join(self._cells(row))):
            return True
        if self.numbered[row] and self.leftmost not in self.numeric:
            return False  # it has a customer's number
        # A mean often has more decimals than the numbers that it comes from.
        finer = max(map(_decimals, self.values[row])) > max(map(_decimals, others[:200].flat))
        return _chance_of_total(self.values[row], others) < _UNLIKELY or (finer and len(others) > 3)

    def _is_total_or_mean(self, row: int, others: Floats) -> bool:
        numbers = self.values[row]
        return _chance_of_total(numbers, others) < 1 or _fits(numbers, others, np.mean)

    def _stands_out(self, row: int, rows: Mask) -> bool:
        return bool(self.marked[row]) and not self.marked[rows].any()

    def _label(self, row: int) -> str:
        return self.leftmost.cells[row]

    def _has_arrival_time(self, row: int) -> bool:
        return not self.has_gaps and kind_of(self.arrivals.cells[row]) in MOMENTS

    def _has_sure_label(self, row: int) -> bool:
        cells, arrival = list(filter(None, self._cells(row))), self.arrivals.cells[row]
        dated = kind_of(arrival) in ("stamp", "date")
        return not dated and any(map(_SURE_LABEL.fullmatch, cells[:1] if arrival else cells))

    def _cells(self, row: int) -> list[str]:
        return self.table.row(int(self.rows.lines[row]))


def _decimals(value: float) -> int:
    return len(f"{value:.9f}".rstrip("0").partition(".")[2])


def _fits(numbers: Floats, others: Floats, *statistics: Callable) -> bool:
    """Whether there are numbers, and each is one of these statistics of its column."""

    def fits(shown: float, column: Floats) -> bool:
        # A whole number must be exact, since small whole numbers agree too often by chance.
        rounding = 0.501 * 10.0 ** -_decimals(shown) if shown % 1 else 0
        exact = (statistic(column) for statistic in statistics if len(column) > 1)
        return any(math.isclose(shown, one, abs_tol=rounding) for one in exact)

    filled = np.flatnonzero(numbers >= 0)
    return len(filled) > 0 and all(fits(numbers[n], others[others[:, n] >= 0, n]) for n in filled)


def _chance_of_total(numbers: Floats, others: Floats) -> float:
    """About how often a customer would match the columns' totals so well; 1 for no match.

    An exponential time exceeds the sum of k others once in 2^k. It then lands in a given small
    interval with a chance of about that interval over the mean.
    """
    chance = 1.0
    for shown, column in zip(numbers, others.T, strict=True):
        terms, step = column[column > 0], 10.0 ** -_decimals(shown)
        # A spreadsheet adds the exact numbers, and may save them rounded.
        error = abs(shown - terms.sum())
        if error > min(len(terms) * step / 2, shown / 100) + 1e-9 * shown:
            return 1.0
        if shown > 0 and len(terms) > 1:
            chance *= 0.5 ** len(terms) * min(1, max(step, 2 * error) / terms.mean())
    return chance
