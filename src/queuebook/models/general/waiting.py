"""The wait in a stable M/G/1 queue with no limit on its buffer (Chapters 14 to 16).

Under FIFO, W is the sum of n residual services R, with probability (1 − ρ) ρⁿ. Vacations add
one residual vacation, independent of the rest.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuebook.distributions import Distribution
from queuebook.errors import UnstableError
from queuebook.models.base import product
from queuebook.models.general.residual import Residual
from queuebook.models.stability import require_stable, spare_from_mean


def stable_spare(λ: float, service: Distribution) -> float:
    """1 − ρ. Raises UnstableError unless ρ < 1."""
    if λ * service.mean >= 1:  # tested first, because a Fraction cannot hold an infinite mean
        raise UnstableError(λ * service.mean)
    spare = spare_from_mean(λ, service.mean)
    require_stable(spare)
    return spare


class Wait:
    def __init__(self, λ: float, service: Distribution, vacation: Distribution | None) -> None:
        self.λ, self.service = λ, service
        self.ρ = λ * service.mean
        self.spare = stable_spare(λ, service)
        self.residual = Residual(service)
        self.residual_vacation = None if vacation is None else Residual(vacation)

    @property
    def probability(self) -> float:
        """P(W > 0). A server that takes vacations is never found free."""
        return self.ρ if self.residual_vacation is None else 1.0

    @property
    def _mean_without_vacations(self) -> float:
        """Pollaczek-Khinchine: λ E[S²] / (2 (1 − ρ))."""
        return product(self.λ, self.service.moment(2)) / (2 * self.spare)

    @property
    def mean(self) -> float:
        """E[W], in any order of service that neither looks at sizes nor preempts."""
        away = 0.0 if self.residual_vacation is None else self.residual_vacation.mean
        return self._mean_without_vacations + away

    def variance(self, order: str) -> float:
        """Var[W]. Order leaves E[W] alone, but LIFO divides E[W²] by 1 − ρ, random by 1 − ρ/2."""
        if math.isinf(self.mean):
            return math.inf
        away = 0.0 if self.residual_vacation is None else self.residual_vacation.variance
        third = product(self.λ, self.service.moment(3))
        fifo = self._mean_without_vacations**2 + third / (3 * self.spare) + away
        growth = {"fifo": 0.0, "lifo": self.ρ / self.spare, "random": self.ρ / (2 - self.ρ)}
        return fifo + product(growth[order], fifo + self.mean**2)

    @property
    def variance_in_queue(self) -> float:
        """A request starting service leaves in the queue the Poisson arrivals during its wait."""
        return product(self.λ, self.mean) + product(self.λ**2, self.variance("fifo"))

    @property
    def variance_in_system(self) -> float:
        """A departure leaves behind the arrivals during its wait and during its service."""
        return self.variance_in_queue + self.ρ + product(self.λ**2, self.service.variance)

    def transform(self, s: NDArray[Any]) -> NDArray[Any]:
        """E[exp(−sW)] = (1 − ρ) / (1 − ρ R̃(s)) under FIFO, times that of a residual vacation."""
        away = 1 if self.residual_vacation is None else self.residual_vacation.laplace(s)
        return away * self.spare / (self.spare + self.ρ * self.residual.complement(s, self.spare))

    def lifo_transform(self, z: NDArray[Any]) -> NDArray[Any]:
        """E[exp(−sW)] under LIFO, from z = s + λ − λ B̃(s) (Chapter 16).

        An arrival waits for the end of the service or vacation that it finds, and for a busy
        period for each who comes in the meantime. Those turn R̃(s) into R̃(z).
        """
        away = np.ones(z.shape)
        if self.residual_vacation is not None:
            away = self.residual_vacation.laplace(z)
        return self.spare * away + self.ρ * self.residual.laplace(z)
