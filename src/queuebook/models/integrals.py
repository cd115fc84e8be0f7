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
        # `expect` does not use the far tail, which in many of scipy's families is noise or NaN.
        if x < 1e100 * S.mean:
            return S.expect(lambda size: np.maximum(size - x, 0), jumps=[x])
        return max(S.partial_moment(1, x, above=True) - x * S.tail(x), 0)
