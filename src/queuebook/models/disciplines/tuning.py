"""Choosing priorities: the cheapest order, and slopes that meet targets (Chapters 19 and 20)."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions.conversion import as_distributions
from queuebook.errors import UnstableError
from queuebook.models.disciplines.by_class import HeadOfLine
from queuebook.models.disciplines.traffic import Traffic, read_classes, spare_after
from queuebook.validation import Floats


def c_mu_order(costs: ArrayLike, services: object) -> list[int]:
    """The classes in the head-of-line order of least cost, most urgent first (Chapter 19).

    A job of class i costs costs[i] for each unit of time that it waits. The best order is that
    of falling c_i μ_i = c_i/E[S_i], whatever the arrival rates. Ties keep their given order.
    """
    c = validation.non_negative_array("costs", costs)
    means = [service.mean for service in as_distributions(services, "services")]
    if c.shape != (len(means),):
        raise ValueError(f"costs must be a list with a cost for each of the {len(means)} services")
    c_mu = [cost / mean if mean else math.inf for cost, mean in zip(c, means, strict=True)]
    return sorted(range(len(means)), key=lambda i: -c_mu[i])


def slopes_for_waits(arrival_rates: ArrayLike, services: object, waits: ArrayLike) -> Floats:
    """Slopes under which "dynamic-hol" gives these mean waits (Chapter 20).

    `waits` has a target for every class but the last, whose wait then follows from the
    conservation law Σ ρ_i E[W_i] = ρ E[W_FIFO]. Only ratios of slopes matter; the last is 1.
    """
    classes = read_classes(arrival_rates, services)
    loads = np.array([own.load for own in classes])
    if len(classes) < 2 or not loads.all():
        raise ValueError("arrival_rates and services must give two or more classes, each with load")
    strict = HeadOfLine(classes)
    if strict.loads[-1] >= 1:
        raise UnstableError(strict.loads[-1])
    fifo = strict.fifo_wait
    if math.isinf(fifo):
        raise ValueError("services have an infinite second moment, so no slopes give finite waits")
    targets = np.atleast_1d(validation.non_negative_array("waits", waits))
    if targets.shape != (len(classes) - 1,):
        raise ValueError(
            f"waits must have a target for each class but the last, {len(classes) - 1} in all:"
            " the conservation law fixes the last"
        )
    targets = np.append(targets, (loads.sum() * fifo - loads[:-1] @ targets) / loads[-1])
    _check_achievable(classes, targets, strict.residuals[-1])
    slopes = _solve_for_slopes(loads, targets, fifo)
    return slopes / slopes[-1]


def _check_achievable(classes: Sequence[Traffic], waits: Floats, residual: float) -> None:
    """No group of classes can wait less than it would with head-of-line priority over the rest."""
    order = np.argsort(waits)
    loads = np.array([own.load for own in classes])
    group_loads = accumulate(classes[i].exact_load for i in order[:-1])
    for count, group_load in enumerate(group_loads, start=1):
        members = sorted(order[:count].tolist())
        asked = np.average(waits[members], weights=loads[members])
        least = residual / spare_after(group_load)
        if asked <= least * (1 + 1e-12):
            who = f"class {members[0]}" if count == 1 else f"classes {members}, weighted by load,"
            raise ValueError(
                f"waits are out of reach: {who} would wait {asked:.6g}, and finite slopes give"
                f" more than the {least:.6g} of strict priority"
            )


def _solve_for_slopes(loads: Floats, waits: Floats, fifo: float) -> Floats:
    """Solve the recursion for W_i backwards, from the longest wait (the flattest slope) up.

    With `ahead` = Σ ρ_j/b_j over i and the steeper classes, and `behind` = Σ ρ_j W_j b_j over
    the flatter ones, the equation of class i is a quadratic in its slope b:

        W_i ahead b² + (W_i (1 − Σ_{i, steeper} ρ_j) + Σ_flatter ρ_j W_j − W_FIFO) b = behind
    """
    order = np.argsort(-waits)
    first = order[0]
    slopes = np.ones(loads.size)
    ahead = fifo / waits[first] - (1 - loads.sum())  # the same equation with b = 1
    for rank in range(1, loads.size):
        flatter, previous, i = order[:rank], order[rank - 1], order[rank]
        ahead -= loads[previous] / slopes[previous]
        behind = np.sum((loads * waits * slopes)[flatter])
        linear = waits[i] * (1 - loads[order[rank:]].sum()) + (loads * waits)[flatter].sum() - fifo
        slopes[i] = np.roots([waits[i] * ahead, linear, -behind]).max()
    return slopes
