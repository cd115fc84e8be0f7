"""Distributions made of atoms alone (Chapter 3)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions.base import Distribution, Numbers
from queuebook.distributions.quadrature import Function
from queuebook.distributions.transforms import weighted_sum
from queuebook.validation import Floats


class Discrete(Distribution):
    """S = values[i] with probability probabilities[i] (Chapter 3).

    >>> sizes = qb.Discrete([1, 5], [0.75, 0.25])
    >>> sizes.mean, sizes.variance
    (2.0, 3.0)
    """

    _parameter_names: tuple[str, ...] = ("values", "probabilities")
    values: Floats
    probabilities: Floats
    _points: Floats
    _masses: Floats
    _below: Floats
    _above: Floats

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        values = _list_of_values(values)
        probabilities = validation.probability_vector("probabilities", probabilities)
        if values.size != probabilities.size:
            raise ValueError(
                f"values and probabilities must be equally long, not {values.size}"
                f" and {probabilities.size}"
            )
        self._place(values, probabilities)

    def _place(self, values: Floats, weights: Floats) -> None:
        points, index = np.unique(values[weights > 0], return_inverse=True)
        merged = np.bincount(index, weights[weights > 0])
        total = math.fsum(merged)
        self._freeze(
            values=values,
            probabilities=weights / total,
            support=(float(points[0]), float(points[-1])),
            _points=points,
            _masses=merged / total,
            _below=np.append(0, np.cumsum(merged)) / total,
            _above=np.append(np.cumsum(merged[::-1])[::-1], 0) / total,
        )
        self._freeze(atoms=(self._points, self._masses))

    def _expect(self, f: Function, breaks: Floats) -> float:
        return float(np.sum(self._masses * f(self._points)))

    def _variance(self) -> float:
        return self.expect(lambda x: (x - self.mean) ** 2)

    def _count_up_to(self, x: Floats) -> Numbers:
        return np.searchsorted(self._points, x, side="right")

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return np.append(0, np.cumsum(self._masses * self._points**k))[self._count_up_to(x)]

    def _moment_above(self, k: int, x: Floats) -> Floats:
        from_the_top = np.cumsum((self._masses * self._points**k)[::-1])[::-1]
        return from_the_top[self._count_up_to(x)]

    def _cdf(self, x: Floats) -> Floats:
        return self._below[self._count_up_to(x)]

    def _tail(self, x: Floats) -> Floats:
        return self._above[self._count_up_to(x)]

    def _pdf(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def _quantile(self, p: Floats) -> Floats:
        # 0.7 + 0.1 falls a rounding error short of 0.8, and must still count as reaching it.
        return self._points[np.searchsorted(self._below[1:-1], p * (1 - 1e-15))]

    def _laplace(self, s: Numbers) -> Numbers:
        return weighted_sum(np.exp, s, self._points, self._masses)

    def _tail_laplace(self, s: Numbers) -> Numbers:
        return -weighted_sum(np.expm1, s, self._points, self._masses) / s

    def _scaled(self, factor: float) -> Distribution:
        return Discrete(self.values * factor, self.probabilities)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return self._points[np.searchsorted(self._below[1:-1], rng.random(count), side="right")]


class Deterministic(Discrete):
    """Always the same value: C² = 0 (Chapter 3)."""

    _parameter_names = ("value",)
    value: float

    def __init__(self, value: float) -> None:
        self._freeze(value=validation.non_negative("value", value))
        super().__init__([self.value], [1])

    def _scaled(self, factor: float) -> Distribution:
        return Deterministic(self.value * factor)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return np.full(count, self.value)


class Empirical(Discrete):
    """Each of the measured values with equal probability (Chapter 3).

    >>> measured = qb.Empirical([1, 2, 2, 7])
    >>> measured.mean, measured.cdf(2)
    (3.0, 0.75)
    """

    _parameter_names = ("values",)

    def __init__(self, values: ArrayLike) -> None:
        values = _list_of_values(values)
        self._place(values, np.ones(values.size))

    def _scaled(self, factor: float) -> Distribution:
        return Empirical(self.values * factor)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.values, count)


def _list_of_values(values: ArrayLike) -> Floats:
    array = validation.non_negative_array("values", values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError("values must be a list of one or more numbers")
    return array
