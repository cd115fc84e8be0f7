"""Open networks of M/M/c stations (Chapter 13)."""

import math
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.errors import UnstableError
from queuebook.models.base import SetOnce
from queuebook.models.markovian import product_form
from queuebook.models.markovian.infinite_server import MMInfinity
from queuebook.models.markovian.mmc import MMc
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats, read_only

ROUTING_ROUNDING = 1e-12


class JacksonNetwork(SetOnce, ShownAsTable):
    """An open network, in which N at each station is distributed as in M/M/c (Chapter 13).

    `arrival_rates[i]` is the Poisson rate from outside into station i. After service there, a
    request goes to station j with probability `routing[i][j]`, and otherwise leaves. `servers` is
    one number or one for each station; `math.inf` makes a pure delay.

    >>> network = qb.JacksonNetwork([1, 0], [4, 6], routing=[[0, 1], [0.5, 0]])
    >>> network.flows.round(4).tolist(), round(network.mean_response, 4)
    ([2.0, 2.0], 1.5)
    """

    def __init__(
        self,
        arrival_rates: ArrayLike,
        service_rates: ArrayLike,
        routing: ArrayLike,
        *,
        servers: ArrayLike = 1,
    ) -> None:
        self.arrival_rates = product_form.per_station("arrival_rates", arrival_rates)
        validation.positive("the sum of arrival_rates", self.arrival_rates.sum())
        count = len(self.arrival_rates)
        self.service_rates = product_form.per_station("service_rates", service_rates, count)
        validation.positive("service_rates", self.service_rates.min())
        self.servers = product_form.server_counts(servers, count)
        self.routing = _checked_routing(routing, count)

    @classmethod
    def tandem(
        cls, arrival_rate: float, service_rates: ArrayLike, *, servers: ArrayLike = 1
    ) -> Self:
        """Stations in a row. By Burke's theorem each of them receives a Poisson stream."""
        count = len(product_form.per_station("service_rates", service_rates))
        arrival_rates = np.zeros(count)
        arrival_rates[0] = validation.positive("arrival_rate", arrival_rate)
        return cls(arrival_rates, service_rates, np.eye(count, k=1), servers=servers)

    @cached_property
    def flows(self) -> Floats:
        """The total arrival rate of each station: the solution of λ = γ + λP, for `routing` P.

        An overloaded station passes on only cμ, so the equations are solved again with that
        until the set of such stations stops changing.
        """
        limits = self.service_rates * self.servers
        overloaded = np.zeros(len(limits), dtype=bool)
        for _ in range(len(limits) + 2):
            passed_on = self.routing * ~overloaded[:, None]
            fixed = self.arrival_rates + np.where(overloaded, limits, 0) @ self.routing
            flows = np.linalg.solve(np.eye(len(limits)) - passed_on.T, fixed).clip(min=0)
            if np.array_equal(flows > limits, overloaded):
                break
            overloaded = flows > limits
        return read_only(flows)

    @property
    def loads(self) -> Floats:
        """ρ per server at each station."""
        return self.flows / (self.service_rates * self.servers)

    @cached_property
    def stations(self) -> tuple[MMc | MMInfinity, ...]:
        """Each station as a model of its own; its times are per visit.

        With feedback the arrivals are not Poisson, but they still find the M/M/c distribution.
        """
        return tuple(
            MMInfinity(λ, μ) if math.isinf(c) else MMc(λ, μ, int(c))
            for λ, μ, c in zip(self.flows, self.service_rates, self.servers, strict=True)
        )

    @property
    def bottleneck(self) -> int:
        """The index of the station with the highest load."""
        return int(self.loads.argmax())

    def _require_stable(self) -> None:
        # Solving for the flows rounds, so a load of exactly 1 may come out just below it.
        load = float(self.loads.max())
        if load >= 1 - 1e-14:
            raise UnstableError(load, f"it must be below 1 at station {self.bottleneck}")

    @property
    def throughput(self) -> float:
        """Requests that leave the network per unit time."""
        self._require_stable()
        return float(self.arrival_rates.sum())

    @property
    def visits(self) -> Floats:
        """The mean number of visits that a request pays to each station."""
        return self.flows / self.throughput

    @property
    def mean_in_system(self) -> float:
        """E[N] in the whole network."""
        self._require_stable()
        return sum(station.mean_in_system for station in self.stations)

    @property
    def mean_in_queue(self) -> float:
        """E[N_q] in the whole network."""
        self._require_stable()
        return sum(station.mean_in_queue for station in self.stations)

    @property
    def mean_response(self) -> float:
        """E[T] from entering the network to leaving it, by Little's law."""
        return self.mean_in_system / self.throughput

    @property
    def mean_wait(self) -> float:
        """E[W], summed over all the visits of a request."""
        return self.mean_in_queue / self.throughput

    def joint_pmf(self, counts: ArrayLike) -> float:
        """P(N₁ = counts[0], N₂ = counts[1], ...): the product of the stations' own pmfs."""
        state = product_form.state_counts(counts, len(self.servers))
        self._require_stable()
        return math.prod(station.pmf(n) for station, n in zip(self.stations, state, strict=True))

    def _table(self) -> Table:
        rows: list[list[object]] = []
        for index, station in enumerate(self.stations):
            row = [index, float(self.flows[index]), float(self.loads[index])]
            rows.append([*row, *_means(station)])
        rows.append(["network", float(self.arrival_rates.sum()), "", *_means(self)])
        header = ["station", "flow", "load", "mean_in_system", "mean_response"]
        return Table(header, rows, title="Jackson network")


def _means(model: MMc | MMInfinity | JacksonNetwork) -> list[object]:
    try:
        return [model.mean_in_system, model.mean_response]
    except UnstableError:
        return ["unstable", "unstable"]


def _checked_routing(routing: ArrayLike, count: int) -> Floats:
    matrix = validation.non_negative_array("routing", routing)
    if matrix.shape != (count, count):
        raise ValueError(f"routing must have {count} rows of {count} probabilities")
    onward = matrix.sum(axis=1)
    if onward.max() > 1 + ROUTING_ROUNDING:
        raise ValueError(
            f"each row of routing must sum to at most 1; row {onward.argmax()} sums to"
            f" {onward.max():.15g}"
        )
    can_leave = onward < 1 - ROUTING_ROUNDING
    while (more := ~can_leave & (matrix @ can_leave > 0)).any():
        can_leave |= more
    if not can_leave.all():
        raise ValueError(
            f"routing gives no way out of the network from station {can_leave.argmin()}"
        )
    return read_only(matrix)
