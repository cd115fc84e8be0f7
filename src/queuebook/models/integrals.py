"""Many integrals at once, each to its own relative accuracy.

scipy's vector integrators refine for the largest of the integrals. A loss of 1e-80 depends on the
smallest.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuebook.distributions import Distribution
from queuebook.validation import Floats

NODES = 12
TOLERANCE = 1e-11
MOST_HALVINGS = 60
MOST_PANELS = 2000  # only rounding noise in the integrand keeps this many from settling
LANDMARKS = np.array([1e-12, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1 - 1e-12])

Integrand = Callable[[Floats], NDArray[Any]]


class TailIntegrals:
    """Integrals of f(x) P(S > x), which unlike a density is never singular."""

    def __init__(self, duration: Distribution) -> None:
        self._duration = duration
        # Panel edges where P(S > x) changes quickly, so that no change is missed.
        self._turns = np.concatenate(
            [duration.quantile(LANDMARKS), duration.support, duration.atoms[0]]
        )

    def between(self, f: Integrand, edges: Floats) -> NDArray[Any]:
        """From the first edge to the last. The edges must follow the shape of f."""
        S = self._duration
        reach = math.log(edges[-1], 4) - math.log(S.mean, 4)
        marks = np.append(self._turns, S.mean * 4.0 ** np.arange(-8, min(reach, 500)))
        edges = np.union1d(edges, marks[(edges[0] < marks) & (marks < edges[-1])])
        return integrate_rows(lambda x: f(x) * S.tail(x), edges)

    def beyond(self, x: float) -> float:
        """E[(S − x)⁺], the integral of P(S > x) alone from x on."""
        S = self._duration
        far = min(max(x, S.mean) * 1e36, 1e300)
        within = float(self.between(np.ones_like, np.array([x, far]))[0]) if x < far else 0.0
        # Only a power tail of index near 1 leaves anything further out.
        cut_off = far * S.tail(far)
        if cut_off <= 1e-18 * S.mean:
            return within
        return within + max(S.mean - S.partial_moment(1, far) - cut_off, 0)


@cache
def _gauss_rule() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(NODES)


def integrate_rows(f: Integrand, edges: Floats) -> NDArray[Any]:
    """∫ f from the first edge to the last, for an f that returns a row for each integral.

    Gauss's rule on each panel between edges, halving those whose halves do not add up.
    """
    nodes, weights = _gauss_rule()

    def gauss(low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        x = low[:, None] + half[:, None] * (nodes + 1)
        return f(x.ravel()).reshape(-1, *x.shape) @ weights * half

    low, high = edges[:-1], edges[1:]
    whole = gauss(low, high)
    settled = np.zeros_like(whole[:, 0])
    for _ in range(MOST_HALVINGS):
        middle = (low + high) / 2
        left, right = np.hsplit(gauss(np.append(low, middle), np.append(middle, high)), 2)
        halves = left + right
        total = settled + halves.sum(axis=1)
        rough = (np.abs(halves - whole) > TOLERANCE * np.abs(total)[:, None] + 1e-300).any(axis=0)
        if not 0 < rough.sum() <= MOST_PANELS:
            break
        settled += halves[:, ~rough].sum(axis=1)
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        whole = np.hstack([left[:, rough], right[:, rough]])
    return total
