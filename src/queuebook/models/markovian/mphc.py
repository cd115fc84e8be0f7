"""M/PH/c: service in exponential phases, such as M/E_k/1 and M/H2/c (Chapter 11)."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import as_distribution
from queuebook.models import pmfs
from queuebook.models.base import VIEWPOINTS, checked_capacity, kendall
from queuebook.models.elementwise import like_input, tail_at
from queuebook.models.fifo import PatientQueue
from queuebook.models.markovian import phase_levels
from queuebook.models.stability import require_stable, spare_from_mean
from queuebook.validation import Floats

MOST_STATES_IN_A_LEVEL = 1000
MOST_WAITING_STATES = 1000
MOST_LEVELS = 200_000
MOST_MATRIX_ENTRIES = 30_000_000


class MPHc(PatientQueue):
    """Poisson arrivals, c servers, FIFO, and a service time made of phases (Chapter 11).

    `service` is an Exponential, Erlang, Hyperexponential or PhaseType, or a mixture of them.
    `capacity` counts those in service too. The solution is exact: nothing is truncated.

    >>> round(qb.MPHc(0.5, qb.Erlang(2, mean=1)).mean_wait, 4)
    0.75
    """

    def __init__(
        self, arrival_rate: float, service: object, servers: int = 1, capacity: int | None = None
    ) -> None:
        self.arrival_rate = validation.non_negative("arrival_rate", arrival_rate)
        self.service = as_distribution(service, "service")
        self.servers = validation.whole("servers", servers, minimum=1)
        self.capacity = checked_capacity(capacity, self.servers)
        try:
            self._phases = self.service.phase_type()
        except ValueError as error:
            raise ValueError(f"service must be made of phases: {error}") from None
        self._top = self.capacity or self.servers
        self._check_size()

    def _check_size(self) -> None:
        c, phases = self.servers, len(self._phases.initial)
        if self._top > MOST_LEVELS:
            raise ValueError(f"servers and capacity must be at most {MOST_LEVELS:,}")
        widest = phase_levels.level_size(c, phases)
        if widest > MOST_STATES_IN_A_LEVEL:
            raise ValueError(
                f"servers = {c} with a service of {phases} phases gives more than"
                f" {MOST_STATES_IN_A_LEVEL:,} states in a level: simulate instead"
            )
        entries = 4 * sum(phase_levels.level_size(n, phases) ** 2 for n in range(c))
        if entries + (self._top - c) * widest**2 > MOST_MATRIX_ENTRIES:
            raise ValueError(
                f"servers = {c} and capacity = {self.capacity} are too many for a service of"
                f" {phases} phases: simulate instead"
            )

    def _title(self) -> str:
        name = kendall("PH", self.servers, self.capacity)
        return f"{name} with λ = {self.arrival_rate:g}, service {self.service}"

    @property
    def offered_load(self) -> float:
        """a = λ E[S], in erlangs."""
        return self.arrival_rate * self.service.mean

    @property
    def load(self) -> float:
        """ρ = a / c."""
        return self.offered_load / self.servers

    @cached_property
    def _levels(self) -> list[phase_levels.Level]:
        return phase_levels.build_levels(self._phases.initial, self._phases.rates, self.servers)

    @cached_property
    def _unlimited(self) -> phase_levels.UnlimitedLevels:
        λ, c, mean = self.arrival_rate, self.servers, self.service.mean
        spare = spare_from_mean(λ, mean, c)
        require_stable(spare)
        return phase_levels.UnlimitedLevels(λ, self._levels[-1], spare * c / mean)

    def _steps_up(self) -> list[Floats]:
        """For n = 1, 2, ..., the matrix with π(n) = λ π(n − 1) · step, found from the top down."""
        λ, c = self.arrival_rate, self.servers
        returns = self._unlimited.returns if self.capacity is None else 0.0
        busy = self._levels[-1]
        down, steps = busy.ends @ busy.starts, []
        for _ in range(self._top - c):
            steps.append(phase_levels.time_in_level(busy.moves + returns, down))
            returns = λ * steps[-1] @ down
        for level in reversed(self._levels):
            steps.append(
                level.starts @ phase_levels.time_in_level(level.moves + returns, level.ends)
            )
            returns = λ * steps[-1] @ level.ends
        return steps[::-1]

    @cached_property
    def _solution(self) -> tuple[pmfs.Tabulated, list[Floats], Floats]:
        """The distributions of the level and of the phases in each, and π(c) given N ≥ c.

        Without a capacity, the last level stands for all of N ≥ c.
        """
        phases, ratios = [np.ones(1)], []
        for step in self._steps_up():
            weights = phases[-1] @ step
            ratios.append(self.arrival_rate * weights.sum())
            phases.append(weights / weights.sum())
        none_waiting = phases[self.servers]
        if self.capacity is None:
            weights = self._unlimited.total(none_waiting)
            ratios[-1] *= weights.sum()
            phases[-1], none_waiting = weights / weights.sum(), none_waiting / weights.sum()
        return pmfs.from_ratios(np.array(ratios)), phases, none_waiting

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        return self._solution[0]

    @cached_property
    def _admitted(self) -> pmfs.Tabulated:
        return self._number.weighted(self._number.values != self.capacity)

    @cached_property
    def _beyond(self) -> tuple[float, float]:
        """The mean and variance of how far N is above the last level, given that it is there."""
        if self.capacity is not None:
            return 0.0, 0.0
        unlimited, at_least_0 = self._unlimited, self._solution[1][-1]
        first = unlimited.total(at_least_0 @ unlimited.R)  # Σ j π(c + j)
        second = unlimited.total(first @ unlimited.R)  # Σ j (j − 1) / 2 · π(c + j)
        mean = float(first.sum())
        return mean, float(2 * second.sum()) + mean - mean**2

    def _moments(self, quantity: Floats) -> tuple[float, float]:
        """The mean and variance of a quantity, given by level, that rises with N from c on."""
        number, (mean, variance) = self._number, self._beyond
        last = number.values == self._top
        quantity = quantity + mean * last
        within = variance * number.expect(last)
        return number.expect(quantity), number.variance_of(quantity) + within

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Any:
        """P(N = n) over "time", as found by all "arrivals", or as left behind by "departures"."""
        validation.one_of("seen_by", seen_by, VIEWPOINTS)
        n, c = validation.whole_array("n", n), self.servers
        number = self._admitted if seen_by == "departures" else self._number
        if self.capacity is not None:
            return like_input(number.pmf(n))
        queue = self._unlimited.advance(self._solution[2], np.maximum(n - c, 0))
        return like_input(np.where(n < c, number.pmf(n), number.pmf(c) * queue))

    def number_tail(self, n: ArrayLike) -> Any:
        """P(N > n)."""
        n, c, number = validation.whole_array("n", n), self.servers, self._number
        if self.capacity is not None:
            return like_input(number.tail(n))
        queue = self._unlimited.advance(self._solution[1][-1], np.maximum(n + 1 - c, 0))
        return like_input(np.where(n < c, number.tail(n), np.minimum(number.pmf(c) * queue, 1)))

    @property
    def mean_in_system(self) -> float:
        """E[N]."""
        return self._moments(self._number.values)[0]

    @property
    def variance_in_system(self) -> float:
        """Var[N]."""
        return self._moments(self._number.values)[1]

    @property
    def mean_in_queue(self) -> float:
        """E[N_q]."""
        return self._moments(np.maximum(self._number.values - self.servers, 0))[0]

    @property
    def variance_in_queue(self) -> float:
        """Var[N_q]."""
        return self._moments(np.maximum(self._number.values - self.servers, 0))[1]

    @property
    def mean_work(self) -> float:
        """E[U]: a whole service for each request waiting, and the rest of each one under way."""
        rates = self._phases.rates
        remaining = np.linalg.solve(-rates, np.ones(len(rates)))
        by_state = [np.zeros(1), *(level.counts @ remaining for level in self._levels)]
        by_level = [
            phases @ by_state[min(n, self.servers)] for n, phases in enumerate(self._solution[1])
        ]
        return self.mean_in_queue * self.service.mean + self._number.expect(by_level)

    @property
    def loss(self) -> float:
        """The share of arrivals that find the system full, P(N = K)."""
        return self._number.expect(self._number.values == self.capacity)

    @property
    def throughput(self) -> float:
        """Completions per unit time, (1 − loss) λ."""
        return self.arrival_rate * self._number.expect(self._number.values != self.capacity)

    @property
    def utilization(self) -> float:
        """The share of time that a server is busy, (1 − loss) ρ."""
        return min(self.throughput * self.service.mean / self.servers, 1.0)

    @property
    def wait_probability(self) -> float:
        """P(W > 0): the share of admitted requests that find every server busy."""
        return float(self._admitted.tail(self.servers - 1))

    @property
    def mean_wait(self) -> float:
        """E[W] of admitted requests, by Little's law."""
        return self.mean_in_queue / self.throughput if self.arrival_rate else 0.0

    @property
    def mean_response(self) -> float:
        """E[T] = E[W] + E[S]."""
        return self.mean_wait + self.service.mean

    @cached_property
    def _wait_phases(self) -> tuple[Floats, Floats]:
        """The wait in phase-type form: the states that admitted requests find, and the rates."""
        c, phases = self.servers, self._solution[1]
        if self.capacity is None:
            return self.wait_probability * phases[c], self._unlimited.wait_rates
        busy, places = self._levels[-1], self.capacity - c
        if places * len(busy.moves) > MOST_WAITING_STATES:
            raise ValueError(
                f"capacity is too large for tails: over {MOST_WAITING_STATES:,} waiting states"
            )
        down = busy.ends @ busy.starts
        same_place = phase_levels.generator_of(busy.moves, down.sum(axis=1))
        found = [self._admitted.pmf(n) * phases[n] for n in range(c, self.capacity)]
        rates = np.kron(np.eye(places), same_place) + np.kron(np.eye(places, k=-1), down)
        return np.ravel(found), rates

    def wait_tail(self, t: ArrayLike) -> Any:
        """P(W > t) for admitted requests."""
        return tail_at(_tail_of_walk(*self._wait_phases), t)

    def response_tail(self, t: ArrayLike) -> Any:
        """P(T > t), from the phases of the wait followed by those of the service."""
        (found, waiting), service = self._wait_phases, self._phases
        start = np.concatenate([found, (1 - found.sum()) * service.initial])
        rates = scipy.linalg.block_diag(waiting, service.rates)
        rates[: len(found), len(found) :] = np.outer(-waiting.sum(axis=1), service.initial)
        return tail_at(_tail_of_walk(start, rates), t)


def _tail_of_walk(start: Floats, rates: Floats) -> Callable[[float], float]:
    """t ↦ start · exp(rates t) · 1."""
    if not start.any():
        return lambda t: 0.0
    # After a thousand of the longest mean times, the tail is below the smallest float.
    horizon = 1000 * np.abs(np.linalg.solve(rates, np.ones(len(start)))).max()
    return lambda t: float((start @ scipy.linalg.expm(rates * min(t, horizon))).sum())
