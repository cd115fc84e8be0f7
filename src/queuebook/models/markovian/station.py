"""The measures of a FIFO station of exponential servers, from its pmf (Chapter 10)."""

import math
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.base import VIEWPOINTS, SetOnce
from queuebook.models.elementwise import like_input, tail_at
from queuebook.models.fifo import FifoQueue, PatientQueue
from queuebook.validation import Floats


class PoissonArrivals(SetOnce):
    """Poisson arrivals at rate λ, offered to c servers of rate μ each."""

    def __init__(self, arrival_rate: float, service_rate: float, servers: int) -> None:
        self.arrival_rate = validation.non_negative("arrival_rate", arrival_rate)
        self.service_rate = validation.positive("service_rate", service_rate)
        self.servers = validation.whole("servers", servers, minimum=1)
        validation.finite("arrival_rate / service_rate", self.offered_load)

    @property
    def offered_load(self) -> float:
        """a = λ / μ, in erlangs, counting those who will not be served."""
        return self.arrival_rate / self.service_rate

    @property
    def load(self) -> float:
        """ρ = a / c."""
        return self.offered_load / self.servers


class Station(FifoQueue):
    """A subclass gives the pmf of N and, where they depend on N, who arrives and who joins."""

    servers: float

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        raise NotImplementedError

    def _arriving(self, n: Floats) -> ArrayLike:
        """The arrival rate in state n, up to a constant factor."""
        return 1.0

    def _joining(self, n: Floats) -> ArrayLike:
        """The probability that an arrival in state n is admitted."""
        return 1.0

    @cached_property
    def _offered(self) -> pmfs.Tabulated:
        """N as all arrivals find it."""
        return self._number.weighted(self._arriving(self._number.values))

    @cached_property
    def _admitted(self) -> pmfs.Tabulated:
        """N as admitted arrivals find it, and so as departures leave it (Chapter 2)."""
        return self._offered.weighted(self._joining(self._number.values))

    def _waiting(self, n: Floats) -> Floats:
        return np.maximum(n - self.servers, 0)

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Any:
        """P(N = n) over "time", as found by all "arrivals", or as left behind by "departures"."""
        validation.one_of("seen_by", seen_by, VIEWPOINTS)
        views = {"time": self._number, "arrivals": self._offered, "departures": self._admitted}
        return like_input(views[seen_by].pmf(validation.whole_array("n", n)))

    def number_tail(self, n: ArrayLike) -> Any:
        """P(N > n)."""
        return like_input(self._number.tail(validation.whole_array("n", n)))

    @property
    def mean_in_system(self) -> float:
        """E[N]."""
        return self._number.mean

    @property
    def variance_in_system(self) -> float:
        """Var[N]."""
        return self._number.variance

    @property
    def mean_in_queue(self) -> float:
        """E[N_q], where N_q = max(N − c, 0)."""
        return self._number.expect(self._waiting(self._number.values))

    @property
    def variance_in_queue(self) -> float:
        """Var[N_q]."""
        return self._number.variance_of(self._waiting(self._number.values))

    @property
    def _mean_busy(self) -> float:
        return self._number.expect(np.minimum(self._number.values, self.servers))

    @property
    def utilization(self) -> float:
        """The share of time that a server is busy."""
        return self._mean_busy / self.servers

    @property
    def throughput(self) -> float:
        """Completions per unit time."""
        return self._mean_busy * self.service_rate

    @property
    def loss(self) -> float:
        """The share of arrivals that are never served."""
        return self._offered.expect(1 - np.asarray(self._joining(self._number.values)))

    @property
    def wait_probability(self) -> float:
        """P(W > 0): the share of admitted requests that find every server busy."""
        return float(self._admitted.tail(self.servers - 1))

    @property
    def mean_wait(self) -> float:
        """E[W] of admitted requests: each waits for some completions at rate cμ."""
        return self._completions_needed.mean / (self.servers * self.service_rate)

    @cached_property
    def _completions_needed(self) -> pmfs.Tabulated:
        """The completions that an admitted request waits for: max(n + 1 − c, 0) if it finds n."""
        needed = self._waiting(self._admitted.values + 1).astype(int)
        weights = np.bincount(needed - needed[0], self._admitted.probabilities)
        return pmfs.Tabulated(weights.astype(float), int(needed[0]))

    def _completions(self, t: float) -> pmfs.Tabulated:
        """The number of completions in time t while every server is busy: Poisson(cμt)."""
        # Beyond this many, every tail is below the smallest float.
        enough = 2 * self._completions_needed.values[-1] + 2000 * self.servers
        return pmfs.poisson(min(self.servers * self.service_rate * t, enough))

    def _wait_tail(self, waits: float, t: float) -> float:
        if waits == 0:
            return 0.0
        completions = self._completions(t)
        return completions.expect(self._completions_needed.tail(completions.values))

    def wait_tail(self, t: ArrayLike) -> Any:
        """P(W > t) for admitted requests (Chapter 12).

        In `ErlangA` a wait also ends when the request gives up, so a quick hang-up is a short wait.
        """
        return tail_at(partial(self._wait_tail, self.wait_probability), t)


class PatientStation(Station, PatientQueue):
    """A station that serves everyone it admits, so that T = W + S."""

    @cached_property
    def _in_service_after(self) -> Floats:
        """P(in service after i completions), for each i in `_completions_needed.values`.

        Once in service, a request outlasts each completion with probability 1 − 1/c.
        """
        stays, starts = 1 - 1 / self.servers, self._completions_needed.probabilities.tolist()
        return np.array([*accumulate(starts, lambda serving, new: serving * stays + new)])

    def _response_tail(self, waits: float, t: float) -> float:
        if waits == 0:
            return math.exp(-self.service_rate * t)
        needed, completions = self._completions_needed, self._completions(t)
        i = completions.values
        nearest = np.clip(i, needed.first, needed.values[-1])
        serving = self._in_service_after[(nearest - needed.first).astype(int)]
        serving *= np.where(i < nearest, 0, (1 - 1 / self.servers) ** np.abs(i - nearest))
        return completions.expect(needed.tail(i) + serving)

    def response_tail(self, t: ArrayLike) -> Any:
        """P(T > t) for admitted requests (Chapter 12)."""
        return tail_at(partial(self._response_tail, self.wait_probability), t)
