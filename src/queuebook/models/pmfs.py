"""Distributions on the whole numbers, computed so that nothing overflows and nothing cancels."""

import bisect
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from queuebook.validation import Floats

MOST_STATES = 2**24
NEGLIGIBLE = 1e-305  # below this a float starts to lose digits


class Tabulated:
    """A distribution given by its weights on first, first + 1, ...; every other value has none."""

    def __init__(self, weights: Floats, first: int = 0) -> None:
        self.first = first
        self.values = first + np.arange(len(weights), dtype=float)
        self.probabilities = weights / weights.sum()

    def pmf(self, n: ArrayLike) -> Floats:
        return self._look_up(np.concatenate([[0], self.probabilities, [0]]), n)

    def tail(self, n: ArrayLike) -> Floats:
        """P(X > n), summed from the far end so that a small tail keeps its digits."""
        at_least = np.cumsum(self.probabilities[::-1])[::-1]
        return self._look_up(np.concatenate([at_least / at_least[0], [0]]), n)

    def _look_up(self, table: Floats, n: ArrayLike) -> Floats:
        """Read a table that starts at first − 1 and is constant beyond its ends."""
        return table[np.clip(np.asarray(n) - self.first + 1, 0, len(table) - 1).astype(int)]

    def expect(self, quantity: ArrayLike) -> float:
        """The mean of a quantity given for each of `values`."""
        terms = np.broadcast_to(quantity, self.values.shape).astype(float)
        return float(np.clip(np.sum(self.probabilities * terms), terms.min(), terms.max()))

    def variance_of(self, quantity: Floats) -> float:
        return self.expect((quantity - self.expect(quantity)) ** 2)

    def weighted(self, weights: ArrayLike) -> "Tabulated":
        """The distribution seen by events that happen at rate `weights` in each state."""
        return Tabulated(self.probabilities * weights, self.first)

    @cached_property
    def mean(self) -> float:
        return self.expect(self.values)

    @cached_property
    def variance(self) -> float:
        """Measured from the lowest value, so that a huge one does not swamp a small spread."""
        return self.variance_of(self.values - self.first)


def single_peaked(ratio: Callable[[Floats], Floats], last: float = math.inf) -> Tabulated:
    """The distribution on 0..last with p(n) = p(n − 1) · ratio(n), for a ratio that never rises.

    The product starts at the peak and works outwards, so every factor is at most 1, and it
    stops where a float can no longer hold it. A million servers need some 75,000 terms.
    """
    peak = _peak(ratio, last)
    above = _falling_product(lambda k: ratio(peak + k), last - peak)
    below = _falling_product(lambda k: 1 / ratio(peak + 1 - k), peak)
    return Tabulated(np.concatenate([below[::-1], [1.0], above]), peak - len(below))


def poisson(mean: float, last: float = math.inf) -> Tabulated:
    """The Poisson distribution, cut off above `last`."""
    return single_peaked(lambda n: mean / n, last)


def from_ratios(ratios: Floats) -> Tabulated:
    """The distribution with p(n + 1) = p(n) · ratios[n], of any shape, computed in logarithms."""
    # After an infinite ratio the process never returns, so lower states have probability 0.
    first = int(np.flatnonzero(np.isinf(ratios)).max(initial=-1)) + 1
    with np.errstate(divide="ignore"):
        steps = np.log(ratios[first:])
    peak = int(np.argmax(np.concatenate([[0], np.cumsum(steps)])))
    below, above = -np.cumsum(steps[:peak][::-1])[::-1], np.cumsum(steps[peak:])
    return Tabulated(np.exp(np.concatenate([below, [0], above])), first)


def _peak(ratio: Callable[[Floats], Floats], last: float) -> int:
    def falls_at(n: int) -> bool:
        return n > last or bool(ratio(np.array(float(n))) <= 1)

    low, high = 0, 1
    while not falls_at(high):
        low, high = high, 2 * high
        if high > 2**53:
            raise ValueError("the load is too large: the number in the system passes 2^53")
    return bisect.bisect_left(range(high), True, lo=low + 1, key=falls_at) - 1


def _falling_product(factor: Callable[[Floats], Floats], count: float) -> Floats:
    """factor(1), factor(1) · factor(2), ... up to `count` terms, or until they vanish."""
    length = 256
    while length <= MOST_STATES:
        products = np.cumprod(factor(np.arange(1.0, min(length, count) + 1)), dtype=np.float64)
        if length >= count or products[-1] < NEGLIGIBLE:
            return products[products >= NEGLIGIBLE]
        length *= 2
    raise ValueError(f"the load or the time is too large: it needs over {MOST_STATES:,} terms")


def geometric_sum(decay: float, terms: ArrayLike) -> Floats:
    """1 + x + ... + x^(terms − 1) for x = exp(−decay) ≤ 1."""
    count = np.asarray(terms, dtype=np.float64)
    return count if decay == 0 else np.asarray(np.expm1(-decay * count) / math.expm1(-decay))


class Geometric:
    """The distribution with p(j) proportional to ρ^j on 0..last. `last` may be infinite if ρ < 1.

    It is measured from its likelier end (0 if ρ ≤ 1, else `last`), so no power of ρ exceeds 1.
    """

    def __init__(self, log_load: float, last: float) -> None:
        self.last = last
        self._rises = log_load > 0
        self._decay = abs(log_load)
        self._sum = float(geometric_sum(self._decay, last + 1))
        # ln(1 + ρ + ... + ρ^last)
        self.log_total = math.log(self._sum) + (last * log_load if self._rises else 0)

    def pmf(self, j: ArrayLike) -> Floats:
        inside = np.clip(np.asarray(j, dtype=float), 0, self.last)
        steps = self.last - inside if self._rises else inside
        return np.where(inside == j, np.exp(-self._decay * steps) / self._sum, 0.0)

    def tail(self, j: ArrayLike) -> Floats:
        """P(J > j): the largest of its terms, times a geometric sum."""
        j = np.clip(np.asarray(j, dtype=float), -1, self.last)
        largest = 1.0 if self._rises else np.exp(-self._decay * (j + 1))
        return largest * geometric_sum(self._decay, self.last - j) / self._sum

    @property
    def mean(self) -> float:
        steps, _ = self._moments_from_likelier_end()
        return self.last - steps if self._rises else steps

    @property
    def variance(self) -> float:
        return self._moments_from_likelier_end()[1]

    def _moments_from_likelier_end(self) -> tuple[float, float]:
        θ, n = self._decay, float(self.last + 1)
        if n * θ < 0.05:
            # Near ρ = 1 the closed forms below cancel; use a series in θ instead.
            k2, k4, k6 = (n**2 - 1) / 12, (n**4 - 1) / 120, (n**6 - 1) / 252
            return (
                (n - 1) / 2 - k2 * θ + k4 * θ**3 / 6 - k6 * θ**5 / 120,
                k2 - k4 * θ**2 / 2 + k6 * θ**4 / 24,
            )
        x, gap = math.exp(-θ), -math.expm1(-θ)
        mean, variance = x / gap, x / gap**2
        if math.isinf(n):
            return mean, variance
        x, gap = math.exp(-n * θ), -math.expm1(-n * θ)
        return mean - n * x / gap, variance - n**2 * x / gap**2
