"""Estimates with 95% confidence intervals (Chapter 6)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.simulation.batches import BATCHES, even_edges, stretch_means
from queuebook.simulation.reliability import few_large_values, is_rare, slow_changes
from queuebook.simulation.run_warnings import UnstableRunWarning, warn, warnings_held_back
from queuebook.tables import Table
from queuebook.validation import Floats


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A value with its 95% confidence interval: floats, or arrays of one shape.

    `half_width` is NaN where the data support no interval.

    >>> wait = qb.confidence_interval([4.1, 3.8, 4.4, 3.9, 4.3])
    >>> print(f"{wait:.2f}", wait.covers(4))
    4.10 ± 0.32 True
    """

    value: Any
    half_width: Any

    @property
    def low(self) -> Any:
        """The lower end of the interval."""
        return self.value - self.half_width

    @property
    def high(self) -> Any:
        """The upper end of the interval."""
        return self.value + self.half_width

    def covers(self, x: ArrayLike) -> Any:
        """Whether x lies in the interval."""
        x = validation.numbers("x", x)
        return _plain(((self.low <= x) & (x <= self.high)) | (x == self.value))

    def __float__(self) -> float:
        return float(self.value)

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(_plain(self.value[index]), _plain(self.half_width[index]))

    def __format__(self, spec: str) -> str:
        if np.ndim(self.value):
            return f"[{', '.join(format(self[i], spec) for i in range(len(self.value)))}]"
        if math.isnan(self.half_width):
            return format(self.value, spec or ".6g")
        if not spec:
            return self._rounded()
        return f"{self.value:{spec}} ± {format(self.half_width, spec).strip().lstrip('+')}"

    def __repr__(self) -> str:
        return format(self, "")

    def _rounded(self) -> str:
        """Two figures of the half-width, and the value to the same place."""
        if not 1e-9 * abs(self.value) < self.half_width < math.inf:
            return f"{self.value:.6g} ± {0 if self.half_width < math.inf else math.inf}"
        places = 1 - math.floor(math.log10(self.half_width))
        if places > 8:
            return f"{self.value:.3g} ± {self.half_width:.2g}"
        value, half_width = round(self.value, places), round(self.half_width, places)
        return f"{value:.{max(places, 0)}f} ± {half_width:.{max(places, 0)}f}"


def confidence_interval(values: ArrayLike) -> Estimate:
    """The mean of independent values, with Student's interval (Chapter 6).

    Successive waits in a queue are not independent: for those, use `batch_means`. If each value
    is a row of an array, there is an interval for each column.
    """
    array = _series(values, least=2)
    return Sums(array, np.ones(len(array))).estimate()


def batch_means(values: ArrayLike, batches: int = BATCHES) -> Estimate:
    """The mean of a correlated series, with an interval from the means of batches (Chapter 6).

    Remove any warm-up first. Warns if the series is too short for the usual 20 batches; asking
    for many more is at the caller's own risk. A series that is nearly always 0 gets no interval.
    """
    batches = validation.whole("batches", batches, minimum=2)
    array = _series(values, least=batches)
    if array.ndim != 1:
        raise ValueError(f"values must be one series, not an array of shape {array.shape}")
    estimate, usual = mean_of(_split(array, batches)).estimate(), _split(array, BATCHES)
    if len(means := stretch_means(usual)):
        if shortfall := slow_changes(means) or few_large_values(means):
            warn(shortfall.warning(len(array), "values"))
        if array.any() and is_rare(np.array([batch.any() for batch in usual])):
            return Estimate(estimate.value, math.nan)
    return estimate


class Sums(NamedTuple):
    """A total and a weight for each of several independent batches, a row each."""

    totals: Any
    weights: Any

    def estimate(self) -> Estimate:
        """Σ totals / Σ weights. With equal weights, this is the usual interval of batch means."""
        total, weight = np.asarray(self.totals, dtype=float), np.asarray(self.weights, dtype=float)
        weight = weight.reshape(weight.shape + (1,) * (total.ndim - weight.ndim))
        batches = len(total)
        with np.errstate(invalid="ignore", divide="ignore"):
            value = total.sum(axis=0) / weight.sum(axis=0)
            variance = ((total - value * weight) ** 2).sum(axis=0) / (batches - 1)
            standard_error = np.sqrt(variance / batches) / weight.mean(axis=0)
        half_width = student_factor(batches) * standard_error
        half_width = np.where(np.count_nonzero(weight, axis=0) > 1, half_width, math.nan)
        return Estimate(_plain(value), _plain(half_width))


def _split(series: Floats, batches: int) -> list[Floats]:
    return np.split(series, even_edges(0, len(series), batches)[1:-1])


def student_factor(batches: int) -> float:
    """The 97.5% point of Student's t, with one degree of freedom fewer than there are batches."""
    if batches == 20:  # the usual case, for which loading scipy.special would outlast the run
        return 2.0930240544083087
    return float(scipy.special.stdtrit(batches - 1, 0.975))


def mean_of(batches: Iterable[Any]) -> Sums:
    totals, counts = zip(*((batch.sum(), len(batch)) for batch in batches), strict=True)
    return Sums(totals, counts)


def variance_of(batches: Iterable[Floats]) -> Sums:
    batches = list(batches)
    mean = mean_of(batches).estimate().value
    return mean_of((batch - mean) ** 2 for batch in batches)


def tail_of(batches: Iterable[Floats], t: Floats) -> Sums:
    """The share of values above t. One that passes t only by a clock's rounding does not count."""
    limit = t * (1 + 1e-8)
    counted = [(len(one) - np.sort(one).searchsorted(limit, "right"), len(one)) for one in batches]
    return Sums(*zip(*counted, strict=True))


def table_of(result: object, measures: Iterable[str], title: str) -> Table:
    """Showing a result raises no warning: the title carries it."""
    with warnings_held_back() as held:
        estimates = {name: getattr(result, name) for name in measures}
    if held:
        title += " (unstable)" if isinstance(held[0], UnstableRunWarning) else " (too short)"
    rows = [(name, one.value, one.low, one.high) for name, one in estimates.items()]
    if all(math.isnan(one.half_width) for one in estimates.values()):
        return Table(["measure", "value"], [row[:2] for row in rows], title=title)
    return Table(["measure", "value", "95% low", "95% high"], rows, title=title)


def _series(values: ArrayLike, least: int) -> Floats:
    array = validation.numbers("values", values)
    if array.ndim == 0 or len(array) < least or np.isinf(array).any():
        raise ValueError(f"values must be at least {least} finite numbers")
    return array


def _plain(array: Any) -> Any:
    return array if np.ndim(array) else np.asarray(array).item()
