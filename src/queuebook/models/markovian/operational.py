"""Operational laws, which hold for any distributions (Chapter 2)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models.base import SetOnce
from queuebook.models.elementwise import like_input
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats, read_only


def littles_law(
    *,
    mean_number: ArrayLike | None = None,
    throughput: ArrayLike | None = None,
    mean_time: ArrayLike | None = None,
) -> Any:
    """E[N] = γ E[T]: give any two, and get the third (Chapter 2). Arrays broadcast."""
    if mean_number is None and throughput is not None and mean_time is not None:
        λ = validation.non_negative_array("throughput", throughput)
        return like_input(λ * validation.non_negative_array("mean_time", mean_time))
    if mean_number is not None:
        N = validation.non_negative_array("mean_number", mean_number)
        if throughput is not None and mean_time is None:
            return like_input(N / _positive_array("throughput", throughput))
        if mean_time is not None and throughput is None:
            return like_input(N / _positive_array("mean_time", mean_time))
    raise ValueError("give exactly two of mean_number, throughput and mean_time")


def loss_from_utilization(load: ArrayLike, utilization: ArrayLike) -> Any:
    """Flow conservation, utilization = (1 − loss) ρ, solved for the loss (Chapter 2)."""
    ρ = _positive_array("load", load)
    busy = validation.non_negative_array("utilization", utilization)
    if np.any(busy > np.minimum(ρ, 1) * (1 + 1e-12)):
        raise ValueError("utilization can be neither above 1 nor above the load")
    return like_input(np.maximum(ρ - busy, 0) / ρ)


def loss_floor(load: ArrayLike) -> Any:
    """max(1 − 1/ρ, 0): no buffer, however large, loses less (Chapter 2)."""
    ρ = np.maximum(validation.non_negative_array("load", load), 1)
    return like_input((ρ - 1) / ρ)


def interactive_response_time(
    users: ArrayLike, think_time: ArrayLike, throughput: ArrayLike
) -> Any:
    """E[T] = J / throughput − think time: Little's law for the whole cycle (Chapter 2)."""
    cycle = _users(users) / _positive_array("throughput", throughput)
    thinking = validation.non_negative_array("think_time", think_time)
    if np.any(thinking > cycle * (1 + 1e-12)):
        raise ValueError("throughput cannot be above users / think_time")
    return like_input(np.maximum(cycle - thinking, 0))


class BottleneckBounds(SetOnce, ShownAsTable):
    """What J users can get from single-server stations, whatever the distributions (Chapter 2).

    A station's demand is its visits per request times its mean service time. At best nobody
    waits, or the bottleneck never idles; at worst a request waits for all the others everywhere.
    `users` may be an array, and then the four bounds are arrays.
    """

    def __init__(self, demands: ArrayLike, users: ArrayLike, *, think_time: float = 0) -> None:
        self.demands = checked_demands(demands)
        self.think_time = validation.non_negative("think_time", think_time)
        self._users = _users(users)

    @property
    def bottleneck(self) -> int:
        """The index of the station with the greatest demand."""
        return int(self.demands.argmax())

    @property
    def saturation_users(self) -> float:
        """The number of users at which the two limits on the throughput cross."""
        return float((self.demands.sum() + self.think_time) / self.demands.max())

    @property
    def min_response(self) -> Any:
        """max(D, J D_max − think time), where D is the sum of the demands."""
        saturated = self._users * self.demands.max() - self.think_time
        return like_input(np.maximum(self.demands.sum(), saturated))

    @property
    def max_response(self) -> Any:
        """J D."""
        return like_input(self._users * self.demands.sum())

    @property
    def max_throughput(self) -> Any:
        """min(J / (D + think time), 1 / D_max)."""
        return like_input(self._users / (self.min_response + self.think_time))

    @property
    def min_throughput(self) -> Any:
        """J / (J D + think time)."""
        return like_input(self._users / (self.max_response + self.think_time))

    def _table(self) -> Table:
        names = ["min_throughput", "max_throughput", "min_response", "max_response"]
        columns = [self._users, *(getattr(self, name) for name in names)]
        rows = zip(*(np.ravel(column).tolist() for column in columns), strict=True)
        title = (
            f"Bottleneck: station {self.bottleneck},"
            f" saturated from {self.saturation_users:.4g} users"
        )
        return Table(["users", *names], rows, title=title)


def checked_demands(demands: ArrayLike) -> Floats:
    array = validation.non_negative_array("demands", demands)
    if array.ndim != 1 or not array.any():
        raise ValueError("demands must be a list with one number a station, not all of them 0")
    return read_only(array)


def _users(users: ArrayLike) -> np.ndarray:
    counts = validation.whole_array("users", users)
    validation.whole("users", counts.min(initial=1), minimum=1)
    return counts


def _positive_array(name: str, values: ArrayLike) -> Floats:
    array = validation.non_negative_array(name, values)
    validation.positive(name, array.min(initial=1))
    return array
