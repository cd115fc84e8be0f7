"""M/M/c and M/M/c/K, with M/M/1 as the case c = 1 (Chapters 8, 9 and 12)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.base import VIEWPOINTS, checked_capacity, kendall
from queuebook.models.elementwise import like_input, tail_at
from queuebook.models.fifo import PatientQueue
from queuebook.models.markovian.station import PoissonArrivals
from queuebook.models.stability import log_load, require_stable, spare_from_rates
from queuebook.validation import Floats


class _Number:
    """N in two parts: Poisson while a server is free, geometric once all are busy.

    p(n) is proportional to a^n / n! for n < c, and to ρ^(n − c) a^c / c! from c on.
    """

    def __init__(self, head: pmfs.Tabulated, log_load: float, servers: int, room: float) -> None:
        self.servers = servers
        self.head = head  # N, given N < c
        self.queue = pmfs.Geometric(log_load, max(room, 0))  # N − c, given N ≥ c
        one_free = float(head.pmf(servers - 1))
        log_odds = -math.inf
        if room >= 0 and one_free > 0:
            log_odds = math.log(one_free) + log_load + self.queue.log_total
        self.all_busy = float(scipy.special.expit(log_odds))
        self.some_free = float(scipy.special.expit(-log_odds))

    def pmf(self, n: ArrayLike) -> Floats:
        waiting = np.asarray(n) - self.servers
        return self.some_free * self.head.pmf(n) + self.all_busy * self.queue.pmf(waiting)

    def tail(self, n: ArrayLike) -> Floats:
        waiting = np.asarray(n) - self.servers
        tail = self.some_free * self.head.tail(n) + self.all_busy * self.queue.tail(waiting)
        return np.minimum(tail, 1.0)


class MMc(PoissonArrivals, PatientQueue):
    """Poisson arrivals, c exponential servers and one FIFO queue (Chapters 8, 9 and 12).

    `service_rate` is that of one server. `capacity` counts those in service too; an arrival that
    finds it full is lost. Waits and response times are those of admitted requests.

    >>> desk = qb.MMc(arrival_rate=6, service_rate=4, servers=2)
    >>> round(desk.wait_probability, 4), round(desk.mean_wait, 4)
    (0.6429, 0.3214)
    """

    def __init__(
        self,
        arrival_rate: float,
        service_rate: float,
        servers: int = 1,
        capacity: int | None = None,
    ) -> None:
        super().__init__(arrival_rate, service_rate, servers)
        self.capacity = checked_capacity(capacity, self.servers)
        self._room = math.inf if self.capacity is None else self.capacity - self.servers
        self._spare = spare_from_rates(self.arrival_rate, self.service_rate, self.servers)
        self._log_load = log_load(self.arrival_rate, self.service_rate, self.servers)

    def _title(self) -> str:
        name = kendall("M", self.servers, self.capacity)
        return f"{name} with λ = {self.arrival_rate:g}, μ = {self.service_rate:g}"

    @cached_property
    def _number(self) -> _Number:
        if self.capacity is None:
            require_stable(self._spare)
        head = pmfs.poisson(self.offered_load, last=self.servers - 1)
        return _Number(head, self._log_load, self.servers, self._room)

    @cached_property
    def _admitted(self) -> _Number:
        """What admitted arrivals find: N given N < K, which is N with one place fewer."""
        return _Number(self._number.head, self._log_load, self.servers, self._room - 1)

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Any:
        """P(N = n) over "time", as found by "arrivals", or as left behind by "departures".

        Arrivals, lost ones included, see the time average (PASTA). Departures leave behind what
        admitted arrivals find (Chapter 2).
        """
        validation.one_of("seen_by", seen_by, VIEWPOINTS)
        number = self._admitted if seen_by == "departures" else self._number
        return like_input(number.pmf(validation.whole_array("n", n)))

    def number_tail(self, n: ArrayLike) -> Any:
        """P(N > n)."""
        return like_input(self._number.tail(validation.whole_array("n", n)))

    @property
    def loss(self) -> float:
        """The share of arrivals that find the system full, P(N = K)."""
        number = self._number
        if self.capacity is None:
            return 0.0
        return number.all_busy * float(number.queue.pmf(float(self._room)))

    @property
    def _mean_busy(self) -> float:
        number = self._number
        if self.capacity is None:
            return self.offered_load
        busy = number.some_free * number.head.mean + number.all_busy * self.servers
        return min(busy, self.offered_load, float(self.servers))

    @property
    def utilization(self) -> float:
        """The share of time that a server is busy, (1 − loss) ρ."""
        return self._mean_busy / self.servers

    @property
    def throughput(self) -> float:
        """Completions per unit time, (1 − loss) λ."""
        return self.arrival_rate if self.loss == 0 else self._mean_busy * self.service_rate

    @property
    def mean_in_queue(self) -> float:
        """E[N_q]; without a limit, C ρ / (1 − ρ), where C is Erlang's delay probability."""
        return self._number.all_busy * self._number.queue.mean

    @property
    def mean_in_system(self) -> float:
        """E[N]: those waiting and those in service."""
        return self.mean_in_queue + self._mean_busy

    @property
    def variance_in_queue(self) -> float:
        """Var[N_q]."""
        number = self._number
        return number.all_busy * (number.queue.variance + number.some_free * number.queue.mean**2)

    @property
    def variance_in_system(self) -> float:
        """Var[N]: the variance within the two parts of its distribution, and that between them."""
        number = self._number
        within = number.some_free * number.head.variance + number.all_busy * number.queue.variance
        distance = self.servers - number.head.mean + number.queue.mean
        return within + number.some_free * number.all_busy * distance**2

    @property
    def wait_probability(self) -> float:
        """P(W > 0): the share of admitted requests that find every server busy."""
        return self._admitted.all_busy

    @property
    def mean_wait(self) -> float:
        """E[W]: a request that finds j waiting waits for j + 1 completions at rate cμ."""
        completions = self._admitted.queue.mean + 1
        return self.wait_probability * completions / (self.servers * self.service_rate)

    def wait_tail(self, t: ArrayLike) -> Any:
        """P(W > t); without a limit, C exp(−(cμ − λ) t) (Chapter 12)."""
        waits = self.wait_probability
        return tail_at(lambda t: waits * self._wait_tail_if_waiting(t), t)

    def response_tail(self, t: ArrayLike) -> Any:
        """P(T > t); for M/M/1, exp(−(μ − λ) t) (Chapter 12)."""
        found, μ = self._admitted, self.service_rate

        def tail(t: float) -> float:
            at_once = found.some_free * math.exp(-μ * t)
            return at_once + found.all_busy * self._response_tail_if_waiting(t)

        return tail_at(tail, t)

    def _wait_tail_if_waiting(self, t: float) -> float:
        if self.capacity is None:
            return math.exp(-self.servers * self.service_rate * self._spare * t)
        # Still waiting after i completions means having found at least i others waiting.
        completions = self._completions(t)
        return completions.expect(self._admitted.queue.tail(completions.values - 1))

    def _response_tail_if_waiting(self, t: float) -> float:
        c, μ = self.servers, self.service_rate
        if self.capacity is None:
            # The sum of two exponentials, in a form that survives their rates being equal.
            slow, fast = sorted([μ, c * μ * self._spare])
            return math.exp(-slow * t) * (1 + slow * t * scipy.special.exprel((slow - fast) * t))
        if c == 1:
            completions = self._completions(t)
            return completions.expect(self._admitted.queue.tail(completions.values - 2))
        return self._wait_tail_if_waiting(t) + self._in_service_after_waiting(t)

    def _in_service_after_waiting(self, t: float) -> float:
        """P(W ≤ t < T | W > 0), for c > 1.

        Once in service, a request outlasts each completion with probability r = 1 − 1/c. After
        i completions it is in service with probability Σ p(j) r^(i − 1 − j) over j < i found
        waiting: a geometric sum, whose largest term is its first or its last.
        """
        queue, completions = self._admitted.queue, self._completions(t)
        log_r = math.log1p(-1 / self.servers)
        terms = np.minimum(completions.values, queue.last + 1)
        j = np.maximum(terms - 1, 0) if self._log_load > log_r else 0
        largest = queue.pmf(j) * np.exp(log_r * (completions.values - 1 - j))
        return completions.expect(largest * pmfs.geometric_sum(abs(self._log_load - log_r), terms))

    def _completions(self, t: float) -> pmfs.Tabulated:
        """The number of completions in time t while every server is busy: Poisson(cμt)."""
        # Beyond this many, every tail is below the smallest float.
        longest = min(self._room, 750 / -self._log_load if self._log_load < 0 else math.inf)
        enough = 2 * longest + 2000 * self.servers
        return pmfs.poisson(min(self.servers * self.service_rate * t, enough))
