"""Integrals of a function times the tail of a distribution."""

import math
from typing import Any

import numpy as np

from queuebook.distributions import Distribution
from queuebook.distributions.quadrature import Function, integrate
from queuebook.validation import Floats

LANDMARKS = np.array([1e-12, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1 - 1e-12])


class TailIntegrals:
    """Integrals of f(x) P(S > x), which unlike a density is never singular."""

    def __init__(self, duration: Distribution) -> None:
        self._duration = duration
        # Panel edges where P(S > x) changes quickly, so that no change is missed.
        self._turns = np.concatenate(
            [duration.quantile(LANDMARKS), duration.support, duration.atoms[0]]
        )

    def between(self, f: Function, edges: Floats) -> Any:
        """From the first edge to the last. The edges must follow the shape of f."""
        S = self._duration
        reach = math.log(edges[-1], 4) - math.log(S.mean, 4)
        marks = np.append(self._turns, S.mean * 4.0 ** np.arange(-8, min(reach, 500)))
        return integrate(lambda x: f(x) * S.tail(x), edges, marks, noisy=True)

    def beyond(self, x: float) -> float:
        """E[(S − x)⁺], the integral of P(S > x) alone from x on."""
        S = self._duration
        far = min(max(x, S.mean) * 1e36, 1e300)
        within = float(self.between(np.ones_like, np.array([x, far]))) if x < far else 0.0
        # Only a power tail of index near 1 leaves anything further out.
        cut_off = far * S.tail(far)
        if cut_off <= 1e-18 * S.mean:
            return within
        return within + max(S.partial_moment(1, far, above=True) - cut_off, 0)
