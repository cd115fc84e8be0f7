"""Sample paths such as N(t) and U(t) (Chapters 1 and 2)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.validation import Floats


class Path:
    """A function of time made of straight pieces, given by their vertices.

    A jump is two vertices at one time, so `ax.plot(path.times, path.values)` draws it. Before the
    first vertex and after the last, the path stays level.

    >>> number = qb.replay([0, 1], [3, 1]).number_path
    >>> number(2), number.area(0, 4)
    (2.0, 6.0)
    """

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        self.times = validation.numbers("times", times)
        self.values = validation.numbers("values", values)
        if self.times.ndim != 1 or self.times.size == 0 or self.times.shape != self.values.shape:
            raise ValueError("times and values must be lists of the same length, at least 1")
        if (self.times[1:] < self.times[:-1]).any():
            raise ValueError("times must be in order")

    def __call__(self, t: ArrayLike) -> Any:
        """The value at time t; at a jump, the value after it."""
        values = self._at(validation.numbers("t", t), side="right")
        return values if values.ndim else float(values)

    def between(self, start: float | None = None, end: float | None = None) -> "Path":
        """The part from just after `start` to just before `end`; by default, its own ends."""
        start, end = self._span(start, end)
        inside = slice(self.times.searchsorted(start, "right"), self.times.searchsorted(end))
        first = self._at(start, side="right")
        last = self._at(end, side="left") if end > start else first
        return Path(np.r_[start, self.times[inside], end], np.r_[first, self.values[inside], last])

    def area(self, start: float | None = None, end: float | None = None) -> float:
        """The integral from `start` to `end`."""
        part = self.between(start, end)
        return float(np.trapezoid(part.values, part.times))

    def mean(self, start: float | None = None, end: float | None = None) -> float:
        """The time average from `start` to `end`."""
        start, end = self._span(start, end)
        if start == end:
            raise ValueError(f"end must be after start, but both are {start:g}")
        return self.area(start, end) / (end - start)

    def __repr__(self) -> str:
        return f"Path({len(self.times):,} vertices, from {self.times[0]:g} to {self.times[-1]:g})"

    def _span(self, start: float | None, end: float | None) -> tuple[float, float]:
        start = float(self.times[0]) if start is None else validation.finite("start", start)
        end = float(self.times[-1]) if end is None else validation.finite("end", end)
        if end < start:
            raise ValueError(f"end must not be before start, but {end:g} is before {start:g}")
        return start, end

    def _at(self, t: Any, side: Any) -> Floats:
        following = self.times.searchsorted(t, side)
        before, after = np.maximum(following - 1, 0), np.minimum(following, len(self.times) - 1)
        length = self.times[after] - self.times[before]
        share = np.divide(t - self.times[before], length, np.zeros(np.shape(t)), where=length > 0)
        return np.asarray(self.values[before] + share * (self.values[after] - self.values[before]))
