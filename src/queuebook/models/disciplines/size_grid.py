"""The mean waits of many classes at once, under a discipline that favours small jobs.

Class i waits ∫ W(x) dF_i(x) on average, and each value of W(x) sums over all the classes. An
integral for each class would repeat those sums. Here all the integrals use the same points x, so
W(x) is computed once.
"""

import math
from collections.abc import Iterable

import numpy as np

from queuebook.distributions import Distribution
from queuebook.distributions.quadrature import integrate
from queuebook.models.disciplines import by_size
from queuebook.models.disciplines.traffic import Traffic
from queuebook.validation import Floats

# Distances in ln x from the bulk of the sizes. The grid ends at the last one.
OUTWARDS = np.array([1, 2, 3, 4, 6, 9, 14, 22, 36, 64, 128, 300])
PANELS_AT_ONCE = 500  # a bound on memory


def waits_on_one_grid(
    discipline: str, traffic: Traffic, services: Iterable[Distribution]
) -> dict[Distribution, float]:
    """E[W(X)] for each distribution of the size X that the grid can integrate.

    The rest are left out, and need `by_size.wait_over`: those that starve, have a very heavy
    tail, or have a density that the grid does not resolve.
    """
    distinct = list(dict.fromkeys(services))
    edges = _log_edges(distinct)
    classes = [own for own in distinct if _within(math.exp(edges[-1]), own, discipline, traffic)]
    if not classes:
        return {}
    top = max(own.support[1] for own in classes)
    edges = edges[np.exp(edges) <= top * (1 + 1e-12)]
    srpt = discipline == "srpt"
    wait = by_size.srpt_before_start if srpt else by_size.WAITS[discipline]

    def integrand(log_x: Floats) -> Floats:
        """For each class, the densities in ln x of its probability, mean size and mean wait."""
        x = np.exp(log_x)
        weights = x * np.array([own.pdf(x) for own in classes])
        waits = np.where(weights > 0, weights * wait(traffic, x), 0)
        if srpt:  # interruptions add ∫ P(X > x) ρ(x)/(1 − ρ(x)) dx
            tails = np.array([own.tail(x) for own in classes])
            waits += x * tails * traffic.load_up_to(x) / traffic.spare_up_to(x)
        return np.vstack([weights, weights * x, waits])

    totals = np.zeros((3, len(classes)))
    with np.errstate(all="ignore"):
        for i in range(0, len(edges) - 1, PANELS_AT_ONCE):
            some = edges[i : i + PANELS_AT_ONCE + 1]
            totals += integrate(integrand, some, np.empty(0), noisy=True).reshape(3, -1)
        points = np.unique(np.concatenate([own.atoms[0] for own in classes]))
        at_points = np.array([np.ones_like(points), points, wait(traffic, points)])
        for i, own in enumerate(classes):
            values, masses = own.atoms
            totals[:, i] += at_points[:, np.searchsorted(points, values)] @ masses
    # A class's probability and mean size are known, so they show whether the grid resolved it.
    return {
        own: float(mean_wait)
        for own, mass, mean, mean_wait in zip(classes, *totals, strict=True)
        if np.allclose([mass, mean], [1, own.mean], rtol=1e-12, atol=0) and not np.isnan(mean_wait)
    }


def _log_edges(classes: list[Distribution]) -> Floats:
    """Panels in ln x: narrow near the mean sizes, and ending at each atom and end of a support."""
    log_means = np.log([own.mean for own in classes if own.mean > 0] or [1])
    bulk = np.arange(log_means.min(), log_means.max() + 4, 0.5)
    jumps = np.concatenate([np.append(own.support, own.atoms[0]) for own in classes])
    # An edge on each side of a jump, so that rounding cannot move it into a wide panel.
    log_jumps = np.log(np.outer(jumps[(jumps > 0) & np.isfinite(jumps)], [1 - 1e-14, 1 + 1e-14]))
    edges = np.concatenate([bulk[0] - OUTWARDS, bulk, bulk[-1] + OUTWARDS, log_jumps.flat])
    return np.unique(np.clip(edges, -700, 700))


def _within(top: float, sizes: Distribution, discipline: str, traffic: Traffic) -> bool:
    """Whether the wait is finite at all of these sizes, and those above `top` add nothing to it."""
    if traffic.load >= 1:
        return sizes.support[1] < min(by_size.starvation_size(discipline, traffic), top)
    return top * sizes.tail(top) <= 1e-12 * traffic.spare * sizes.mean
