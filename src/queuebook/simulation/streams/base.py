"""What every arrival stream can do."""

import math
from dataclasses import dataclass, replace

import numpy as np

from queuebook.simulation.streams.blocks import Blocks, Reader, differences, running_sums
from queuebook.validation import Floats, non_negative, whole

Seed = int | np.random.Generator | None

MOST_ARRIVALS = 10**9


@dataclass(frozen=True)
class Draw:
    """One request for arrivals, as it passes from a stream to those that it is built on."""

    entropy: list[int]
    span: float  # about how much time the request covers
    horizon: float = math.inf  # a stream may end once it is past this time
    path: tuple[int, ...] = ()

    def generator(self, depth: int) -> np.random.Generator:
        """Random numbers for one layer of a stream, independent of every other layer's."""
        key = (*self.path, 0, depth)
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))

    def independent(self, number: int) -> "Draw":
        return replace(self, path=(*self.path, 1, number))

    def endless(self) -> "Draw":
        return replace(self, horizon=math.inf)


class Stream:
    """A random sequence of arrival times, from time 0 on (Chapters 4 and 5).

    A stream holds no state: the same seed gives the same arrivals, and a longer request extends
    a shorter one (unless a `ShuffledStream` is involved). A seed is a whole number, a numpy
    Generator, or None for fresh randomness.
    """

    _rate: float
    # How many streams lie beneath this one. Each layer has its own random numbers, so a stream
    # built on a source sees the very arrivals that the source alone gives for that seed.
    _depth = 0

    @property
    def rate(self) -> float:
        """λ, the long-run number of arrivals per unit time."""
        return self._rate

    def times(self, count: int, seed: Seed = None) -> Floats:
        """The first `count` arrival times, in order."""
        count = _checked_count(count)
        return Reader(self._time_blocks(Draw(_entropy(seed), count / self.rate))).take(count)

    def gaps(self, count: int, seed: Seed = None) -> Floats:
        """The first `count` gaps between arrivals. The first is measured from time 0."""
        count = _checked_count(count)
        return Reader(self._gap_blocks(Draw(_entropy(seed), count / self.rate))).take(count)

    def times_until(self, horizon: float, seed: Seed = None) -> Floats:
        """Every arrival time up to and including `horizon`, in order."""
        horizon = non_negative("horizon", horizon)
        return np.concatenate(list(self._reader_until(horizon, seed).up_to(horizon)))

    def _reader_until(self, horizon: float, seed: Seed) -> Reader:
        if self.rate * horizon > MOST_ARRIVALS:
            raise ValueError(
                f"horizon {horizon:g} holds about {self.rate * horizon:.3g} arrivals; "
                f"the limit is {MOST_ARRIVALS:,}"
            )
        return Reader(self._time_blocks(Draw(_entropy(seed), horizon, horizon)))

    def _time_blocks(self, draw: Draw) -> Blocks:
        raise NotImplementedError

    def _gap_blocks(self, draw: Draw) -> Blocks:
        return differences(self._time_blocks(draw))


class GapStream(Stream):
    """A stream that is defined by its gaps, which it then gives free of rounding."""

    def _time_blocks(self, draw: Draw) -> Blocks:
        return running_sums(self._gap_blocks(draw))

    def _gap_blocks(self, draw: Draw) -> Blocks:
        raise NotImplementedError


def _checked_count(count: int) -> int:
    count = whole("count", count)
    if count > MOST_ARRIVALS:
        raise ValueError(f"count must be at most {MOST_ARRIVALS:,}, not {count:,}")
    return count


def _entropy(seed: Seed) -> list[int]:
    """Streams draw from offspring of the seed, so sizes sampled with it are independent of them."""
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole("seed", seed)
    return np.random.default_rng(seed).integers(2**32, size=4).tolist()
