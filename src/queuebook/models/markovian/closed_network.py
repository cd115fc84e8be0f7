"""Closed networks, by mean value analysis (Chapter 13)."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.base import SetOnce
from queuebook.models.markovian import product_form
from queuebook.models.markovian.operational import checked_demands
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats, read_only

MOST_USERS = 1_000_000
MOST_USERS_BY_CONVOLUTION = 10_000


class ClosedNetwork(SetOnce, ShownAsTable):
    """J users who each think, send a request round the stations, and think again (Chapter 13).

    A station's demand is its visits per request times its mean service time. `servers` is one
    number or one for each station; `math.inf` makes a pure delay. Service is exponential under
    FIFO, or has any distribution under processor sharing and in a delay.

    >>> network = qb.ClosedNetwork(demands=[1, 2], users=2)
    >>> round(network.throughput, 4), network.bottleneck
    (0.4286, 1)
    """

    def __init__(
        self, demands: ArrayLike, users: int, *, think_time: float = 0, servers: ArrayLike = 1
    ) -> None:
        self.demands = checked_demands(demands)
        self.users = validation.whole("users", users, minimum=1)
        self.think_time = validation.non_negative("think_time", think_time)
        self.servers = product_form.server_counts(servers, len(self.demands))
        self._has_multiserver = any(1 < c < self.users for c in self.servers)
        most = MOST_USERS_BY_CONVOLUTION if self._has_multiserver else MOST_USERS
        if self.users > most:
            raise ValueError(f"users must be at most {most:,} for these stations, not {users}")

    @cached_property
    def residence_times(self) -> Floats:
        """The mean time that a request spends at each station, over all its visits."""
        times = self._by_convolution() if self._has_multiserver else self._by_mean_values()
        return read_only(times)

    def _by_mean_values(self) -> Floats:
        """Add users one by one: an arrival finds the mean queue of the network without it."""
        queues = np.equal(self.servers, 1)
        numbers = np.zeros(len(self.demands))
        for users in range(1, self.users + 1):
            times = self.demands * (1 + queues * numbers)
            throughput = users / (self.think_time + times.sum())
            numbers = throughput * times
        return times

    def _by_convolution(self) -> Floats:
        """With several servers, mean value analysis loses digits in 1 − Σp. This only adds."""
        J = self.users
        factors = [
            product_form.log_weights(demand, c, J)
            for demand, c in zip(
                [*self.demands, self.think_time], [*self.servers, math.inf], strict=True
            )
        ]
        times, others = self.demands.copy(), product_form.all_but_one(factors)
        for i, c in enumerate(self.servers):
            if c < J and times[i] > 0:
                weights = factors[i][:J] + others[i][J - 1 :: -1]
                found = pmfs.Tabulated(np.exp(weights - weights.max()))
                times[i] *= found.expect(np.maximum((found.values + 1) / c, 1))
        return times

    @property
    def mean_response(self) -> float:
        """E[T]: the mean time from the end of one think to the start of the next."""
        return float(self.residence_times.sum())

    @property
    def throughput(self) -> float:
        """Requests per unit time, J / (think time + E[T])."""
        return self.users / (self.think_time + self.mean_response)

    @property
    def mean_in_system(self) -> float:
        """The mean number of users who are not thinking."""
        return self.throughput * self.mean_response

    @property
    def mean_numbers(self) -> Floats:
        """E[N] at each station."""
        return self.throughput * self.residence_times

    @property
    def utilizations(self) -> Floats:
        """The share of time that a server of each station is busy."""
        return np.minimum(self.throughput * self.demands / self.servers, 1)

    @property
    def bottleneck(self) -> int:
        """The index of the station with the greatest demand per server."""
        return int((self.demands / self.servers).argmax())

    def _table(self) -> Table:
        columns = [self.demands, self.utilizations, self.mean_numbers, self.residence_times]
        rows = [[index, *row] for index, row in enumerate(np.transpose(columns).tolist())]
        rows.append(["all", float(self.demands.sum()), "", self.mean_in_system, self.mean_response])
        title = f"Closed network of {self.users:,} users, throughput {self.throughput:.4g}"
        header = ["station", "demand", "utilization", "mean number", "residence time"]
        return Table(header, rows, title=title)
