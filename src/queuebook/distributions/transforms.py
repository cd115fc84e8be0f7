"""Laplace transforms that have no closed form (Chapter 12).

For a large imaginary s, exp(−sx) oscillates too fast for an ordinary rule of integration.
There are two ways round that here: turn the path of integration until the oscillation becomes
decay, or fit polynomials and integrate them against exp(−sx) exactly.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from queuebook.distributions.base import Distribution, Numbers
from queuebook.distributions.quadrature import DEGREE, TO_CHEBYSHEV, Function, misfit, on_panels
from queuebook.validation import Floats


def weighted_sum(kernel: Callable, s: Numbers, points: Numbers, weights: Numbers) -> Numbers:
    """Σ_j weights[j] kernel(−s points[j]) for each s, in blocks that fit the cache."""
    rows = max(1, 50_000 // points.size)
    blocks = (s[start : start + rows, None] for start in range(0, s.size, rows))
    return np.concatenate([(kernel(-block * points) * weights).sum(axis=1) for block in blocks])


class AnalyticDensity(Distribution):
    """A distribution whose density extends to complex x, so that the path may be turned.

    With x = low + exp(t), the integrand is analytic and small in a strip below the real t axis.
    Along the middle of that strip the trapezoid rule converges geometrically, at a rate that
    does not depend on s.
    """

    def _strip(self) -> float:
        """The width of that strip, at most π/2."""
        raise NotImplementedError

    def _log_range(self, least_s: float) -> tuple[float, float]:
        """The range of t outside which nothing is left to add, for any |s| ≥ least_s."""
        raise NotImplementedError

    def _density_of_log(self, t: Numbers) -> Numbers:
        """The density of t = log(S − low)."""
        raise NotImplementedError

    def _along_ray(self, kernel: Callable, s: Numbers) -> Numbers:
        """E[kernel(−s(S − low))]."""
        half_width = self._strip() / 2
        step = 2 * math.pi * half_width / 34  # the error is about exp(−34)
        start, stop = self._log_range(float(np.abs(s).min()))
        t = start + step * np.arange(math.ceil((stop - start) / step) + 1)
        if not np.iscomplexobj(s):
            return weighted_sum(kernel, s, np.exp(t), step * self._density_of_log(t))
        ray = t - 1j * half_width
        upper = s.real + 1j * np.abs(s.imag)
        result = weighted_sum(kernel, upper, np.exp(ray), step * self._density_of_log(ray))
        return np.where(s.imag < 0, result.conj(), result)

    def _laplace(self, s: Numbers) -> Numbers:
        result = np.exp(-s * self.support[0]) * self._along_ray(np.exp, s)
        return result if np.iscomplexobj(s) else with_small_values_redone(self, s, result)

    def _tail_laplace(self, s: Numbers) -> Numbers:
        shift = -s * self.support[0]
        return -(np.expm1(shift) + np.exp(shift) * self._along_ray(np.expm1, s)) / s


def with_small_values_redone(distribution: Distribution, s: Floats, laplace: Floats) -> Floats:
    """Recompute tiny values adaptively, since the fixed rules bound only the absolute error."""
    for i in np.flatnonzero(laplace < 1e-4):
        laplace[i] = distribution.expect(lambda x, rate=s[i]: np.exp(-rate * x))  # type: ignore[misc]
    return np.minimum(laplace, 1)


class PiecewisePolynomial:
    """A bounded function fitted by a polynomial on each of many panels, and its transform.

    An error whose area is below `floor` is accepted.
    """

    def __init__(self, g: Function, edges: Floats, *, floor: float) -> None:
        left, right = edges[:-1], edges[1:]
        error_before = np.full(left.size, math.inf)
        kept = []
        while left.size:
            values = on_panels(g, left, right)
            half = (right - left) / 2
            # Where g is steep, the rounding of x alone puts this much noise into it.
            noise = np.ptp(values, axis=1) / half * np.spacing(right)
            error = misfit(values)
            split = (error > 1e-14 + noise) & (error * half > floor) & (left.size < 5_000)
            # A small error that halving did not reduce is g's own rounding.
            split &= (error > 1e-11) | (error < error_before / 2)
            error_before = np.tile(error[split], 2)
            kept.append(np.column_stack([left, right, values @ TO_CHEBYSHEV])[~split])
            middle = (left + half)[split]
            left, right = np.append(left[split], middle), np.append(middle, right[split])
        self._panels = np.concatenate(kept)
        # With each panel stretched to −1 ≤ y ≤ 1, the data for the two methods of `laplace`:
        coefficients = self._panels[:, 2:].T
        self._nodes, weights = legendre.leggauss(32)
        self._at_nodes = chebyshev.chebvander(self._nodes, DEGREE) @ coefficients * weights[:, None]
        derivatives = [chebyshev.chebder(coefficients, j) for j in range(DEGREE + 1)]
        self._at_ends = np.array([chebyshev.chebval([-1, 1], d).T for d in derivatives])

    def laplace(self, s: Numbers) -> Numbers:
        """∫ g(x) exp(−sx) dx over the panels."""
        blocks = np.array_split(s, min(s.size, s.size * len(self._panels) // 10_000 + 1))
        return np.concatenate([self._by_panel(block).sum(axis=1) for block in blocks])

    def _by_panel(self, s: Numbers) -> Numbers:
        left, right = self._panels[:, :2].T
        half = (right - left) / 2
        z, at_left = np.outer(s, half), np.exp(-np.outer(s, left))
        areas = np.empty_like(z)
        # Where exp(−sx) varies slowly over a panel, Gauss's rule.
        i, j = np.nonzero(np.abs(z) < 16)
        waves = np.exp(-np.outer(self._nodes + 1, z[i, j]))
        areas[i, j] = at_left[i, j] * (waves * self._at_nodes[:, j]).sum(axis=0)
        # Elsewhere by parts, which is exact.
        i, j = np.nonzero(np.abs(z) >= 16)
        start, end = polynomial.polyval(1 / z[i, j], self._at_ends[:, :, j], tensor=False)
        areas[i, j] = (start * at_left[i, j] - end * np.exp(-s[i] * right[j])) / z[i, j]
        return areas * half
