"""Requests that give up: on arrival (balking) or while they wait (Erlang A) (Chapter 10)."""

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Real

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.base import checked_capacity, kendall
from queuebook.models.markovian import birth_death
from queuebook.models.markovian.station import PatientStation, PoissonArrivals, Station
from queuebook.validation import Floats


class Balking(PoissonArrivals, PatientStation):
    """M/M/c where an arrival that finds n present may turn away (Chapter 10).

    It joins with probability `join_probability(n)`. By default that is 1 / (n + 1): it balks with
    probability n / (n + 1), and with one server N is Poisson. `loss` is the share that balks or
    finds `capacity` full; waits and response times are those of requests that join.

    The `balking` of `simulate` is the probability of turning away, 1 − `join_probability(n)`.
    """

    servers: int

    def __init__(
        self,
        arrival_rate: float,
        service_rate: float,
        servers: int = 1,
        *,
        join_probability: Callable[[int], float] | None = None,
        capacity: int | None = None,
    ) -> None:
        super().__init__(arrival_rate, service_rate, servers)
        self.capacity = checked_capacity(capacity, self.servers)
        self._rule = join_probability
        if not (join_probability is None or callable(join_probability)):
            raise ValueError(f"join_probability must be a function of n, not {join_probability!r}")
        if self._joins(0) == 0:
            raise ValueError(
                "join_probability(0) is 0, so nobody would ever join. It is the probability of"
                " joining: 1 minus the probability of balking, which simulate(balking=...) takes"
            )

    def _joins(self, n: int) -> float:
        if n == self.capacity:
            return 0.0
        if self._rule is None:
            return 1 / (n + 1)
        joins = self._rule(n)
        if not isinstance(joins, float | Real | np.bool_) or not 0 <= joins <= 1:
            raise ValueError(f"join_probability({n}) must be between 0 and 1, not {joins!r}")
        return float(joins)

    def _title(self) -> str:
        name = kendall("M", self.servers, self.capacity)
        return f"{name} with balking, λ = {self.arrival_rate:g}, μ = {self.service_rate:g}"

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        a, c = self.offered_load, self.servers
        if self._rule is None or a == 0:
            return pmfs.single_peaked(lambda n: a / n / np.minimum(n, c), self.capacity or math.inf)
        return birth_death.equilibrium(
            lambda n: a * self._joins(n),
            lambda n: min(n, c),
            self.capacity,
            cause="join_probability falls too slowly",
        )

    def _joining(self, n: Floats) -> ArrayLike:
        return [self._joins(int(state)) for state in n]


class ErlangA(PoissonArrivals, Station):
    """M/M/c where a waiting request leaves after an exponential patience (Chapter 10).

    It is stable at every load. `loss` is the share that leaves unserved. Waits and response times
    are over all arrivals, each until it is served or gives up, so Little's law holds with λ.

    So `wait_tail` counts a request that hangs up quickly as a short wait. Read it with `loss`:

    >>> calls = qb.ErlangA(arrival_rate=10, service_rate=1, servers=5, mean_patience=0.1)
    >>> round(calls.wait_tail(0.25), 3), round(calls.loss, 3)
    (0.022, 0.54)
    """

    servers: int

    def __init__(
        self, arrival_rate: float, service_rate: float, servers: int, mean_patience: float
    ) -> None:
        super().__init__(arrival_rate, service_rate, servers)
        self.mean_patience = validation.positive("mean_patience", mean_patience)

    def _title(self) -> str:
        return (
            f"M/M/{self.servers}+M with λ = {self.arrival_rate:g}, μ = {self.service_rate:g},"
            f" mean patience {self.mean_patience:g}"
        )

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        λ, μ, θ = self.arrival_rate, self.service_rate, 1 / self.mean_patience
        return pmfs.single_peaked(
            lambda n: λ / (np.minimum(n, self.servers) * μ + self._waiting(n) * θ)
        )

    @property
    def mean_wait(self) -> float:
        """E[W] = E[N_q] / λ."""
        return self.mean_in_queue / self.arrival_rate if self.arrival_rate else 0.0

    @property
    def loss(self) -> float:
        """The share that gives up, θ E[N_q] / λ = E[W] / mean patience."""
        return min(self.mean_wait / self.mean_patience, 1.0)

    @property
    def _served_share(self) -> float:
        return min(self.throughput / self.arrival_rate, 1.0) if self.arrival_rate else 1.0

    def _wait_tail(self, waits: float, t: float) -> float:
        """Still waiting at t means still patient, and not yet offered a server.

        With time in units of the mean patience, the second has probability γ(s, y e^−t) / γ(s, y)
        for a request that waits; γ is the lower incomplete gamma function, s = cμ and y = λ.
        """
        if waits == 0:
            return 0.0
        t /= self.mean_patience
        s = self.servers * self.service_rate * self.mean_patience
        y = self.arrival_rate * self.mean_patience
        tail = waits * math.exp(-t)
        if y > s:
            # scipy's γ(s, z) is accurate for z ≥ s; below that, the series takes over.
            drained = min(t, math.log(y / s))
            z = y * math.exp(-drained)
            tail *= scipy.special.gammainc(s, z) / scipy.special.gammainc(s, y)
            if drained == t:
                return tail
            y, t = s, t - drained
        series_ratio = _gamma_series(s, y * math.exp(-t)) / _gamma_series(s, y)
        return tail * math.exp(-y * math.expm1(-t) - s * t) * series_ratio


def _gamma_series(s: float, z: float) -> float:
    """1 + z / (s + 1) + z² / ((s + 1)(s + 2)) + ... = s γ(s, z) e^z / z^s, for z ≤ s."""
    return 1 / float(pmfs.single_peaked(lambda k: z / (s + k)).pmf(0))
