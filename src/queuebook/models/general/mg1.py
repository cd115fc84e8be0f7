"""M/G/1, with a finite buffer, vacations or another discipline (Chapters 14 to 17, 19, 21, 22)."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import Exponential, as_distribution
from queuebook.models.base import VIEWPOINTS, Model, SetOnce, checked_capacity, product
from queuebook.models.disciplines import by_size
from queuebook.models.disciplines.traffic import Traffic
from queuebook.models.elementwise import each, like_input
from queuebook.models.general import supported
from queuebook.models.general.buffer_sizing import least_capacity
from queuebook.models.general.busy_period import BusyPeriod, busy_period_root
from queuebook.models.general.delay_tails import DelayTails
from queuebook.models.general.embedded_chain import EmbeddedChain, FiniteBuffer
from queuebook.models.general.residual import Residual, with_finite_mean
from queuebook.models.general.supported import DISCIPLINES, NON_PREEMPTIVE, SIZE_BLIND, SYMMETRIC
from queuebook.models.general.waiting import Wait, stable_spare


class MG1(SetOnce, Model):
    """Poisson arrivals and one server with any service time (Chapters 14 to 17).

    `capacity` counts the request in service too; waits and response times are those of admitted
    requests. With a `vacation`, a server that finds the system empty leaves for that long, again
    and again until it finds work. A result with no formula for the chosen combination is refused.

    >>> round(qb.MG1(0.8, qb.Deterministic(1)).mean_wait, 4)
    2.0
    >>> round(qb.MG1(0.8, qb.Deterministic(1), capacity=2).loss, 4)
    0.1996
    """

    def __init__(
        self,
        arrival_rate: float,
        service: object,
        capacity: int | None = None,
        vacation: object = None,
        discipline: str = "fifo",
    ) -> None:
        self.arrival_rate = validation.non_negative("arrival_rate", arrival_rate)
        self.capacity = checked_capacity(capacity, servers=1)
        self.service = as_distribution(service, "service")
        if self.capacity is not None or self.arrival_rate == 0 or self.service.mean == 0:
            with_finite_mean("service", self.service)  # otherwise an infinite mean is just overload
            validation.finite("arrival_rate × mean service", self.load)
        self.vacation = None if vacation is None else with_finite_mean("vacation", vacation)
        self.discipline = supported.checked_discipline(discipline, self.capacity, self.vacation)

    def _title(self) -> str:
        limit = "" if self.capacity is None else f"/{self.capacity}"
        order = "" if self.discipline == "fifo" else f" ({self.discipline})"
        away = "" if self.vacation is None else f", vacations {self.vacation}"
        return f"M/G/1{limit}{order} with λ = {self.arrival_rate:g}, service {self.service}{away}"

    def _require(
        self, name: str, among: Collection[str] = DISCIPLINES, *, finite: bool = False
    ) -> None:
        """Refuse `name` under other disciplines, and with a capacity unless `finite`."""
        if self.discipline not in among:
            raise supported.no_formula(name, f"discipline {self.discipline!r}")
        if self.capacity is not None and not finite:
            raise supported.no_formula(name, "a capacity")

    def _require_stable(self) -> None:
        stable_spare(self.arrival_rate, self.service)

    @cached_property
    def _wait(self) -> Wait:
        """The results for FIFO with an unlimited buffer."""
        return Wait(self.arrival_rate, self.service, self.vacation)

    @cached_property
    def _chain(self) -> EmbeddedChain:
        # Under ps and preemptive-lifo the distribution of N depends on S only through its mean.
        insensitive = self.discipline in SYMMETRIC
        service = Exponential(mean=self.service.mean) if insensitive else self.service
        return EmbeddedChain(self.arrival_rate, service, self.vacation)

    @cached_property
    def _buffer(self) -> FiniteBuffer | None:
        return None if self.capacity is None else FiniteBuffer(self._chain, self.capacity)

    @cached_property
    def _equivalent_fifo(self) -> Wait:
        """The FIFO queue that has the same distribution of N as this one."""
        return Wait(self._wait.λ, self._chain.service, self.vacation)

    @cached_property
    def _traffic(self) -> Traffic:
        return Traffic.of(self.arrival_rate, self.service, "service")

    # Flows

    @property
    def load(self) -> float:
        """ρ = λ E[S]."""
        return self.arrival_rate * self.service.mean

    @property
    def throughput(self) -> float:
        """Completions per unit time, (1 − loss) λ."""
        return self._buffer.admitted * self.arrival_rate if self._buffer else self._wait.λ

    @property
    def utilization(self) -> float:
        """The share of time that the server works, (1 − loss) ρ."""
        return min(self.throughput * self.service.mean, 1.0)

    @property
    def loss(self) -> float:
        """The share of arrivals that find the system full (Chapter 17)."""
        if self._buffer:
            return self._buffer.loss
        self._require_stable()
        return 0.0

    def capacity_needed(self, *, loss: float) -> int:
        """The least capacity that loses at most `loss`, whatever this model's own is."""
        with_finite_mean("service", self.service)
        self._require("capacity_needed", SIZE_BLIND + SYMMETRIC, finite=True)
        return least_capacity(self._chain, validation.probability("loss", loss))

    # Means

    @property
    def mean_residual(self) -> float:
        """What an arrival finds left of a service, λ E[S²] / 2, or of a vacation (Chapter 14)."""
        self._require("mean_residual", NON_PREEMPTIVE, finite=True)
        serving = product(self.throughput, self.service.moment(2)) / 2
        if self.vacation is None:
            return serving
        resting = self._buffer.resting if self._buffer else self._wait.spare
        return serving + product(resting, Residual(self.vacation).mean)

    @property
    def mean_wait(self) -> float:
        """E[W]; Pollaczek-Khinchine's λ E[S²] / (2 (1 − ρ)) in the plain case (Chapter 14)."""
        if self._buffer and self.arrival_rate > 0:
            return self._buffer.in_queue.mean / self.throughput
        if self.discipline in SIZE_BLIND + SYMMETRIC:
            return self._equivalent_fifo.mean
        self._require_stable()
        # Not E[T] − E[S], which at a light load would lose the digits of the wait.
        return by_size.wait_over(self.discipline, self._traffic, self.service)

    @property
    def mean_response(self) -> float:
        """E[T] = E[W] + E[S]."""
        return self.mean_wait + self.service.mean

    def mean_response_given(self, size: ArrayLike) -> Any:
        """E[T | S = size]. Where short jobs go first, theirs is finite even in overload."""
        sizes = validation.non_negative_array("size", size)
        if self.discipline in SIZE_BLIND:
            return like_input(self.mean_wait + sizes)
        if self._buffer:
            return like_input(sizes * self.mean_response / self.service.mean)
        return like_input(sizes + by_size.wait_given(self.discipline, self._traffic, sizes))

    @property
    def mean_in_queue(self) -> float:
        """E[N_q], by Little's law."""
        return product(self.throughput, self.mean_wait)

    @property
    def mean_in_system(self) -> float:
        """E[N] = E[N_q] + utilization."""
        return self.mean_in_queue + self.utilization

    @property
    def mean_work(self) -> float:
        """E[U], which with no limit on the buffer is the same under every discipline."""
        if self._buffer and self.discipline in SYMMETRIC:
            return product(self.mean_in_system, Residual(self.service).mean)
        queued = (
            self._buffer.in_queue.mean if self._buffer else product(self._wait.λ, self._wait.mean)
        )
        return queued * self.service.mean + product(self.throughput, self.service.moment(2)) / 2

    # The number present

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Any:
        """P(N = n) over "time", as found by "arrivals", or as left behind by "departures".

        Arrivals, lost ones included, see the time average. Without losses, so do departures.
        """
        validation.one_of("seen_by", seen_by, VIEWPOINTS)
        self._require("pmf", SIZE_BLIND + SYMMETRIC, finite=True)
        count = validation.whole_array("n", n)
        if self._buffer:
            number = self._buffer.departures if seen_by == "departures" else self._buffer.in_system
            return like_input(number.pmf(count))
        self._require_stable()
        return like_input(self._chain.unlimited(count)[0])

    def number_tail(self, n: ArrayLike) -> Any:
        """P(N > n)."""
        self._require("number_tail", SIZE_BLIND + SYMMETRIC, finite=True)
        count = validation.whole_array("n", n)
        if self._buffer:
            return like_input(self._buffer.in_system.tail(count))
        self._require_stable()
        return like_input(self._chain.unlimited(count)[1])

    @property
    def variance_in_queue(self) -> float:
        """Var[N_q]."""
        self._require("variance_in_queue", SIZE_BLIND + SYMMETRIC, finite=True)
        if self._buffer:
            return self._buffer.in_queue.variance
        return self._equivalent_fifo.variance_in_queue

    @property
    def variance_in_system(self) -> float:
        """Var[N]."""
        self._require("variance_in_system", SIZE_BLIND + SYMMETRIC, finite=True)
        if self._buffer:
            return self._buffer.in_system.variance
        return self._equivalent_fifo.variance_in_system

    # The distributions of wait and response time

    @property
    def wait_probability(self) -> float:
        """P(W > 0): the share of admitted requests that find the server busy or away."""
        self._require("wait_probability", NON_PREEMPTIVE, finite=True)
        if self._buffer:
            return 1.0 if self.vacation else float(self._buffer.departures.tail(0))
        return self._wait.probability

    @property
    def variance_wait(self) -> float:
        """Var[W] (Chapter 15)."""
        self._require("variance_wait", (*SIZE_BLIND, "preemptive-lifo"))
        if self.discipline in SIZE_BLIND:
            return self._wait.variance(self.discipline)
        # Each arrival during a request's service holds it up for a busy period.
        λ, B = self.arrival_rate, self.busy_period
        spread = product((λ * B.mean) ** 2, self.service.variance)
        return product(self.load, B.variance + B.mean**2) + spread

    @property
    def variance_response(self) -> float:
        """Var[T]: Var[W] + Var[S], or under preemptive-lifo that of a busy period."""
        self._require("variance_response", (*SIZE_BLIND, "preemptive-lifo"))
        if self.discipline in SIZE_BLIND:
            return self.variance_wait + self.service.variance
        return self.busy_period.variance

    def wait_transform(self, s: ArrayLike) -> Any:
        """E[exp(−sW)] for real or complex s with Re s ≥ 0 (Chapters 15 and 16)."""
        self._require("wait_transform", ("fifo", "lifo"))
        wait = self._wait
        self.service.laplace(s)  # refuses an s outside the right half plane
        if self.discipline == "fifo":
            values = np.asarray(wait.transform(np.asarray(s) * 1.0))
        else:
            values = np.asarray(wait.lifo_transform(busy_period_root(wait.λ, self.service, s)))
        return values if values.ndim else values.item()

    def _tails(self, name: str) -> DelayTails:
        self._require(name, ("fifo",))
        return DelayTails(self._wait)

    def wait_tail(self, t: ArrayLike) -> Any:
        """P(W > t), within 1e-6 (Chapter 15)."""
        return like_input(self._tails("wait_tail").wait(validation.numbers("t", t)))

    def response_tail(self, t: ArrayLike) -> Any:
        """P(T > t), within 1e-6 (Chapter 15)."""
        return like_input(self._tails("response_tail").response(validation.numbers("t", t)))

    def wait_quantile(self, p: ArrayLike) -> Any:
        """The least t with P(W ≤ t) ≥ p; 0 if a share p does not wait at all."""
        tails = self._tails("wait_quantile")
        return like_input(each(tails.wait_quantile, validation.numbers("p", p)))

    def response_quantile(self, p: ArrayLike) -> Any:
        """The least t with P(T ≤ t) ≥ p."""
        tails = self._tails("response_quantile")
        return like_input(each(tails.response_quantile, validation.numbers("p", p)))

    @cached_property
    def busy_period(self) -> BusyPeriod:
        """The length of a busy period, the number served in it and more (Chapter 16)."""
        return BusyPeriod(
            self.arrival_rate, self.service, self.vacation, self._buffer, self._title()
        )
