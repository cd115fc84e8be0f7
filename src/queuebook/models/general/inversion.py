"""From a Laplace transform back to its function, numerically (Chapter 12)."""

import math
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuebook import validation
from queuebook.models.elementwise import like_input
from queuebook.validation import Floats

Complexes = NDArray[np.complex128]
Transform = Callable[[Any], Any]

DAMPING = 21.0  # A: the series is off by exp(−A) f(3t), and magnifies rounding by exp(A/2)
AVERAGINGS = 12
FIRST_TERMS = 44
MOST_TERMS = 2**19
MOST_STEHFEST_TERMS = 200
VALUES_AT_ONCE = 2**18


def invert_laplace(
    transform: Transform, t: ArrayLike, *, method: str = "euler", terms: int | None = None
) -> Any:
    """f(t) at t > 0, from `transform`(s) = ∫ exp(−st) f(t) dt (Chapter 12).

    `transform` takes an array of s, and has no singularity to the right of Re s = 0.

    "euler" sums a Fourier series, and needs the transform at complex s. It adds terms until the
    sum settles, unless `terms` fixes their number. At a jump of f it gives the midpoint.

    "gaver-stehfest" needs only real s, and an even number of `terms` (14 by default). It fails
    near a kink, and everywhere beyond about 20 terms, when rounding swamps the sum.
    """
    validation.one_of("method", method, ("euler", "gaver-stehfest"))
    if not callable(transform):
        raise ValueError(f"transform must be a function of s, not {transform!r:.80}")
    given = validation.non_negative_array("t", t)
    if (given == 0).any():
        raise ValueError("t must be positive, not 0")
    times = given.ravel()
    if method == "gaver-stehfest":
        values = gaver_stehfest(transform, times, 14 if terms is None else terms)
    elif terms is None:
        s = DAMPING / (2 * times)
        typical = np.abs(s * _evaluate(transform, s + 0j))  # an average of f over about (0, t/10)
        values = euler(transform, times, times, 1e-8 * typical)
    else:
        count = validation.whole("terms", terms, minimum=2)
        if count > MOST_TERMS:
            raise ValueError(f"terms must be at most {MOST_TERMS}, not {count}")
        values = euler(transform, times, times, np.full(times.shape, np.inf), count)
    return like_input(values.reshape(given.shape))


def euler(
    transform: Transform, t: Floats, span: Floats, tolerance: Floats, terms: int = FIRST_TERMS
) -> Floats:
    """Abate and Whitt's method, with the terms doubled at each t until the sum settles.

    A smooth f needs a few dozen terms. A kink near t spoils the alternation of the series, which
    then needs hundreds. `span` is half the period of the series: t itself in the usual method,
    or up to 2t, so that times with one span share their values of the transform.
    """
    values, spread = np.zeros((2, len(t)))
    total = np.zeros(len(t), dtype=complex)
    turn = np.exp(1j * np.pi * t / span)  # from one term to the next; −1 if span = t
    unsettled = np.arange(len(t))
    done = 0
    while unsettled.size and terms <= MOST_TERMS:
        k = np.arange(done, terms)
        batches = min(math.ceil(unsettled.size * k.size / VALUES_AT_ONCE), unsettled.size)
        for rows in np.array_split(unsettled, batches):
            series = _series(transform, t[rows], span[rows], k)
            sums = total[rows, None] + np.cumsum(series, axis=1)
            estimates = _averaged(sums[:, -(terms // 2) :], turn[rows, None])
            total[rows], values[rows] = sums[:, -1], estimates[:, -1]
            spread[rows] = np.ptp(estimates, axis=1)
        allowed = np.maximum(tolerance, 1e-8 * np.abs(values))
        unsettled = np.flatnonzero(spread > allowed)
        done, terms = terms, 2 * terms
    if unsettled.size and (spread > 100 * allowed).any():
        worst = np.argmax(spread)
        warnings.warn(
            f"the inversion did not settle at t = {t[worst]:.10g}, which must be near a jump or"
            f" a sharp kink: it may be off by {spread[worst]:.1g} or more",
            RuntimeWarning,
            stacklevel=3,
        )
    return values


def _series(transform: Transform, t: Floats, span: Floats, k: NDArray[np.int64]) -> Complexes:
    """Term k of the trapezoidal rule for Bromwich's integral, along Re s = A / (2 span)."""
    spans, which = np.unique(span, return_inverse=True)
    s = (DAMPING / 2 + 1j * np.pi * k) / spans[:, None]
    weighted = np.where(k == 0, 0.5, 1) * _evaluate(transform, s) / spans[:, None]
    return weighted[which] * np.exp(s[which] * t[:, None])


def _averaged(sums: Complexes, turn: Complexes) -> Floats:
    """Euler summation: partial sums straddle their limit, so average neighbours, repeatedly."""
    for _ in range(min(AVERAGINGS, sums.shape[1] - 1)):
        sums = (sums[:, 1:] - turn * sums[:, :-1]) / (1 - turn)
    return sums.real


def gaver_stehfest(transform: Transform, t: Floats, terms: int) -> Floats:
    """f(t) ≈ (ln 2 / t) Σ V_k F(k ln 2 / t), over k = 1..terms."""
    terms = validation.whole("terms", terms, minimum=2)
    if terms % 2 or terms > MOST_STEHFEST_TERMS:
        raise ValueError(f"terms must be even and at most {MOST_STEHFEST_TERMS}, not {terms}")
    step = math.log(2) / t
    values = _evaluate(transform, step[:, None] * np.arange(1, terms + 1)).real
    return step * (values @ [_stehfest_weight(k, terms // 2) for k in range(1, terms + 1)])


def _stehfest_weight(k: int, half: int) -> float:
    """V_k. The weights alternate in sign and are huge, which is why the method loses digits."""
    total = sum(
        j ** (half + 1) * math.comb(half, j) * math.comb(2 * j, j) * math.comb(j, k - j)
        for j in range((k + 1) // 2, min(k, half) + 1)
    )
    return (-1) ** (half + k) * float(Fraction(total, math.factorial(half)))


def _evaluate(transform: Transform, s: NDArray[Any]) -> Complexes:
    values = np.asarray(transform(s.ravel()), dtype=complex)
    if values.shape != (s.size,):
        raise ValueError("transform must take an array of s and return one value for each")
    if not np.isfinite(values).all():
        bad = s.ravel()[~np.isfinite(values)][0]
        raise ValueError(f"transform must be finite, and is not at s = {bad:.6g}")
    return values.reshape(s.shape)
