"""A finite number of sources: M/M/c//J and Engset's formula (Chapter 10)."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models import pmfs
from queuebook.models.base import checked_capacity
from queuebook.models.elementwise import each, like_input
from queuebook.models.markovian.station import PatientStation
from queuebook.validation import Floats


class FiniteSource(PatientStation):
    """J sources, each of which thinks, sends a request and waits for its answer (Chapter 10).

    `think_time` is a mean. With a `capacity`, a source that is refused starts to think again.
    Arrivals are not Poisson: they see the time average of a system with one source fewer.

    >>> repairs = qb.FiniteSource(sources=3, think_time=2, service_rate=1)
    >>> round(repairs.utilization, 4), round(repairs.mean_response, 4)
    (0.7895, 1.8)
    """

    def __init__(
        self,
        sources: int,
        think_time: float,
        service_rate: float,
        servers: int = 1,
        *,
        capacity: int | None = None,
    ) -> None:
        self.sources = validation.whole("sources", sources, minimum=1)
        self.think_time = validation.positive("think_time", think_time)
        self.service_rate = validation.positive("service_rate", service_rate)
        self.servers = validation.whole("servers", servers, minimum=1)
        self.capacity = checked_capacity(capacity, self.servers)

    def _title(self) -> str:
        return (
            f"M/M/{self.servers}/{self.capacity or ''}/{self.sources}"
            f" with think time {self.think_time:g}, μ = {self.service_rate:g}"
        )

    @cached_property
    def _number(self) -> pmfs.Tabulated:
        J, c, μ = self.sources, self.servers, self.service_rate
        return pmfs.single_peaked(
            lambda n: (J - n + 1) / self.think_time / (np.minimum(n, c) * μ),
            last=min(J, self.capacity or J),
        )

    def _arriving(self, n: Floats) -> ArrayLike:
        return self.sources - n

    def _joining(self, n: Floats) -> ArrayLike:
        return n != self.capacity


def engset(
    sources: ArrayLike, servers: ArrayLike, source_load: ArrayLike, *, seen_by: str = "arrivals"
) -> Any:
    """The probability that all servers are busy, with J sources and no buffer (Chapter 10).

    `source_load` is â, the mean service time over the mean think time. Seen by "arrivals" this is
    the loss (call congestion); over "time" it is the time congestion. Arrays broadcast.
    """
    validation.one_of("seen_by", seen_by, ("arrivals", "time"))

    def all_busy(sources: int, c: int, â: float) -> float:
        J = validation.whole("sources", sources, minimum=1)
        if seen_by == "arrivals":
            J -= 1  # an arriving source sees only the others
        return float(pmfs.single_peaked(lambda n: (J - n + 1) * â / n, last=min(c, J)).pmf(c))

    return like_input(
        each(
            all_busy,
            validation.whole_array("sources", sources),
            validation.whole_array("servers", servers),
            validation.non_negative_array("source_load", source_load),
        )
    )
