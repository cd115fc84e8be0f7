"""GI/M/1: renewal arrivals and one exponential server (Chapter 18)."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models.base import VIEWPOINTS
from queuebook.models.elementwise import like_input, tail_at
from queuebook.models.fifo import PatientQueue
from queuebook.models.general.residual import Residual, with_finite_mean
from queuebook.models.stability import require_stable


class GM1(PatientQueue):
    """Independent gaps between arrivals, one exponential server and a FIFO queue (Chapter 18).

    Arrivals find a geometric number, as in M/M/1 but with the root σ in place of ρ.

    >>> queue = qb.GM1(qb.Deterministic(2), service_rate=1)
    >>> round(queue.sigma, 4), round(queue.mean_wait, 4)
    (0.2032, 0.255)
    """

    def __init__(self, interarrival: object, service_rate: float) -> None:
        self.interarrival = with_finite_mean("interarrival", interarrival)
        self.service_rate = validation.positive("service_rate", service_rate)

    def _title(self) -> str:
        return f"GI/M/1 with gaps {self.interarrival}, μ = {self.service_rate:g}"

    @property
    def arrival_rate(self) -> float:
        """λ, one over the mean gap."""
        return 1 / self.interarrival.mean

    @property
    def load(self) -> float:
        """ρ = λ / μ."""
        return self.arrival_rate / self.service_rate

    @cached_property
    def _spare(self) -> float:
        """1 − ρ."""
        spare = float(1 - 1 / (Fraction(self.service_rate) * Fraction(self.interarrival.mean)))
        require_stable(spare)
        return spare

    @cached_property
    def _decay(self) -> float:
        """z = μ (1 − σ), the rate at which the tails fall.

        σ = X̃(z) always has the trivial root σ = 1. Dividing it out leaves R̃(z) = ρ, where R is
        the residual gap.
        """
        μ, spare, residual = self.service_rate, self._spare, Residual(self.interarrival)

        def excess(z: float) -> float:
            if spare < 0.5:
                return float(residual.complement(np.array(z), spare)) - spare
            return self.load - residual.laplace(z)

        if excess(μ) <= 0:  # σ is too small to show in 1 − σ
            return μ
        high = μ
        while high > 1e-290 * μ and excess(high / 16) > 0:
            high /= 16
        if high <= 1e-290 * μ:
            raise ValueError("interarrival has so heavy a tail that 1 − σ is below 1e-290")
        return scipy.optimize.brentq(excess, high / 16, high, xtol=1e-305, rtol=1e-15, maxiter=500)

    @cached_property
    def sigma(self) -> float:
        """σ, the root in (0, 1) of σ = X̃(μ − μσ), where X̃ is the transform of a gap."""
        return self.interarrival.laplace(self._decay)

    @property
    def _free(self) -> float:
        """1 − σ."""
        return self._decay / self.service_rate

    def _sigma_to(self, n: ArrayLike) -> Any:
        if self.sigma < 0.5:
            return self.sigma ** np.asarray(n)
        return np.exp(np.asarray(n) * math.log1p(-self._free))

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Any:
        """P(N = n): (1 − σ) σⁿ for "arrivals" and "departures", but not over "time".

        Balance across a cut, λ a(n − 1) = μ p(n), gives p(n) = ρ (1 − σ) σ^(n − 1) for n ≥ 1.
        """
        validation.one_of("seen_by", seen_by, VIEWPOINTS)
        count = validation.whole_array("n", n)
        if seen_by != "time":
            return like_input(self._free * self._sigma_to(count))
        busy = self.load * self._free * self._sigma_to(np.maximum(count - 1, 0))
        return like_input(np.where(count == 0, self._spare, busy))

    def number_tail(self, n: ArrayLike) -> Any:
        """P(N > n) = ρ σⁿ, over time."""
        return like_input(self.load * self._sigma_to(validation.whole_array("n", n)))

    @property
    def utilization(self) -> float:
        """The share of time that the server is busy, ρ."""
        require_stable(self._spare)
        return self.load

    @property
    def throughput(self) -> float:
        """Completions per unit time, λ."""
        require_stable(self._spare)
        return self.arrival_rate

    @property
    def loss(self) -> float:
        """0: the buffer has no limit."""
        require_stable(self._spare)
        return 0.0

    @property
    def mean_seen_by_arrivals(self) -> float:
        """The mean number that an arrival finds, σ / (1 − σ)."""
        return self.sigma / self._free

    @property
    def mean_in_system(self) -> float:
        """E[N] = ρ / (1 − σ), over time."""
        return self.load / self._free

    @property
    def mean_in_queue(self) -> float:
        """E[N_q] = ρ σ / (1 − σ), over time."""
        return self.sigma * self.mean_in_system

    @property
    def variance_in_system(self) -> float:
        """Var[N] = ρ (1 − ρ + σ) / (1 − σ)²."""
        return self.load * (self._spare + self.sigma) / self._free / self._free

    @property
    def variance_in_queue(self) -> float:
        """Var[N_q] = ρ σ (1 + σ − ρσ) / (1 − σ)²."""
        return self.mean_in_queue * (1 + self.sigma * self._spare) / self._free

    @property
    def wait_probability(self) -> float:
        """P(W > 0) = σ."""
        return self.sigma

    @property
    def mean_wait(self) -> float:
        """E[W] = σ / (μ (1 − σ))."""
        return self.sigma / self._decay

    @property
    def mean_response(self) -> float:
        """E[T] = 1 / (μ (1 − σ))."""
        return 1 / self._decay

    @property
    def variance_wait(self) -> float:
        """Var[W] = σ (2 − σ) E[T]²."""
        return self.sigma * (2 - self.sigma) * self.variance_response

    @property
    def variance_response(self) -> float:
        """Var[T] = E[T]², since T is exponential."""
        return self.mean_response * self.mean_response

    def wait_tail(self, t: ArrayLike) -> Any:
        """P(W > t) = σ exp(−μ (1 − σ) t)."""
        σ, z = self.sigma, self._decay
        return tail_at(lambda t: σ * math.exp(-z * t), t)

    def response_tail(self, t: ArrayLike) -> Any:
        """P(T > t) = exp(−μ (1 − σ) t)."""
        z = self._decay
        return tail_at(lambda t: math.exp(-z * t), t)
