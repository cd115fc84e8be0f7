"""Parameter checks. Each returns the cleaned value, or raises a ValueError that names it."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def finite(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return number


def non_negative(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must be zero or more, not {value}")
    return number


def probability(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} must be between 0 and 1, not {value}")
    return number


def whole(name: str, value: object, minimum: int = 0) -> int:
    """Accept 3 and 3.0, so that 1e6 is a fine number of servers, but not 3.5."""
    number = finite(name, value)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}")
    return int(value) if isinstance(value, Integral) else int(number)


def one_of(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}; not {value!r}")
    return value


def numbers(name: str, values: ArrayLike) -> Floats:
    """An array of any shape, with no NaN in it. Infinities pass."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers, not {values!r:.80}") from None
    if np.isnan(array).any():
        raise ValueError(f"{name} must be numbers, not NaN or None")
    return array


def non_negative_array(name: str, values: ArrayLike) -> Floats:
    array = numbers(name, values)
    bad = (array < 0) | np.isinf(array)
    if bad.any():
        raise ValueError(f"{name} must be finite and zero or more, not {array[bad].flat[0]:g}")
    return array


def whole_array(name: str, values: ArrayLike) -> NDArray[np.int64]:
    array = non_negative_array(name, values)
    bad = array != np.floor(array)
    if bad.any():
        raise ValueError(f"{name} must be whole numbers, not {array[bad].flat[0]:g}")
    if (array >= 2.0**63).any():
        raise ValueError(f"{name} is too large: {array.max():g}")
    return array.astype(np.int64)


def probability_vector(name: str, values: ArrayLike) -> Floats:
    array = non_negative_array(name, values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a list of one or more probabilities")
    total = math.fsum(array)
    if abs(total - 1) > 1e-9:
        raise ValueError(f"{name} must sum to 1, not {total:.10g}")
    return array / total


def read_only(array: Floats) -> Floats:
    """A copy that cannot be changed, for an array that is stored and also handed out."""
    copy = array.copy()
    copy.flags.writeable = False
    return copy
