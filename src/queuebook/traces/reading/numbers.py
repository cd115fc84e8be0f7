"""Numbers and lengths of time: decimal marks, thousands, units and 00:01:30."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from queuebook.validation import Floats

from .cells import Column, Integers, Mask, Shape
from .headings import NANOSECONDS, SECOND, UNIT_WORDS, has_unknown_unit
from .spellings import DURATIONS, NUMBER, TWO_FIELDS

_THOUSAND_OR_DECIMAL = re.compile(r"[-+−]?(0{1,3})([.,])000(\s*[^\W\d]+)?")


@dataclass
class Numbers:
    """A column's numbers: as written where `bare` (with no unit), else in seconds; or NaN."""

    values: Floats
    bare: Mask
    mark: str

    def seconds(self, unit: str) -> Floats:
        return np.where(self.bare, _in_seconds(self.values, unit), self.values)


def _in_seconds(values: Floats, unit: str) -> Floats:
    # 0.001 is not exact, and 1000 is.
    size = NANOSECONDS[unit]
    return values * (size // SECOND) if size >= SECOND else values / (SECOND // size)


def _votes(column: Column) -> tuple[dict[str, int], Mask, bool]:
    """How many cells need each mark; the ambiguous cells; whether any has no mark."""
    votes, unmarked = {".": 0, ",": 0}, False
    doubtful = np.zeros(len(column.cells), dtype=bool)
    for shape in column.shapes:
        marks = [mark for mark, number in NUMBER.items() if number.fullmatch(shape.text)]
        if shape.typed:
            continue
        if len(marks) == 1:
            votes[marks[0]] += len(shape.rows)
        elif match := _THOUSAND_OR_DECIMAL.fullmatch(shape.text):
            # Nobody writes 125 as 0,125.
            from_zero = np.array([cell[match.start(1)] == "0" for cell in shape.cells])
            votes[match[2]] += int(from_zero.sum())
            doubtful[shape.rows[~from_zero]] = True
        elif marks:
            unmarked = True
    return votes, doubtful, unmarked


def decimal_mark(column: Column, others: list[Column], separator: str | None) -> str:
    """The mark that the column shows, or else that the other columns show."""
    votes, doubtful, unmarked = _votes(column)
    if not doubtful.any() or any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    shown = {mark for other in others for mark, count in _votes(other)[0].items() if count}
    if len(shown) == 1:
        return shown.pop()
    # Every mark is followed by three digits. Thousands would leave some numbers without one.
    usual, unusual = (",", ".") if separator == ";" else (".", ",")
    plain = not any(unusual in cell for cell in column.cells[doubtful])
    if plain and separator is not None and (separator == "," or not unmarked):
        return usual
    raise column.refusal(
        doubtful, 'may have a decimal mark or a thousands mark. Pass decimal="." or decimal=","'
    )


def _plain_numbers(shape: Shape, match: re.Match[str], mark: str) -> list[str]:
    """The cells as Python writes numbers: with no unit or thousands marks, and a decimal point."""
    end = match.start("unit") if match["unit"] else None
    if mark == "." and re.fullmatch(r"[0.]+", shape.text):
        return shape.cells
    respelling = str.maketrans(dict.fromkeys(",. '’_") | {mark: ".", "−": "-"})
    return [cell[:end].translate(respelling) for cell in shape.cells]


def _duration(shape: Shape, spans: dict[str, tuple[int, int]]) -> Floats:
    """`spans` says where the amount of each unit stands, from the largest unit down."""
    seconds = np.zeros(len(shape.rows))
    for place, (unit, (start, end)) in enumerate(spans.items()):
        amount = np.array([float(cell[start:end].replace(",", ".")) for cell in shape.cells])
        if place and unit in ("min", "s") and ":" in shape.text:
            amount[amount >= 60] = np.nan
        seconds += _in_seconds(amount, unit)
    return seconds


def _parse(column: Column, mark: str, unit: str | None) -> Numbers:
    values = np.full(len(column.cells), np.nan)
    bare = np.zeros(len(column.cells), dtype=bool)
    for shape in column.shapes:
        own_mark = "." if shape.typed else mark
        if match := NUMBER[own_mark].fullmatch(shape.text):
            own_unit = UNIT_WORDS[match["unit"].casefold()] if match["unit"] else None
            written = np.array(list(map(float, _plain_numbers(shape, match, own_mark))))
            values[shape.rows] = _in_seconds(written, own_unit or "s")
            bare[shape.rows] = own_unit is None
        elif match := TWO_FIELDS.fullmatch(shape.text):
            large, small = ("h", "min") if unit == "h" else ("min", "s")
            spans = {large: match.span("large"), small: match.span("small")}
            values[shape.rows] = _duration(shape, spans)
        elif match := next(filter(None, (form.fullmatch(shape.text) for form in DURATIONS)), None):
            spans = {name: match.span(name) for name, text in match.groupdict().items() if text}
            values[shape.rows] = _duration(shape, spans)
    values[np.isinf(values)] = np.nan
    return Numbers(values, bare, mark)


def rough_values(column: Column, mark: str | None) -> Floats:
    """The numbers, with a guess where `read_numbers` would refuse."""
    votes = _votes(column)[0]
    return _parse(column, mark or max(votes, key=lambda one: votes[one]), None).values


def read_numbers(column: Column, mark: str, unit: str | None, argument: str) -> Numbers:
    """`unit` is needed only to tell whether 1:30 starts with minutes or with hours."""
    two_fields = column.where(lambda shape: TWO_FIELDS.fullmatch(shape.text))
    if two_fields.any() and unit not in ("min", "h"):
        raise column.refusal(
            two_fields,
            f'may be minutes:seconds or hours:minutes. Pass {argument}="min" or {argument}="h"',
        )
    numbers = _parse(column, mark, unit)
    other_mark = NUMBER["," if mark == "." else "."]
    column.reject(
        np.isnan(numbers.values) & column.where(lambda shape: other_mark.fullmatch(shape.text)),
        f"is not a number with the decimal mark {mark!r} (decimal= sets the mark)",
    )
    return numbers


def check_unit_is_known(column: Column, numbers: Numbers, argument: str) -> None:
    """Before bare numbers with no stated unit are taken as seconds."""
    if numbers.bare.any() and has_unknown_unit(column.name):
        raise column.refusal(
            numbers.bare,
            f"is in a unit that is not known. Pass {argument}= if it is one of "
            f"{', '.join(NANOSECONDS)}, and otherwise convert the column to one of those",
        )
    if numbers.bare.any() and (~numbers.bare & ~np.isnan(numbers.values)).any():
        unitless = numbers.bare & (numbers.values != 0)
        column.reject(unitless, f"has no unit, though other rows do ({argument}= gives it one)")


def exact_nanoseconds(column: Column, numbers: Numbers, unit: str, usable: Mask) -> Integers:
    """A float holds Unix time only to a quarter of a microsecond, so the digits are read again."""
    size = NANOSECONDS[unit]
    exact = np.rint(np.where(usable, numbers.values, 0) * size / 1000).astype(np.int64) * 1000
    for shape in column.shapes:
        match = NUMBER[numbers.mark].fullmatch(shape.text)
        # A workbook holds only the float, and any further digits are noise.
        if match and not match["exponent"] and not shape.typed:
            written = np.array(_plain_numbers(shape, match, numbers.mark), dtype=object)
            rows = usable[shape.rows]
            exact[shape.rows[rows]] = [round(Decimal(text) * size) for text in written[rows]]
    return exact
