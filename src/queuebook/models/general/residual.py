"""R, the rest of a service or vacation that a random moment falls in (Chapters 5 and 14)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuebook.distributions import Distribution, as_distribution
from queuebook.models.integrals import TailIntegrals
from queuebook.validation import Floats


def with_finite_mean(name: str, given: object) -> Distribution:
    """A parameter as a distribution that has a residual."""
    distribution = as_distribution(given, name)
    if not 0 < distribution.mean < math.inf:
        raise ValueError(f"{name} must have a positive, finite mean, not {distribution.mean:g}")
    return distribution


def is_discrete(distribution: Distribution) -> bool:
    return math.isclose(np.sum(distribution.atoms[1]), 1)


class Residual:
    """The residual of a time S with a finite mean. Its density is P(S > x) / E[S]."""

    def __init__(self, whole: Distribution) -> None:
        self.whole = whole

    def moment(self, k: int) -> float:
        """E[R^k] = E[S^(k+1)] / ((k + 1) E[S])."""
        return self.whole.moment(k + 1) / ((k + 1) * self.whole.mean)

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def variance(self) -> float:
        return math.inf if math.isinf(self.mean) else self.moment(2) - self.mean**2

    def tail(self, t: Floats) -> Floats:
        """P(R > t) = 1 − E[min(S, t)] / E[S]."""
        x = np.maximum(t, 0)
        limited_mean = self.whole.partial_moment(1, x) + x * self.whole.tail(x)
        return np.where(x < self.whole.support[1], 1 - limited_mean / self.whole.mean, 0)

    def laplace(self, s: Any) -> Any:
        """R̃(s) = (1 − S̃(s)) / (s E[S])."""
        return self.whole.tail_laplace(s) / self.whole.mean

    def complement(self, s: NDArray[Any], beside: float = 1.0) -> NDArray[Any]:
        """1 − R̃(s), accurate relative to its sum with `beside`.

        Near ρ = 1 it is added to 1 − ρ, and both are tiny, so plain subtraction will not do.
        """
        value = np.array(1 - self.laplace(s))
        doubtful = np.abs(value) + abs(beside) < 1e-3
        if doubtful.any():
            small = s[doubtful]
            value[doubtful] = list(map(self._small_complement, small, value[doubtful]))
        return value

    def _small_complement(self, s: complex, rough: complex) -> Any:
        *kept, dropped = self._taylor
        z = s * self.whole.mean
        # For Re s ≥ 0, the first term left out of Taylor's series bounds the error.
        if s == 0 or (len(kept) > 1 and dropped * abs(z) ** (len(kept) - 1) < 1e-14):
            return -np.polynomial.polynomial.polyval(-z, kept)
        if abs(s) > 100 * s.real or abs(rough) > 1e-5:
            return rough
        # A heavy tail has too few moments: integrate (1 − exp(−sx)) P(S > x) / E[S].
        edges = np.arange(0, 41, 4) / s.real
        within = self._integral.between(lambda x: -np.expm1(-s * x), edges)
        return (within + self._integral.beyond(edges[-1])) / self.whole.mean

    @cached_property
    def _integral(self) -> TailIntegrals:
        return TailIntegrals(self.whole)

    @cached_property
    def _taylor(self) -> list[float]:
        """0, then E[(R / E[S])^k] / k! for as long as it is finite."""
        unit = Residual(self.whole.scaled(1 / self.whole.mean))
        terms = [unit.moment(k) / math.factorial(k) for k in range(1, 8)]
        return [0.0, terms[0], *filter(math.isfinite, terms[1:])]
