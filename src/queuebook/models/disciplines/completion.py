"""How long a job takes from its first service to its last, when it can be preempted."""

import math

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models.base import product
from queuebook.models.disciplines.traffic import read_classes
from queuebook.models.stability import ROUNDING
from queuebook.validation import Floats


def mean_completion_times(
    arrival_rates: ArrayLike, services: object, *, preemption: str = "resume"
) -> Floats:
    """The mean time from a job's first start to its end, by class, under "preemptive-hol".

    Class i is interrupted at the rate Λ of the classes above it. If it must then
    "repeat" all of the same job, it holds the server for (E[exp(ΛS)] − 1)/Λ in all, and not
    E[S]. Either time is stretched by 1/(1 − u), where u is the share of the server that the
    classes above take, their own wasted work included (Chapter 21).
    """
    validation.one_of("preemption", preemption, ("resume", "repeat"))
    completions = []
    rate_above = load_above = 0.0
    for own in read_classes(arrival_rates, services):
        holding = own.service.mean
        if preemption == "repeat" and rate_above > 0:
            with np.errstate(over="ignore"):
                holding = float(own.service._exponential_excess(rate_above)) / rate_above
        spare = 1 - load_above
        completions.append(holding / spare if spare > ROUNDING else math.inf)
        rate_above += own.rate
        load_above += product(own.rate, holding)
    return np.array(completions)
