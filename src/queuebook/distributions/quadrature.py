"""Adaptive integration that evaluates the integrand on whole arrays.

scipy's `quad` calls Python once a point, which is too slow for a slider, and its `tanhsinh`
cannot cope with the jumps and kinks that atoms put into an integrand. Its vector integrators
refine for the largest of many integrals, but a loss of 1e-80 depends on the smallest.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from queuebook.validation import Floats

Function = Callable[[Floats], Floats]

# Clenshaw-Curtis nodes include both ends of a panel, so that a jump near an end is detected.
DEGREE = 16
NODES = chebyshev.chebpts2(DEGREE + 1)
TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE)).T
_WEIGHTS = TO_CHEBYSHEV[:, ::2] @ (2 / (1 - np.arange(0, DEGREE + 1, 2) ** 2))

_MOST_NEW_PANELS = 20_000
_OUTWARDS = np.concatenate([[0, 0.25, 0.5], np.arange(1, 8), np.geomspace(8, 690, 24)])


def on_panels(g: Function, left: Floats, right: Floats) -> Floats:
    """The values of g at the nodes, indexed [panel, node], or [row, panel, node] if g has rows."""
    x = left[:, None] + (right - left)[:, None] * (NODES + 1) / 2
    # One float inside, so that a jump exactly at an edge belongs to neither neighbour.
    x[:, 0], x[:, -1] = np.nextafter(left, right), np.nextafter(right, left)
    values = g(x.ravel())
    return values.reshape(*values.shape[:-1], *x.shape)


def misfit(values: Floats) -> Floats:
    """About how far g is from the polynomial through each row of its values."""
    return np.abs(values @ TO_CHEBYSHEV[:, -3:]).max(axis=-1)


def cumulative_integral(
    g: Function, edges: Floats, *, each: bool = True, floor: float = 1e-305, noisy: bool = False
) -> Floats:
    """∫ g from the first edge to every later one, halving panels until polynomials fit.

    With `each`, every one of those integrals is accurate; without, only the last need be.
    An error below `floor` is accepted. If g returns rows, the result is indexed [edge, row].
    A `noisy` g has rounding errors of its own: fewer digits are asked for, and no warning is given.
    """
    left, right = edges[:-1], edges[1:]
    owner = np.arange(left.size)

    def by_owner(terms: Floats, chosen: NDArray[np.bool_] | slice) -> Floats:
        sums = np.zeros((edges.size - 1, *terms.shape[1:]), dtype=terms.dtype)
        np.add.at(sums, owner[chosen], terms[chosen])
        return sums

    tolerance = 1e-11 if noisy else 1e-13
    total, size = np.zeros((2, 1))
    budget = _MOST_NEW_PANELS  # an integrand with rounding noise in it would never fit
    while left.size:
        values = on_panels(g, left, right)
        half = (right - left) / 2
        area, error = (values @ _WEIGHTS * half).T, (misfit(values) * half).T
        scale = np.cumsum(size + by_owner(np.abs(area), slice(None)), axis=0)
        rough = error > np.maximum(tolerance * (scale[owner] if each else scale[-1]), floor)
        split = rough.reshape(left.size, -1).any(axis=1)
        split &= (half > 4 * np.spacing(np.abs(right))) & (budget > 0)
        if budget <= 0 and not noisy and (error.sum(axis=0) > 1e-7 * scale[-1]).any():
            warnings.warn(
                "an integrand varies too fast to follow; its integral may be off by"
                f" {np.nanmax(error.sum(axis=0) / scale[-1]):.0e} of its size",
                RuntimeWarning,
                stacklevel=2,
            )
        budget -= 2 * int(split.sum())
        total, size = total + by_owner(area, ~split), size + by_owner(np.abs(area), ~split)
        middle = (left + half)[split]
        left, right = np.append(left[split], middle), np.append(middle, right[split])
        owner = np.tile(owner[split], 2)
    return np.cumsum(total, axis=0)


def integrate(g: Function, edges: Floats, breaks: Floats, *, noisy: bool = False) -> Any:
    """∫ g from the first edge to the last, with panels that also end at `breaks`."""
    inside = breaks[(edges[0] < breaks) & (breaks < edges[-1])]
    return cumulative_integral(g, np.union1d(edges, inside), each=False, noisy=noisy)[-1]


def integrate_outwards(g: Function, breaks: Floats) -> float:
    """∫ g(u) du over u > 0, for a g that ends up falling, or growing, like an exponential.

    It is integrated as far as floats reach, and the rest is extrapolated: under a heavy
    enough tail, values beyond 1e300 still matter. Panels also end at `breaks`.
    """
    values = g(_OUTWARDS)
    broken = ~np.isfinite(values)
    reach = int(np.argmax(broken)) if broken.any() else values.size
    if broken.any() and _OUTWARDS[reach] < 30:  # too near 0 to be an overflow
        return float(values[reach])
    edges = _OUTWARDS[:reach]
    total = integrate(g, edges, breaks)
    before, last = values[reach - 2 : reach]
    if abs(last) <= max(1e-16 * abs(total), 1e-200) or before * last <= 0:
        return total
    decay = math.log(before / last) / (edges[-1] - edges[-2])
    return total + last / decay if decay > 1e-9 else math.copysign(math.inf, last)
