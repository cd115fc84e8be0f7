"""The general birth-death process (Chapters 9 and 10)."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.errors import UnstableError
from queuebook.models import pmfs
from queuebook.models.base import VIEWPOINTS, SetOnce, checked_capacity, measures_table
from queuebook.models.elementwise import like_input
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats

Rate = Callable[[int], float]

MAX_STATES = 2_000_000


class BirthDeath(SetOnce, ShownAsTable):
    """p(n) = p(n − 1) λ(n − 1) / μ(n), for any rates (Chapter 9).

    `birth_rate` and `death_rate` are numbers, or functions of the state n. The process ends at
    `capacity`, where births are lost, or at the first n with a birth rate of 0. If it has no end,
    the product is followed until the rest of it is negligible, for at most `max_states` states.

    >>> two_lines = qb.BirthDeath(birth_rate=1, death_rate=lambda n: n, capacity=2)
    >>> two_lines.pmf([0, 1, 2]).round(4).tolist()
    [0.4, 0.4, 0.2]
    """

    def __init__(
        self,
        birth_rate: float | Rate,
        death_rate: float | Rate,
        capacity: int | None = None,
        *,
        max_states: int = MAX_STATES,
    ) -> None:
        self._birth_rate = _as_function("birth_rate", birth_rate)
        self._death_rate = _as_function("death_rate", death_rate)
        self.capacity = checked_capacity(capacity, servers=1)
        self._max_states = validation.whole("max_states", max_states, minimum=2)
        validation.positive("birth_rate in state 0", self._birth_rate(0))

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        return equilibrium(
            self._birth_rate,
            self._death_rate,
            self.capacity,
            self._max_states,
            cause="max_states is too small",
        )

    @cached_property
    def _states(self) -> list[int]:
        return self._number.values.astype(int).tolist()

    @cached_property
    def _offered(self) -> Floats:
        return validation.non_negative_array("birth_rate", [*map(self._birth_rate, self._states)])

    @cached_property
    def _births(self) -> Floats:
        return np.where(self._number.values == self.capacity, 0, self._offered)

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Any:
        """P(N = n) over "time", as found by "arrivals", or as left behind by "departures"."""
        number = self._number
        if validation.one_of("seen_by", seen_by, VIEWPOINTS) != "time":
            number = number.weighted(self._offered if seen_by == "arrivals" else self._births)
        return like_input(number.pmf(validation.whole_array("n", n)))

    def number_tail(self, n: ArrayLike) -> Any:
        """P(N > n)."""
        return like_input(self._number.tail(validation.whole_array("n", n)))

    def mean(self, f: Callable[[int], float]) -> float:
        """The stationary mean of f(N)."""
        values = [f(n) for n in self._states]
        return self._number.expect(validation.numbers("the values of f", values))

    def probability(self, predicate: Callable[[int], object]) -> float:
        """The stationary probability that predicate(N) is true."""
        return self.mean(lambda n: bool(predicate(n)))

    @property
    def mean_in_system(self) -> float:
        """E[N]."""
        return self._number.mean

    @property
    def variance_in_system(self) -> float:
        """Var[N]."""
        return self._number.variance

    @property
    def throughput(self) -> float:
        """Σ λ(n) p(n): births, and so deaths, per unit time."""
        return self._number.expect(self._births)

    @property
    def loss(self) -> float:
        """The share of arrivals that find the process at `capacity`."""
        found = self._number.weighted(self._offered)
        return 0.0 if self.capacity is None else float(found.pmf(self.capacity))

    @property
    def mean_response(self) -> float:
        """E[T] = E[N] / throughput, by Little's law."""
        return self.mean_in_system / self.throughput

    def _table(self) -> Table:
        measures = ["throughput", "loss", "mean_in_system", "mean_response"]
        return measures_table(self, "Birth-death process", measures)


def _as_function(name: str, rate: float | Rate) -> Rate:
    if callable(rate):
        return rate
    constant = validation.positive(name, rate)
    return lambda n: constant


def equilibrium(
    birth: Rate, death: Rate, capacity: int | None, max_states: int = MAX_STATES, *, cause: str
) -> pmfs.Tabulated:
    """Follow p(n) / p(n − 1) upwards, in stretches of doubling length, until p(n) is negligible.

    `cause` tells the user, in terms of their own arguments, why the states ran out.
    """
    last = max_states - 1 if capacity is None else min(capacity, max_states - 1)
    ratios = np.empty(0)
    while True:
        stop = min(2 * len(ratios) + 64, last)
        ratios = np.concatenate([ratios, _ratios(birth, death, len(ratios), stop)])
        number = pmfs.from_ratios(ratios)
        if len(ratios) < stop or stop == capacity:
            if math.isinf(ratios[-1]):
                raise ValueError(f"death_rate is 0 in state {len(ratios)}, the last: none leaves")
            return number
        ahead = [ratios[-1], *_ratios_ahead(birth, death, stop, capacity or 64 * max_states)]
        # If no later ratio is above r, the rest is at most the geometric sum p(stop) r / (1 − r).
        r = max(ahead)
        rest = float(number.pmf(stop)) * r / (1 - r) if r < 1 else math.inf
        # At the last state allowed, accept a rest that is too small to affect E[N²].
        if rest < (1e-12 / stop**2 if stop == last else pmfs.NEGLIGIBLE):
            return number
        if stop == last:
            if capacity is None and ahead[-1] >= 1:
                raise UnstableError(float(ahead[-1]), "births must fall behind deaths as n grows")
            raise ValueError(
                f"the probabilities are not negligible after {max_states:,} states:"
                f" there is no equilibrium, or {cause}"
            )


def _ratios(birth: Rate, death: Rate, start: int, stop: int) -> Floats:
    """λ(n) / μ(n + 1) for start ≤ n < stop; it ends early at a birth rate of 0."""
    births = []
    for n in range(start, stop):
        if (rate := birth(n)) == 0:
            break
        births.append(rate)
    deaths = [death(n + 1) for n in range(start, start + len(births))]
    up = validation.non_negative_array("birth_rate", births)
    down = validation.non_negative_array("death_rate", deaths)
    with np.errstate(divide="ignore"):
        return up / down


def _ratios_ahead(birth: Rate, death: Rate, n: int, horizon: int) -> list[float]:
    """Spot checks at 2n, 4n, ..., to detect ratios that fall below 1 and later rise again."""
    ratios: list[float] = []
    while n < horizon - 1:
        n = min(2 * n, horizon - 1)
        try:
            with np.errstate(over="raise"):
                up, down = float(birth(n)), float(death(n + 1))
        except (ArithmeticError, LookupError, ValueError):
            break  # the rates were not written for states this far out
        if up <= 0:
            return [*ratios, 0.0]
        ratios.append(up / down if down > 0 else math.inf)
    return ratios
