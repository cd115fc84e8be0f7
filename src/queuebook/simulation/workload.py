"""The requests that a station is offered."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queuebook.distributions import Distribution
from queuebook.simulation.randomness import Randomness
from queuebook.simulation.streams import Stream
from queuebook.simulation.streams.blocks import LARGEST_BLOCK
from queuebook.validation import Floats

Labels = NDArray[np.int16]


@dataclass(frozen=True)
class Trace:
    """Requests that are known beforehand, in order of arrival."""

    arrivals: Floats
    sizes: Floats
    labels: Labels | None  # their classes; None if there is only one
    short_size: float  # the clock must stay precise enough for a job of this size

    @property
    def customers(self) -> int:
        return len(self.arrivals)


@dataclass(frozen=True)
class Population:
    """Finite sources, whose requests depend on how earlier ones fared. One entry a class."""

    customers: int
    sources: Sequence[int]
    think_times: Sequence[Distribution]
    services: Sequence[Distribution]

    @property
    def short_size(self) -> float:
        return short_size_of(self.services)


Workload = Trace | Population


def short_size_of(services: Sequence[Distribution]) -> float:
    """Drawn sizes need less precision than given ones: only their averages are of interest."""
    return 10 * min((service.mean for service in services if service.mean > 0), default=math.inf)


def short_size_in(arrivals: Floats, sizes: Floats) -> float:
    """The 1% quantile of given sizes, or the least if the times are far from 0, like Unix times."""
    if not sizes.any():
        return math.inf
    least, small, median = np.quantile(sizes[sizes > 0], [0, 0.01, 0.5], method="lower")
    far_from_zero = arrivals[0] > arrivals[-1] - arrivals[0]
    # Restarting the clock takes time, so it is not done for every few jobs.
    return float(max(least if far_from_zero else small, 1e-6 * median))


def draw_arrivals(
    streams: Sequence[Stream], customers: int, randomness: Randomness
) -> tuple[Floats, Labels | None]:
    """The first arrivals of the streams together, and which stream each came from."""
    if len(streams) == 1:
        return streams[0].times(customers, randomness.seed), None
    arrivals, labels = np.empty(customers), np.empty(customers, np.int16)
    horizon = (customers + 6 * math.sqrt(customers)) / sum(stream.rate for stream in streams)
    while True:
        filled = 0
        for times, origins in _merged(streams, horizon, randomness):
            count = min(len(times), customers - filled)
            arrivals[filled : filled + count] = times[:count]
            labels[filled : filled + count] = origins[:count]
            filled += count
            if filled == customers:
                return arrivals, labels
        horizon *= 1.25


def _merged(
    streams: Sequence[Stream], horizon: float, randomness: Randomness
) -> Iterator[tuple[Floats, Labels]]:
    """Arrivals up to the horizon, a short time after another, so that little memory is needed."""
    readers = [
        stream._reader_until(horizon, randomness.generator("arrivals", label))
        for label, stream in enumerate(streams)
    ]
    expected = horizon * sum(stream.rate for stream in streams)
    for end in np.linspace(0, horizon, 2 + int(expected / LARGEST_BLOCK))[1:]:
        parts = [np.concatenate(list(reader.up_to(end))) for reader in readers]
        times = np.concatenate(parts)
        labels = np.repeat(np.arange(len(parts), dtype=np.int16), [len(part) for part in parts])
        order = np.argsort(times, kind="stable")
        yield times[order], labels[order]


def draw_trace(
    arrivals: Floats,
    labels: Labels | None,
    services: Sequence[Distribution],
    randomness: Randomness,
) -> Trace:
    """Give each request a size, from the distribution of its class."""
    readers = [randomness.reader(service, "size", label) for label, service in enumerate(services)]
    if labels is None:
        sizes = readers[0].take(len(arrivals))
    else:
        sizes = np.empty(len(arrivals))
        for first in range(0, len(sizes), LARGEST_BLOCK):
            for label, reader in enumerate(readers):
                members = np.flatnonzero(labels[first : first + LARGEST_BLOCK] == label)
                sizes[first + members] = reader.take(len(members))
    return Trace(arrivals, sizes, labels, short_size_of(services))
