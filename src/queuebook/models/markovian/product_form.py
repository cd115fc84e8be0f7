"""The pieces of a product-form distribution, kept as logarithms (Chapters 11 and 13)."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.validation import Floats, read_only


def log_weights(load: float, servers: float, last: int) -> Floats:
    """ln of a^n / (min(1, c) min(2, c) ... min(n, c)) for n = 0..last: one station's factor."""
    n = np.arange(last + 1.0)
    busy = np.minimum(n, servers)
    waiting = scipy.special.xlogy(n - busy, load / servers)
    return scipy.special.xlogy(busy, load) - scipy.special.gammaln(busy + 1) + waiting


def log_total_at(first: Floats, second: Floats, n: int) -> float:
    """The weight of all the ways to share exactly n requests between two factors."""
    terms = first[: n + 1] + second[n::-1]
    top = terms.max()
    if top == -math.inf:
        return top
    return top + math.log(np.exp(terms[terms > top - 60] - top).sum())


def all_but_one(factors: Sequence[Floats]) -> list[Floats]:
    """For each of two or more factors, the convolution of all the others.

    Convolutions of the first few and of the last few are shared, so the cost is linear.
    """
    before = list(accumulate(factors[:-1], _convolve))
    after = list(accumulate(factors[:0:-1], _convolve))[::-1]
    return [after[0], *map(_convolve, before, after[1:]), before[-1]]


def _convolve(first: Floats, second: Floats) -> Floats:
    return np.array([log_total_at(first, second, n) for n in range(len(first))])


def per_station(name: str, values: ArrayLike, count: int | None = None) -> Floats:
    """A list of one or more rates; of `count` of them, if that is given."""
    array = validation.non_negative_array(name, values)
    if array.ndim != 1 or len(array) != (count or max(len(array), 1)):
        raise ValueError(f"{name} must be a list of {count or 'one or more'} numbers")
    return read_only(array)


def server_counts(servers: ArrayLike, count: int) -> tuple[float, ...]:
    """One number for all stations or one for each; infinity means that nobody waits."""
    array = validation.numbers("servers", servers)
    if array.shape not in ((), (count,)):
        raise ValueError(f"servers must be one number, or a list of {count}")
    return tuple(
        c if c == math.inf else validation.whole("servers", c, minimum=1)
        for c in np.broadcast_to(array, count).tolist()
    )


def state_counts(counts: ArrayLike, count: int) -> list[int]:
    array = validation.whole_array("counts", counts)
    if array.shape != (count,):
        raise ValueError(f"counts must be a list of {count} whole numbers")
    return array.tolist()
