"""A, the number of Poisson arrivals during a service or a vacation (Chapter 15).

Only tails of A are computed, each from positive terms, so that the smallest keep their digits.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from queuebook.distributions import Distribution
from queuebook.models.general.residual import is_discrete
from queuebook.models.integrals import TailIntegrals
from queuebook.models.pmfs import NEGLIGIBLE
from queuebook.validation import Floats

BLOCK = 65


@dataclass(frozen=True)
class Count:
    """A whole number A, by tail[k] = P(A > k) and excess[k] = E[(A − k)⁺] for k = 0..last."""

    tail: Floats
    excess: Floats

    def plus(self, other: "Count") -> "Count":
        """The sum of two independent counts: split on whether this one alone exceeds k."""
        pmf = np.maximum(-np.diff(self.tail, prepend=1.0), 0)
        return Count(
            self.tail + _convolve(pmf, other.tail),
            self.excess + self.tail * other.excess[0] + _convolve(pmf, other.excess),
        )

    def beyond_the_first(self) -> "Count":
        """A − 1, given A ≥ 1."""
        return Count(self.tail[1:] / self.tail[0], self.excess[1:] / self.tail[0])


def arrivals_during(duration: Distribution, λ: float, last: int) -> Count:
    """The count of arrivals at rate λ > 0 during a random time S."""
    formulas = _BySum(duration, λ) if is_discrete(duration) else _ByIntegral(duration, λ)
    tail = np.zeros(last + 1)
    for first in range(0, last + 1, BLOCK):
        k = np.arange(first, min(first + BLOCK, last + 1))
        tail[k] = formulas.tail(k)
        if tail[k[-1]] < NEGLIGIBLE:
            break
    tail[tail < NEGLIGIBLE] = 0
    beyond = formulas.excess(last + 1) if tail[-1] > 0 else 0.0
    # E[(A − k)⁺] = P(A > k) + P(A > k + 1) + ...
    return Count(tail, beyond + np.cumsum(tail[::-1])[::-1])


class _BySum:
    """For a discrete S, A is a mixture of Poisson counts."""

    def __init__(self, duration: Distribution, λ: float) -> None:
        values, self._shares = duration.atoms
        self._means = λ * values

    def tail(self, k: np.ndarray) -> Floats:
        return np.array([scipy.special.pdtrc(count, self._means) @ self._shares for count in k])

    def excess(self, n: int) -> float:
        at_least, more = scipy.special.pdtrc([[n - 1], [n]], self._means)
        return float(np.maximum(self._means * at_least - n * more, 0) @ self._shares)


class _ByIntegral:
    """For any S, integrate over the time x of an arrival that comes before S ends."""

    def __init__(self, duration: Distribution, λ: float) -> None:
        self._λ, self._integral = λ, TailIntegrals(duration)

    def tail(self, k: np.ndarray) -> Floats:
        """P(A > k) = ∫ λ P(Poisson(λx) = k) P(S > x) dx."""
        λ, edges = self._λ, _poisson_edges(k[0], k[-1]) / self._λ
        return self._integral.between(lambda x: λ * _poisson(k[:, None], λ * x), edges)

    def excess(self, n: int) -> float:
        """E[(A − n)⁺] = ∫ λ P(Poisson(λx) ≥ n) P(S > x) dx."""
        λ, edges = self._λ, _poisson_edges(n, n) / self._λ
        within = self._integral.between(lambda x: scipy.special.pdtrc(n - 1, λ * x), edges)
        return λ * (float(within) + self._integral.beyond(edges[-1]))


def _poisson(k: np.ndarray, mean: Floats) -> Floats:
    """P(Poisson(mean) = k), as a factor of its peak at mean = k: no large terms cancel."""
    log_peak = scipy.special.xlogy(k, k) - k - scipy.special.gammaln(k + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_power = np.where(k > 0, k * np.log(mean / k), 0)
    return np.exp(log_power + (k - mean) + log_peak)


def _poisson_edges(least: int, most: int) -> Floats:
    """The means that can give a count from `least` to `most`, two standard deviations apart."""
    return np.arange(max(math.isqrt(least) - 20, 0), math.isqrt(most) + 9, dtype=float) ** 2


def _convolve(a: Floats, b: Floats) -> Floats:
    """The first len(a) terms, by direct sums: an FFT would lose the small ones to rounding."""
    result = np.zeros(len(a))
    if a.any() and b.any():
        terms = np.convolve(np.trim_zeros(a, "b"), np.trim_zeros(b, "b"))[: len(a)]
        result[: len(terms)] = terms
    return result
