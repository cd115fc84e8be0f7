"""The number that departures leave behind in M/G/1 and M/G/1/K (Chapters 15 and 17).

The chain crosses the cut between j and j + 1 downwards only if a service has no arrival, so

    π(j + 1) P(A = 0) = π(0) P(F > j) + Σ π(i) P(A > j + 1 − i),   over i = 1..j.

A counts the arrivals during a service, and F those left behind by the first service of a busy
period: A again, plus all but one of those who came during the last vacation, if there was one.
Nothing is subtracted, and the equation does not depend on K.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from queuebook.distributions import Distribution
from queuebook.models.general.arrival_counts import Count, arrivals_during
from queuebook.models.pmfs import NEGLIGIBLE, Tabulated
from queuebook.models.stability import spare_from_mean
from queuebook.validation import Floats

MOST_LEVELS = 2**22
MOST_PRODUCTS = 2**36
MOST_LONG_TAILED_LEVELS = math.isqrt(MOST_PRODUCTS)


@dataclass(frozen=True)
class Levels:
    """Weights in proportion to π(0), ..., π(n), and the counts that they were built from."""

    weights: Floats
    during_service: Count
    first: Count
    during_vacation: Count | None

    def overflow(self, count: int) -> float:
        """The mean loss per step of a chain cut off after `count` levels, times their weight."""
        later = self.weights[1:count] @ self.during_service.excess[count - 1 : 0 : -1]
        return float(self.weights[0] * self.first.excess[count - 1] + later)

    def lost_per_departure(self, capacity: int) -> float:
        """In M/G/1/K, for any K up to the number of levels."""
        return self.overflow(capacity) / float(self.weights[:capacity].sum())

    @property
    def most_levels(self) -> int:
        """How many levels can be solved. Each costs a product for each term of the tail of A."""
        tail = self.during_service.tail
        if tail[-1] > 0:
            return MOST_LONG_TAILED_LEVELS
        return min(MOST_LEVELS, MOST_PRODUCTS // max(int(np.count_nonzero(tail)), 1))

    @property
    def vanishing_level(self) -> float:
        """Where the weights would span the range of a float, if they kept their last ratio."""
        rate = abs(math.log(self.weights[-1] / self.weights[-2]))
        return -math.log(NEGLIGIBLE) / rate if rate else math.inf


class EmbeddedChain:
    """The chain at any load, solved for as many levels as a question needs."""

    def __init__(self, λ: float, service: Distribution, vacation: Distribution | None) -> None:
        self.λ, self.service, self.vacation = λ, service, vacation
        self.load = λ * service.mean
        self.spare = spare_from_mean(λ, service.mean)

    def levels(self, last: int, name: str) -> Levels:
        """Levels 0..last, or fewer if by then the lowest or the highest weight has vanished."""
        size = min(last, 64)
        while True:
            levels = self.solve(size)
            if size == last or len(levels.weights) <= size:
                return levels
            # After a few thousand levels the trend tells how many more there will be.
            trend = 1.2 * levels.vanishing_level if size > 4000 else 0
            size = int(min(last, max(4 * size, trend)))
            if size > levels.most_levels:
                raise ValueError(
                    f"{name} is too large for this load and service: the distribution of N would"
                    f" need about {size:,} levels"
                )

    def solve(self, last: int) -> Levels:
        """As `levels`, but in one pass and with no limit on the size."""
        if self.λ == 0:
            nobody = Count(np.zeros(1), np.zeros(1))
            return Levels(np.ones(1), nobody, nobody, None)
        first = service = arrivals_during(self.service, self.λ, max(last, 1))
        vacation = None
        if self.vacation is not None:
            vacation = arrivals_during(self.vacation, self.λ, max(last, 1) + 1)
            first = vacation.beyond_the_first().plus(service)
        if self.spare > -1:
            # P(A = 0) from E[A] = ρ. This keeps the drift exact, which a long buffer needs.
            none = service.excess[1] + self.spare
        else:
            none = float(np.real(self.service.laplace(self.λ)))
        return Levels(_balance(none, service.tail, first.tail, last), service, first, vacation)

    def unlimited(self, n: NDArray[np.int64]) -> tuple[Floats, Floats]:
        """P(N = n) and P(N > n) in a stable M/G/1."""
        levels = self.levels(int(n.max(initial=0)), "n")
        # The cut equations from the last level up add to (1 − ρ) P(N > last) = overflow.
        weights = levels.weights
        beyond = 0.0 if weights[-1] < NEGLIGIBLE else levels.overflow(len(weights)) / self.spare
        number = Tabulated(np.append(weights, beyond))
        return number.pmf(n), number.tail(n)


def _balance(none: float, tail: Floats, first_tail: Floats, last: int) -> Floats:
    """Solve the cut equations upwards from π(0) = 1."""
    backwards = np.trim_zeros(tail, "b")[:0:-1].copy()  # ..., P(A > 2), P(A > 1)
    π = np.zeros(last + 1)
    π[0] = 1.0
    for j in range(last):
        reach = min(j, len(backwards))
        up = π[0] * first_tail[j] + π[j + 1 - reach : j + 1] @ backwards[len(backwards) - reach :]
        if up > 1e100 * none:  # in overload the weights grow without limit
            π[: j + 1] *= none / up
            π[j + 1] = 1.0
        else:
            π[j + 1] = up / none
        if π[0] == 0 or π[j + 1] < NEGLIGIBLE:
            return π[: j + 2]
    return π


class FiniteBuffer:
    """M/G/1/K (Chapter 17): the chain stops at K − 1, and what would overflow it is lost."""

    def __init__(self, chain: EmbeddedChain, capacity: int) -> None:
        self._chain, self._capacity = chain, capacity

    @cached_property
    def _levels(self) -> Levels:
        return self._chain.levels(self._capacity - 1, "capacity")

    @cached_property
    def departures(self) -> Tabulated:
        """The number that departures leave behind."""
        weights = self._levels.weights
        # In overload the lowest weights underflow, and the others belong to the top levels.
        return Tabulated(weights, self._capacity - len(weights) if weights[0] == 0 else 0)

    @cached_property
    def lost_per_departure(self) -> float:
        weights = self._levels.weights
        if self.departures.first + len(weights) < self._capacity:  # the top weights underflow
            return 0.0
        return self._levels.lost_per_departure(len(weights))

    @property
    def admitted(self) -> float:
        """1 − loss."""
        return 1 / (1 + self.lost_per_departure)

    @property
    def loss(self) -> float:
        """Equal to 1 − 1 / (ρ + π(0)) without vacations, but with no digits lost."""
        return self.lost_per_departure / (1 + self.lost_per_departure)

    @cached_property
    def in_system(self) -> Tabulated:
        """Admitted arrivals find what departures leave, and all arrivals see time averages."""
        left = self.departures
        return Tabulated(np.append(left.probabilities, self.lost_per_departure), left.first)

    @cached_property
    def in_queue(self) -> Tabulated:
        """N_q is N while the server is idle or away, and N − 1 while it serves."""
        p = self.in_system.probabilities
        if self.departures.first > 0:
            return Tabulated(p, self.departures.first - 1)
        away = np.zeros(len(p))
        if (vacation := self._levels.during_vacation) is not None:
            # A vacation spends P(arrivals > n) / λ with n present.
            time = np.append(vacation.tail[: len(p) - 1], vacation.excess[len(p) - 1])
            away = p[0] * time / time[0]
        away[0] = p[0]
        return Tabulated(away + np.append(np.maximum(p - away, 0)[1:], 0))

    @property
    def resting(self) -> float:
        """1 − utilization: the share of time that the server is idle or away."""
        empty = float(self.in_system.pmf(0))
        vacation = self._levels.during_vacation
        return empty if vacation is None else empty * float(vacation.excess[0] / vacation.tail[0])

    @property
    def served_per_busy_period(self) -> float:
        """1 / π(0): one departure in each busy period leaves nobody behind."""
        empty = float(self.departures.pmf(0))
        return 1 / empty if empty > 0 else math.inf
