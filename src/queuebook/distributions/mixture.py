"""A random choice among distributions (Chapter 3)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions.base import Distribution, Numbers
from queuebook.distributions.conversion import as_distributions
from queuebook.distributions.gamma import Exponential
from queuebook.distributions.phase_type import PhaseType
from queuebook.distributions.quadrature import Function
from queuebook.validation import Floats, read_only


class Mixture(Distribution):
    """With probability probabilities[i], a value from components[i] (Chapter 3).

    >>> service = qb.Mixture([0.5, 0.5], [qb.Deterministic(1), qb.Exponential(mean=3)])
    >>> service.mean, round(service.moment(2), 4)
    (2.0, 9.5)
    """

    _parameter_names = ("probabilities", "components")
    probabilities: Floats
    components: tuple[Distribution, ...]
    _parts: tuple[tuple[float, Distribution], ...]

    def __init__(self, probabilities: ArrayLike, components: Iterable[object]) -> None:
        probabilities = validation.probability_vector("probabilities", probabilities)
        parts = as_distributions(components, "components")
        _check_lengths(probabilities, "components", len(parts))
        self._freeze(
            probabilities=probabilities,
            components=parts,
            # A component that is never chosen must not bring in 0 × inf.
            _parts=tuple((p, part) for p, part in zip(probabilities, parts, strict=True) if p > 0),
        )

    def _average(self, measure: Callable[[Distribution], Any]) -> Any:
        return sum(p * measure(part) for p, part in self._parts)

    @cached_property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support for _, part in self._parts), strict=True)
        return min(lows), max(highs)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values = np.concatenate([part.atoms[0] for _, part in self._parts])
        masses = np.concatenate([p * part.atoms[1] for p, part in self._parts])
        points, index = np.unique(values, return_inverse=True)
        return read_only(points), read_only(np.bincount(index, masses).astype(float))

    def phase_type(self) -> PhaseType:
        forms = [(p, part.phase_type()) for p, part in self._parts]
        return PhaseType(
            np.concatenate([p * form.initial for p, form in forms]),
            scipy.linalg.block_diag(*(form.rates for _, form in forms)),
        )

    def _moment(self, k: int) -> float:
        return self._average(lambda part: part.moment(k))

    def _variance(self) -> float:
        if math.isinf(self.mean):
            return math.inf
        return self._average(lambda part: part.variance + (part.mean - self.mean) ** 2)

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return self._average(lambda part: part.partial_moment(k, x))

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._average(lambda part: part.partial_moment(k, x, above=True))

    def _cdf(self, x: Floats) -> Floats:
        return self._average(lambda part: part.cdf(x))

    def _tail(self, x: Floats) -> Floats:
        return self._average(lambda part: part.tail(x))

    def _pdf(self, x: Floats) -> Floats:
        return self._average(lambda part: part.pdf(x))

    def _expect(self, f: Function, breaks: Floats) -> float:
        return self._average(lambda part: part._expect(f, breaks))

    def _exponential_excess(self, rate: float) -> float:
        return self._average(lambda part: part._exponential_excess(rate))

    def _laplace(self, s: Numbers) -> Numbers:
        return self._average(lambda part: part._laplace(s))

    def _tail_laplace(self, s: Numbers) -> Numbers:
        return self._average(lambda part: part._tail_laplace(s))

    def _scaled(self, factor: float) -> Distribution:
        return Mixture(self.probabilities, [part.scaled(factor) for part in self.components])

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        choice = rng.choice(len(self.components), size=count, p=self.probabilities)
        values = np.empty(count)
        for i, part in enumerate(self.components):
            chosen = np.flatnonzero(choice == i)
            values[chosen] = part._sample(chosen.size, rng)
        return values


class Hyperexponential(Mixture):
    """With probability probabilities[i], exponential with mean means[i]; C² ≥ 1 (Chapter 3).

    >>> service = qb.Hyperexponential([0.9, 0.1], means=[1, 11])
    >>> round(service.mean, 4), round(service.scv, 4)
    (2.0, 5.5)
    """

    _parameter_names = ("probabilities", "means")
    means: Floats

    def __init__(self, probabilities: ArrayLike, *, means: ArrayLike) -> None:
        means = validation.numbers("means", means)
        if means.ndim != 1:
            raise ValueError("means must be a list of numbers")
        _check_lengths(
            validation.probability_vector("probabilities", probabilities), "means", means.size
        )
        branches = [Exponential(mean=validation.positive("means", mean)) for mean in means]
        super().__init__(probabilities, branches)
        self._freeze(means=means)

    @classmethod
    def fit(cls, *, mean: float, scv: float) -> Hyperexponential:
        """Two branches with this mean and C², each bringing half of the mean (Chapter 3)."""
        mean, scv = validation.positive("mean", mean), validation.finite("scv", scv)
        if scv < 1:
            raise ValueError(f"scv must be at least 1, not {scv:g}; Gamma has any C² = 1/shape")
        root = math.sqrt((scv - 1) / (scv + 1))
        rare = 1 / ((scv + 1) * (1 + root))  # (1 − root)/2, without the subtraction
        probabilities = np.array([1 - rare, rare])
        return cls(probabilities, means=mean / (2 * probabilities))

    def _scaled(self, factor: float) -> Distribution:
        return Hyperexponential(self.probabilities, means=self.means * factor)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.means, count, p=self.probabilities) * rng.standard_exponential(count)


def _check_lengths(probabilities: Floats, name: str, length: int) -> None:
    if probabilities.size != length:
        raise ValueError(
            f"probabilities and {name} must be equally long, not {probabilities.size} and {length}"
        )
