"""Classes with their own servers and one buffer between them (Chapter 11)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.base import Model, SetOnce
from queuebook.models.elementwise import each, like_input
from queuebook.models.markovian import product_form
from queuebook.models.markovian.station import PatientStation
from queuebook.validation import Floats

MOST_PLACES_FOR_TWO = 1_000_000
MOST_PLACES_FOR_MORE = 10_000


class SharedBuffer(SetOnce, Model):
    """Each class has its own servers and FIFO queue; all share `capacity` places (Chapter 11).

    `capacity` counts those in service too. The pmf is the product of the classes' M/M/c pmfs,
    cut off at n₁ + n₂ + ... ≤ K. `classes[i]` has the measures of one class; those here are over
    all requests and all servers. Every class has the same loss.
    """

    def __init__(
        self,
        arrival_rates: ArrayLike,
        service_rates: ArrayLike,
        capacity: int,
        *,
        servers: ArrayLike = 1,
    ) -> None:
        self.arrival_rates = product_form.per_station("arrival_rates", arrival_rates)
        count = len(self.arrival_rates)
        if count < 2 or not self.arrival_rates.any():
            raise ValueError("arrival_rates must have two or more classes, not all of rate 0")
        self.service_rates = product_form.per_station("service_rates", service_rates, count)
        validation.positive("service_rates", self.service_rates.min())
        self.servers = product_form.server_counts(servers, count)
        self.capacity = validation.whole("capacity", capacity, minimum=1)
        most = MOST_PLACES_FOR_TWO if count == 2 else MOST_PLACES_FOR_MORE
        if self.capacity > most:
            raise ValueError(f"capacity must be at most {most:,} for {count} classes")

    def _title(self) -> str:
        return f"{len(self.servers)} classes that share {self.capacity} places"

    @cached_property
    def _factors(self) -> list[Floats]:
        loads = self.arrival_rates / self.service_rates
        return [
            product_form.log_weights(a, c, self.capacity)
            for a, c in zip(loads, self.servers, strict=True)
        ]

    @cached_property
    def classes(self) -> tuple["_Class", ...]:
        """The measures of each class, under the names that `MMc` uses."""
        others = product_form.all_but_one(self._factors)
        return tuple(_Class(self, index, rest) for index, rest in enumerate(others))

    @cached_property
    def _log_total(self) -> float:
        weights = self.classes[0]._log_weights
        return weights.max() + math.log(np.exp(weights - weights.max()).sum())

    def joint_pmf(self, counts: ArrayLike) -> float:
        """P(N₁ = counts[0], N₂ = counts[1], ...)."""
        state = product_form.state_counts(counts, len(self.servers))
        if sum(state) > self.capacity:
            return 0.0
        weight = sum(factor[n] for factor, n in zip(self._factors, state, strict=True))
        return min(math.exp(weight - self._log_total), 1.0)

    def pmf(self, n: ArrayLike) -> Any:
        """P(N = n), for all classes together."""

        def probability(n: int) -> float:
            if n > self.capacity:
                return 0.0
            weight = product_form.log_total_at(self._factors[0], self.classes[0]._others, n)
            return min(math.exp(weight - self._log_total), 1.0)

        return like_input(each(probability, validation.whole_array("n", n)))

    @property
    def loss(self) -> float:
        """P(N = K)."""
        return self.pmf(self.capacity)

    @property
    def throughput(self) -> float:
        """Completions per unit time."""
        return sum(own.throughput for own in self.classes)

    @property
    def utilization(self) -> float:
        """The share of time that a server is busy, averaged over all servers."""
        return sum(own._mean_busy for own in self.classes) / sum(self.servers)

    @property
    def mean_in_queue(self) -> float:
        """E[N_q]."""
        return sum(own.mean_in_queue for own in self.classes)

    @property
    def mean_in_system(self) -> float:
        """E[N]."""
        return sum(own.mean_in_system for own in self.classes)

    @property
    def mean_wait(self) -> float:
        """E[W] of admitted requests, by Little's law."""
        return self.mean_in_queue / self.throughput

    @property
    def mean_response(self) -> float:
        """E[T] of admitted requests, by Little's law."""
        return self.mean_in_system / self.throughput


class _Class(PatientStation):
    """One class: with n of its own present, the others share at most K − n places."""

    def __init__(self, system: SharedBuffer, index: int, others: Floats) -> None:
        self.arrival_rate = float(system.arrival_rates[index])
        self.service_rate = float(system.service_rates[index])
        self.servers = system.servers[index]
        self._system, self._index = system, index
        self._others = others
        self._others_fit = np.logaddexp.accumulate(self._others)[::-1]
        self._log_weights = system._factors[index] + self._others_fit

    def _title(self) -> str:
        return f"Class {self._index} of {self._system._title()}"

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        return pmfs.Tabulated(np.exp(self._log_weights - self._log_weights.max()))

    def _joining(self, n: Floats) -> ArrayLike:
        return np.append(np.exp(np.diff(self._others_fit)), 0)

    @property
    def loss(self) -> float:
        """The share of this class that finds the buffer full."""
        return self._system.loss
