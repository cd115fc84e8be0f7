"""A continuous distribution of scipy.stats, with the interface of `Distribution`."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from queuebook.distributions.base import Distribution, Numbers, half_expectation
from queuebook.distributions.quadrature import Function, cumulative_integral, integrate_outwards
from queuebook.distributions.transforms import PiecewisePolynomial, with_small_values_redone
from queuebook.validation import Floats


def parameters_of(frozen: Any) -> dict[str, Any]:
    """The shapes, loc and (if it is continuous) scale, however the caller passed them."""
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    defaults = {"loc": 0, "scale": 1} if hasattr(frozen.dist, "pdf") else {"loc": 0}
    names = [*shapes, *defaults]
    given = defaults | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    return {name: given[name] for name in names}


def describe(frozen: Any) -> str:
    parameters = ", ".join(f"{name}={value}" for name, value in parameters_of(frozen).items())
    return f"{frozen.dist.name}({parameters})"


class FromScipy(Distribution):
    """scipy gives the density, tail and quantiles; the rest comes from integrating them."""

    _parameter_names = ("_frozen",)
    _frozen: Any
    _median: float

    def __init__(self, frozen: Any) -> None:
        self._freeze(_frozen=frozen, _median=float(frozen.median()))

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._frozen.support()
        return float(low), float(high)

    def __repr__(self) -> str:
        return describe(self._frozen)

    def _cdf(self, x: Floats) -> Floats:
        return self._frozen.cdf(x)

    def _tail(self, x: Floats) -> Floats:
        return self._frozen.sf(x)

    def _pdf(self, x: Floats) -> Floats:
        return self._frozen.pdf(x)

    def _quantile(self, p: Floats) -> Floats:
        return self._frozen.ppf(p)

    def _tail_quantile(self, q: Floats) -> Floats:
        return self._frozen.isf(q)

    @cached_property
    def _quick_quantiles(self) -> bool:
        """Whether the family overrides `_ppf`, scipy's documented hook for a quantile formula."""
        return type(self._frozen.dist)._ppf is not scipy.stats.rv_continuous._ppf

    def _expect(self, f: Function, breaks: Floats) -> float:
        low, high = self.support
        if not self._quick_quantiles:
            return self._by_density(f, low, breaks) + self._by_density(f, high, breaks)
        if math.isfinite(high):
            return super()._expect(f, breaks)
        # Many of scipy's upper quantiles go through 1 − q, and lose the far tail.
        lower = half_expectation(f, self._quantile, self.cdf(breaks))
        return lower + self._by_density(f, high, breaks)

    def _by_density(self, f: Function, end: float, breaks: Floats) -> float:
        """E[f(S); S between the median and one end], with x = origin + reach × exp(±u)."""
        origin, sign = (self.support[0], 1) if math.isinf(end) else (end, -1)
        reach = self._median - origin

        def integrand(u: Floats) -> Floats:
            distance = reach * np.exp(sign * u)
            x = origin + distance
            weight = np.exp(self._frozen.logpdf(x) + np.log(np.abs(distance)))
            # Far out, an underflow is not a true 0. NaN makes the integration extrapolate.
            return np.where(weight > 1e-300, f(x) * weight, np.where(u < 40, 0, np.nan))

        return integrate_outwards(integrand, sign * np.log((breaks - origin) / reach))

    def _moment(self, k: int) -> float:
        # scipy's own moments can be NaN, or even finite, where the true ones are infinite.
        known = vars(self).setdefault("_moments", {})
        if k not in known:
            known[k] = super()._moment(k)
        return known[k]

    def _variance(self) -> float:
        if math.isinf(self.moment(2)):
            return math.inf
        return self.expect(lambda x: (x - self.mean) ** 2)

    @cached_property
    def _landmarks(self) -> Floats:
        """Quantiles to use as panel edges, so that integration misses no part of the density."""
        low, high = self.support
        middle = self._frozen.ppf([1e-9, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1 - 1e-9])
        return np.unique(np.clip([low, *middle[np.isfinite(middle)]], low, high))

    def _edges(self, end: float) -> Floats:
        last = self._landmarks[-1]
        quadruplings = max(0, math.ceil((math.log(end) - math.log(last)) / math.log(4)))
        edges = np.append(self._landmarks, np.geomspace(last, end, quadruplings + 1))
        return np.unique(np.append(edges[edges < end], end))

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        low, high = self.support
        if not self._quick_quantiles:
            return self._moment_by_density(k, low, x)
        if math.isfinite(high):
            return self._moment_by_quantiles(k, x)
        result = self._moment_by_quantiles(k, np.minimum(x, self._median))
        return result + self._moment_by_density(k, self._median, np.maximum(x, self._median))

    def _moment_by_quantiles(self, k: int, x: Floats) -> Floats:
        p = self._cdf(x)
        edges = np.union1d([0], p)
        noise = 1e-19 * self._median**k  # scipy's smallest quantiles are often mere rounding
        areas = cumulative_integral(lambda p: self._quantile(p) ** k, edges, floor=noise)
        return np.append(0, areas)[np.searchsorted(edges, p)]

    def _moment_by_density(self, k: int, start: float, x: Floats) -> Floats:
        def integrand(x: Floats) -> Floats:
            with np.errstate(invalid="ignore"):
                return np.nan_to_num(np.exp(k * np.log(x) + self._frozen.logpdf(x)))

        edges = np.union1d(self._edges(max(x.max(), self._median)), x)
        edges = np.append(start, edges[edges > start])
        areas = cumulative_integral(integrand, edges, floor=1e-19 * self._median**k)
        return np.append(0, areas)[np.searchsorted(edges, x)]

    @cached_property
    def _fitted_tail(self) -> PiecewisePolynomial:
        low, end = self.support
        if math.isinf(end):
            x = self._landmarks[-1] * 2.0 ** np.arange(200)
            with np.errstate(all="ignore"):
                spent = ~(self._tail(x) * x > 1e-17 * self._median)
            end = x[np.argmax(spent)] if spent.any() else x[-1]
        edges = np.union1d(self._edges(end), [0, low])
        return PiecewisePolynomial(self.tail, edges, floor=1e-20 * self._median)

    def _laplace(self, s: Numbers) -> Numbers:
        result = 1 - s * self._tail_laplace(s)
        return result if np.iscomplexobj(s) else with_small_values_redone(self, s, result)

    def _tail_laplace(self, s: Numbers) -> Numbers:
        return self._fitted_tail.laplace(s)

    def _scaled(self, factor: float) -> Distribution:
        parameters = parameters_of(self._frozen)
        stretched = {name: parameters[name] * factor for name in ("loc", "scale")}
        return FromScipy(self._frozen.dist.freeze(**parameters | stretched))

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        return np.asarray(self._frozen.rvs(size=count, random_state=rng), dtype=float)
