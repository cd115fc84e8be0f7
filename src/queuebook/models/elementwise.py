"""Scalar formulas applied to a number or to an array of numbers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.validation import Floats


def like_input(values: ArrayLike) -> Any:
    """A Python float if `values` is a scalar; otherwise an array."""
    array = np.asarray(values, dtype=float)
    return float(array) if array.ndim == 0 else array


def each(function: Callable[..., float], *arrays: ArrayLike) -> Floats:
    """Apply a scalar function to arrays that broadcast."""
    cases = np.broadcast(*arrays)
    results = [function(*(value.item() for value in case)) for case in cases]
    return np.array(results, dtype=float).reshape(cases.shape)


def tail_at(tail: Callable[[float], float], t: ArrayLike) -> Any:
    """P(X > t) at any real t, for an X ≥ 0 whose `tail` takes one finite t ≥ 0."""

    def anywhere(time: float) -> float:
        if time < 0:
            return 1.0
        return 0.0 if math.isinf(time) else min(max(tail(time), 0.0), 1.0)

    return like_input(each(anywhere, validation.numbers("t", t)))


def quantile_of(tail: Callable[[float], float], mean: float, p: ArrayLike) -> Any:
    """The least t with P(X ≤ t) ≥ p, for an X whose tail is continuous above 0."""

    def quantile(share: float) -> float:
        beyond = 1 - validation.probability("p", share)
        if share == 0 or tail(0.0) <= beyond:
            return 0.0
        if beyond == 0:
            return math.inf
        low, high = 0.0, mean
        while tail(high) > beyond:
            low, high = high, 2 * high
        return scipy.optimize.brentq(
            lambda t: tail(t) - beyond, low, high, xtol=1e-300, rtol=1e-13, maxiter=500
        )

    return like_input(each(quantile, validation.numbers("p", p)))
