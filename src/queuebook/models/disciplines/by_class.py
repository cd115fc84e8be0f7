"""The M/G/1 queue under disciplines that go by a job's class (Chapters 19 to 21).

Class 0 is the most urgent. ρ_≤i = ρ_0 + ... + ρ_i is the load of class i and those above it.
"""

import math
from collections.abc import Sequence

import numpy as np

from queuebook.models.base import product
from queuebook.models.disciplines.traffic import Traffic, spare, total_load
from queuebook.validation import Floats


def hol_throughputs(classes: Sequence[Traffic]) -> list[float]:
    """In overload the first class that does not fit takes what is left, and later ones nothing."""
    throughputs = []
    for i, own in enumerate(classes):
        left = spare(classes[:i])
        if total_load(classes[: i + 1]) <= 1:
            throughputs.append(own.rate)
        else:
            throughputs.append(left / own.service.mean if left else 0.0)
    return throughputs


def residual(classes: Sequence[Traffic]) -> float:
    """R = Σ λ_i E[S_i²]/2, counting only the jobs that reach the server (Chapter 19)."""
    served = zip(hol_throughputs(classes), classes, strict=True)
    return sum(product(rate, own.service.moment(2)) for rate, own in served) / 2


def hol_wait(classes: Sequence[Traffic], i: int) -> float:
    """W_i = R/((1 − ρ_<i)(1 − ρ_≤i)) (Chapter 19)."""
    free = spare(classes[:i]) * spare(classes[: i + 1])
    return residual(classes) / free if free else math.inf


def preemptive_wait_given(classes: Sequence[Traffic], i: int, x: Floats) -> Floats:
    """W_i(x) = R_i/((1 − ρ_<i)(1 − ρ_≤i)) + x ρ_<i/(1 − ρ_<i) (Chapter 21).

    Lower classes are invisible, so R_i sums over classes 0 to i alone. The first term is the
    wait for service to start, and the second the interruptions.
    """
    before_start = hol_wait(classes[: i + 1], i)
    if math.isinf(before_start):
        return np.full_like(x, math.inf)
    return before_start + x * total_load(classes[:i]) / spare(classes[:i])


def dynamic_waits(classes: Sequence[Traffic], slopes: Floats) -> Floats:
    """Mean waits when a job's priority is its class's slope b times its wait (Chapter 20).

                W_FIFO − Σ_{b_j < b_i} ρ_j W_j (1 − b_j/b_i)
        W_i  =  --------------------------------------------
                    1 − Σ_{b_j > b_i} ρ_j (1 − b_i/b_j)

    The numerator takes off the flatter jobs that class i overtakes, and the denominator adds
    the steeper jobs that overtake it. So the flattest class is solved first.
    """
    fifo = residual(classes) / spare(classes) if spare(classes) else math.inf
    if math.isinf(fifo):
        return np.full(len(classes), math.inf)
    loads = np.array([own.load for own in classes])
    waits = np.zeros(len(classes))
    for i in np.argsort(slopes):
        overtaken = np.sum(loads * waits * np.maximum(1 - slopes / slopes[i], 0))
        overtaking = np.sum(loads * np.maximum(1 - slopes[i] / slopes, 0))
        waits[i] = (fifo - overtaken) / (1 - overtaking)
    return waits


def dynamic_throughputs(classes: Sequence[Traffic], slopes: Floats) -> list[float]:
    """In overload the priority needed to be served grows, at the pace d that fills the server.

    Jobs served at time t have waited d t/b_i, so class i gets through at λ_i max(1 − d/b_i, 0).
    """
    loads = np.array([own.load for own in classes])
    pace = 0.0
    if total_load(classes) > 1:
        steepest = (slopes >= slope for slope in slopes[loads > 0])
        pace = max((loads[top].sum() - 1) / (loads / slopes)[top].sum() for top in steepest)
    return [own.rate * max(1 - pace / b, 0) for own, b in zip(classes, slopes, strict=True)]
