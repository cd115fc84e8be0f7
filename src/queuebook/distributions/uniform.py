"""The uniform distribution (Chapter 3)."""

import math
from typing import Any

import numpy as np

from queuebook import validation
from queuebook.distributions.base import Distribution, Numbers
from queuebook.validation import Floats

# (z − 1 + exp(−z))/z² = 1/2! − z/3! + z²/4! − ...
_SERIES = [(-1) ** j / math.factorial(j + 2) for j in range(18)]


class Uniform(Distribution):
    """Every value from low to high is equally likely (Chapter 3)."""

    _parameter_names = ("low", "high")
    low: float
    high: float
    _width: float

    def __init__(self, low: float, high: float) -> None:
        low, high = validation.non_negative("low", low), validation.finite("high", high)
        if high <= low:
            raise ValueError(f"high must be above low = {low:g}, not {high:g}")
        self._freeze(low=low, high=high, support=(low, high), _width=high - low)

    def _moment(self, k: int) -> float:
        return _mean_power(k, self.low, self.high)

    def _variance(self) -> float:
        return self._width * self._width / 12

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return self._cdf(x) * _mean_power(k, self.low, x)

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._tail(x) * _mean_power(k, x, self.high)

    def _cdf(self, x: Floats) -> Floats:
        return (x - self.low) / self._width

    def _tail(self, x: Floats) -> Floats:
        return (self.high - x) / self._width

    def _pdf(self, x: Floats) -> Floats:
        return np.full_like(x, 1 / self._width)

    def _quantile(self, p: Floats) -> Floats:
        return self.low + p * self._width

    def _tail_quantile(self, q: Floats) -> Floats:
        return self.high - q * self._width

    def _laplace(self, s: Numbers) -> Numbers:
        z = s * self._width
        return np.exp(-s * self.low) * -np.expm1(-z) / z

    def _tail_laplace(self, s: Numbers) -> Numbers:
        z = s * self._width
        small = np.abs(z) < 1
        ramp = np.empty_like(z)
        ramp[small] = np.polynomial.polynomial.polyval(z[small], _SERIES)
        ramp[~small] = (1 + np.expm1(-z[~small]) / z[~small]) / z[~small]
        return -np.expm1(-s * self.low) / s + np.exp(-s * self.low) * self._width * ramp

    def _scaled(self, factor: float) -> Distribution:
        return Uniform(self.low * factor, self.high * factor)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.uniform(self.low, self.high, count)


def _mean_power(k: int, a: Any, b: Any) -> Any:
    """E[S^k | a < S ≤ b] = (b^(k+1) − a^(k+1))/((k + 1)(b − a)), with the division done."""
    return sum(np.power(b, j) * np.power(a, k - j) for j in range(k + 1)) / (k + 1)
