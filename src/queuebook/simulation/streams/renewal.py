"""Streams whose gaps are independent."""

import math

import numpy as np

from queuebook.distributions import as_distribution
from queuebook.simulation.streams.base import Draw, GapStream, Stream
from queuebook.simulation.streams.blocks import Blocks, block_sizes
from queuebook.validation import positive


class PoissonStream(GapStream):
    """Independent exponential gaps of mean 1/λ (Chapter 4).

    >>> counts = qb.window_counts(qb.PoissonStream(5).times(100_000, seed=1), 1)
    >>> print(f"mean {counts.mean():.1f}, variance {counts.var():.1f}")
    mean 5.0, variance 5.0
    """

    def __init__(self, rate: float) -> None:
        self._rate = positive("rate", rate)

    def __repr__(self) -> str:
        return f"PoissonStream(rate={self.rate:g})"

    def _gap_blocks(self, draw: Draw) -> Blocks:
        return exponential_gaps(self.rate, draw.generator(self._depth))


class RenewalStream(GapStream):
    """Independent gaps from one distribution (Chapter 5).

    The stream starts as if there had just been an arrival. To start it otherwise, give `first`,
    the distribution of the first gap; with the residual life there, the stream is stationary.
    """

    def __init__(self, interarrival: object, *, first: object = None) -> None:
        self._interarrival = as_distribution(interarrival, "interarrival")
        self._first = None if first is None else as_distribution(first, "first")
        self._rate = 1 / checked_mean("interarrival", self._interarrival.mean)

    def __repr__(self) -> str:
        first = "" if self._first is None else f", first={self._first!r}"
        return f"RenewalStream({self._interarrival!r}{first})"

    def _gap_blocks(self, draw: Draw) -> Blocks:
        rng = draw.generator(self._depth)
        if self._first is not None:
            yield self._first.sample(1, rng)
        for size in block_sizes():
            yield self._interarrival.sample(size, rng)


def as_stream(source: object, name: str) -> Stream:
    """A stream as it is, or a distribution as the renewal stream with those gaps."""
    if isinstance(source, Stream):
        return source
    interarrival = as_distribution(source, name)
    checked_mean(name, interarrival.mean)
    return RenewalStream(interarrival)


def exponential_gaps(rate: float, rng: np.random.Generator) -> Blocks:
    return (rng.exponential(1 / rate, size) for size in block_sizes())


def checked_mean(name: str, mean: float) -> float:
    if not 0 < mean < math.inf:
        raise ValueError(f"{name} must have a positive, finite mean, not {mean:g}")
    return mean
