"""The base class of all distributions of a time or a size (Chapter 3)."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuebook import validation
from queuebook.distributions.quadrature import Function, integrate_outwards
from queuebook.validation import Floats, read_only

Numbers = NDArray[Any]  # real or complex


class Distribution:
    """The distribution of a non-negative random variable S. It cannot be changed once made.

    The public methods check their input and deal with shapes and with the ends of the support.
    A subclass gives the formulas, in the methods of the same names with an underscore, which
    take and return flat arrays.
    """

    # The arguments of the constructor, each of which is also an attribute.
    _parameter_names: tuple[str, ...]

    @cached_property
    def mean(self) -> float:
        """E[S]."""
        return self.moment(1)

    @property
    def variance(self) -> float:
        """E[S²] − E[S]²."""
        return float(self._variance())

    @property
    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.variance)

    @cached_property
    def scv(self) -> float:
        """C², the squared coefficient of variation: the variance over the squared mean."""
        variance = self.variance
        return variance if variance in (0, math.inf) else variance / self.mean / self.mean

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that S can take."""
        return 0.0, math.inf

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        """The values that have a probability of their own, rising, and those probabilities."""
        return np.empty(0), np.empty(0)

    def moment(self, k: int) -> float:
        """E[S^k] for a whole k; inf where it is infinite."""
        k = validation.whole("k", k)
        with np.errstate(over="ignore"):
            return float(self._moment(k)) if k else 1.0

    def partial_moment(self, k: int, x: ArrayLike, *, above: bool = False) -> Any:
        """E[S^k; S ≤ x], the part of a moment due to values up to x; or E[S^k; S > x]."""
        k = validation.whole("k", k)
        if k == 0:
            return self.tail(x) if above else self.cdf(x)
        if above:
            return self._on_support(lambda x: self._moment_above(k, x), x, self.moment(k), 0)
        return self._on_support(lambda x: self._partial_moment(k, x), x, 0, self.moment(k))

    def cdf(self, x: ArrayLike) -> Any:
        """P(S ≤ x)."""
        return self._on_support(lambda x: np.minimum(self._cdf(x), 1), x, 0, 1)

    def tail(self, x: ArrayLike) -> Any:
        """P(S > x), with its digits kept however small it is."""
        return self._on_support(lambda x: np.minimum(self._tail(x), 1), x, 1, 0)

    def pdf(self, x: ArrayLike) -> Any:
        """The density. Atoms have none, and are left out: see `atoms`."""
        x = validation.numbers("x", x)
        low, high = self.support
        return _fill(np.zeros(x.shape), self._pdf, x, (low <= x) & (x <= high) & (x < np.inf))

    def quantile(self, p: ArrayLike) -> Any:
        """The least x with P(S ≤ x) ≥ p."""
        p = validation.numbers("p", p)
        bad = (p < 0) | (p > 1)
        if bad.any():
            raise ValueError(f"p must be between 0 and 1, not {p[bad].flat[0]:g}")
        return _fill(np.where(p == 0, *self.support), self._quantile, p, (p > 0) & (p < 1))

    def expect(self, f: Callable[[Any], Any], *, jumps: ArrayLike = ()) -> float:
        """E[f(S)] for a real function f; inf where it diverges. Quickest if f takes arrays.

        A few jumps or kinks in f are found unaided. If it has hundreds, list them in `jumps`.
        """
        if not callable(f):
            raise ValueError(f"f must be a function, not {f!r:.80}")
        # Put an edge on each side of a jump, so that rounding cannot move it into a wide panel.
        breaks = np.outer(validation.non_negative_array("jumps", jumps), [1 - 1e-13, 1 + 1e-13])
        with np.errstate(all="ignore"):
            value = float(self._expect(_on_arrays(f), breaks.ravel()))
        if math.isnan(value):
            raise ValueError(f"f has no expectation under {self}: it gives NaN, or inf − inf")
        return value

    def laplace(self, s: ArrayLike) -> Any:
        """E[exp(−sS)] for real or complex s with Re s ≥ 0 (Chapter 12)."""
        s = _right_half_plane(s)
        return _fill(np.ones_like(s), self._laplace, s, s != 0)

    def tail_laplace(self, s: ArrayLike) -> Any:
        """The transform of the tail, (1 − E[exp(−sS)])/s, with its digits kept near s = 0."""
        s = _right_half_plane(s)
        return _fill(np.full_like(s, self.mean), self._tail_laplace, s, s != 0)

    def phase_type(self) -> PhaseForm:
        """The same distribution as a `PhaseType`, made of exponential phases (Chapter 11)."""
        raise ValueError(
            f"{self} has no phase-type form; Exponential, Erlang, Hyperexponential, PhaseType"
            " and mixtures of them have one"
        )

    def scaled(self, factor: float) -> Distribution:
        """The distribution of factor × S: sizes become service times with factor = 1/speed."""
        return self._scaled(validation.positive("factor", factor))

    def sample(self, count: int, seed: int | np.random.Generator | None = None) -> Floats:
        """`count` independent values. The same whole-number seed gives the same values."""
        return self._sample(validation.whole("count", count), _generator(seed))

    # A subclass must define these.

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        raise NotImplementedError

    def _cdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _tail(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _pdf(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _laplace(self, s: Numbers) -> Numbers:
        raise NotImplementedError

    def _tail_laplace(self, s: Numbers) -> Numbers:
        raise NotImplementedError

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        raise NotImplementedError

    # A subclass may replace these with exact formulas.

    def _moment(self, k: int) -> float:
        return self.expect(lambda x: x**k)

    def _variance(self) -> float:
        second = self.moment(2)
        return second if math.isinf(second) else max(second - self.mean**2, 0.0)

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return np.maximum(self.moment(k) - self._partial_moment(k, x), 0)

    def _quantile(self, p: Floats) -> Floats:
        small = p <= 0.5
        x = np.empty_like(p)
        x[small] = least_where(lambda x: self.cdf(x) >= p[small], int(small.sum()))
        x[~small] = self._tail_quantile(1 - p[~small])
        return x

    def _tail_quantile(self, q: Floats) -> Floats:
        """The least x with P(S > x) ≤ q."""
        return least_where(lambda x: self.tail(x) <= q, q.size)

    def _expect(self, f: Function, breaks: Floats) -> float:
        # E[f(S)] = ∫ f(quantile(p)) dp has no density in it that could be singular.
        lower = half_expectation(f, self._quantile, self.cdf(breaks))
        return lower + half_expectation(f, self._tail_quantile, self.tail(breaks))

    def _exponential_excess(self, rate: float) -> float:
        """E[exp(rate S)] − 1 for a positive rate; inf where it is infinite."""
        return self.expect(lambda x: np.expm1(rate * x))

    def _scaled(self, factor: float) -> Distribution:
        """This serves a family that takes `mean` as a parameter. Any other must replace it."""
        return type(self)(**self._parameters() | {"mean": self.mean * factor})

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._parameter_names}

    def _on_support(self, formula: Function, x: ArrayLike, below: float, above: float) -> Any:
        x = validation.numbers("x", x)
        low, high = self.support
        result = np.where(x < high, float(below), float(above))
        return _fill(result, formula, x, (low <= x) & (x < high))

    def _freeze(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            vars(self)[name] = read_only(value) if isinstance(value, np.ndarray) else value

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a distribution cannot be changed; make a new one to set {name}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a distribution cannot be changed, so {name} stays")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        values = self._parameters().values()
        return type(self), *(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)

    def __repr__(self) -> str:
        parameters = (f"{name}={_brief(value)}" for name, value in self._parameters().items())
        return f"{type(self).__name__}({', '.join(parameters)})"


class PhaseForm(Distribution):
    """A distribution given by a start vector and a matrix of rates. `PhaseType` implements it."""

    initial: Floats
    rates: Floats


def half_expectation(f: Function, quantile: Function, breaks: Floats) -> float:
    """∫ f(quantile(p)) dp over 0 < p < ½, with p = exp(−u)/2 to resolve very small p."""

    def integrand(u: Floats) -> Floats:
        p = np.exp(-u) / 2
        return f(quantile(p)) * p

    return integrate_outwards(integrand, -np.log(2 * breaks))


def least_where(holds: Callable[[Floats], NDArray[np.bool_]], count: int) -> Floats:
    """The least floats x ≥ 0 at which `count` conditions, false and then true as x rises, hold.

    Floats are ordered as their bit patterns are, so bisecting those lands exactly on a jump.
    """
    low = np.full(count, -1, dtype=np.int64)
    high = np.full(count, np.inf).view(np.int64)
    while (high - low > 1).any():
        middle = high - (high - low) // 2
        found = holds(middle.view(np.float64))
        low, high = np.where(found, low, middle), np.where(found, middle, high)
    return high.view(np.float64)


def _fill(result: Numbers, formula: Callable, x: Numbers, where: NDArray[np.bool_]) -> Any:
    if where.any():
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            result[where] = formula(x[where])
    return result if result.ndim else result.item()


def _on_arrays(f: Callable[[Any], Any]) -> Function:
    def one(x: float) -> float:
        try:
            return f(x)
        except OverflowError:
            return math.inf

    def many(x: Floats) -> Floats:
        try:
            values = np.asarray(f(x))
        except (TypeError, ValueError):  # f was written for one number at a time
            values = np.empty(0)
        if values.shape != x.shape:
            values = np.array([one(value) for value in x.tolist()])
        if values.shape != x.shape or values.dtype.kind not in "biuf":
            raise ValueError("f must return one real number for each value")
        return values.astype(float)

    return many


def _right_half_plane(s: ArrayLike) -> Numbers:
    array = np.asarray(s, dtype=complex) if np.iscomplexobj(s) else validation.numbers("s", s)
    # λ(1 − z) on the unit circle can fall a rounding error to the left of the axis.
    bad = ~np.isfinite(array) | (array.real < -1e-12 * np.abs(array))
    if bad.any():
        raise ValueError(
            f"s must be finite with a real part of zero or more, not {array[bad].flat[0]:g}"
        )
    return np.asarray(array - np.minimum(array.real, 0))


def _generator(seed: object) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise ValueError(
            f"seed must be a whole number of zero or more, a numpy Generator or None, not {seed!r}"
        )
    return np.random.default_rng(int(seed))


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray | tuple):
        shown = [_brief(item) for item in value[: 8 if len(value) <= 8 else 3]]
        rest = [f"... {len(value):,} in all"] if len(value) > 8 else []
        return f"[{', '.join(shown + rest)}]"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
