"""The M/G/1 queue under disciplines that go by a job's class (Chapters 19 to 21).

Class 0 is the most urgent. ρ_≤i = ρ_0 + ... + ρ_i is the load of class i and those above it.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np

from queuebook.models.base import product
from queuebook.models.disciplines.traffic import Traffic, rounded_load, spare_after
from queuebook.validation import Floats


class HeadOfLine:
    """Strict priority, with or without preemption. Sums over the classes are made once."""

    def __init__(self, classes: Sequence[Traffic]) -> None:
        self._classes = classes
        sums = [*accumulate((own.exact_load for own in classes), initial=Fraction())]
        # Entry i is ρ_<i, or 1 − ρ_<i. The last entry covers all the classes.
        self.loads = [rounded_load(load) for load in sums]
        self.spares = [spare_after(load) for load in sums]

    @cached_property
    def throughputs(self) -> list[float]:
        """In overload the first class that does not fit takes what is left, later ones nothing."""
        throughputs = []
        for i, own in enumerate(self._classes):
            if self.loads[i + 1] <= 1:
                throughputs.append(own.rate)
            else:
                throughputs.append(self.spares[i] / own.service.mean if self.spares[i] else 0.0)
        return throughputs

    @cached_property
    def residuals(self) -> list[float]:
        """R_i = Σ λ_j E[S_j²]/2 over j ≤ i, counting only the jobs that reach the server."""
        served = zip(self.throughputs, self._classes, strict=True)
        return [*accumulate(product(rate, own.service.moment(2)) / 2 for rate, own in served)]

    @property
    def fifo_wait(self) -> float:
        """R/(1 − ρ), where R sums over all the classes."""
        return self.residuals[-1] / self.spares[-1] if self.spares[-1] else math.inf

    def wait(self, i: int, *, preemptive: bool = False) -> float:
        """The mean wait for service to start, R/((1 − ρ_<i)(1 − ρ_≤i)) (Chapter 19).

        With preemption the lower classes cause no delay, so R_i takes the place of R.
        """
        free = self.spares[i] * self.spares[i + 1]
        return self.residuals[i if preemptive else -1] / free if free else math.inf

    def preemptive_wait_given(self, i: int, x: Floats) -> Floats:
        """W_i(x): the wait to start, plus interruptions of x ρ_<i/(1 − ρ_<i) (Chapter 21)."""
        before_start = self.wait(i, preemptive=True)
        if math.isinf(before_start):
            return np.full_like(x, math.inf)
        return before_start + x * self.loads[i] / self.spares[i]


def dynamic_waits(classes: Sequence[Traffic], slopes: Floats) -> Floats:
    """Mean waits when a job's priority is its class's slope b times its wait (Chapter 20).

                W_FIFO − Σ_{b_j < b_i} ρ_j W_j (1 − b_j/b_i)
        W_i  =  --------------------------------------------
                    1 − Σ_{b_j > b_i} ρ_j (1 − b_i/b_j)

    The numerator takes off the jobs of smaller slope that class i overtakes, and the denominator
    adds the jobs of greater slope that overtake it. So the least slope is solved first.
    """
    fifo = HeadOfLine(classes).fifo_wait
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
    """In overload, the priority that a job needs to be served grows at some rate d.

    Jobs served at time t have waited d t/b_i, so class i has throughput λ_i max(1 − d/b_i, 0).
    d is the rate at which those throughputs keep the server exactly busy.
    """
    loads = np.array([own.load for own in classes])
    d = 0.0
    if HeadOfLine(classes).loads[-1] > 1:
        steepest = (slopes >= slope for slope in slopes[loads > 0])
        d = max((loads[top].sum() - 1) / (loads / slopes)[top].sum() for top in steepest)
    return [own.rate * max(1 - d / b, 0) for own, b in zip(classes, slopes, strict=True)]
