"""The M/G/1 queue under disciplines that know at most a job's size (Chapters 19, 21 and 22).

Each formula gives W(x), the mean time that a job of size x spends in the system unserved.
ρ(x) is the load of jobs of size up to x, and ρ(x−) that of strictly smaller ones. Equal sizes
go in order of arrival: a job waits for the equals that it finds, but not for later ones.
"""

import math
from collections.abc import Callable

import numpy as np

from queuebook.distributions import Distribution
from queuebook.distributions.quadrature import cumulative_integral
from queuebook.errors import UnstableError
from queuebook.models.disciplines.traffic import Traffic, just_below
from queuebook.validation import Floats

_FARTHEST = 1e280


def wait_given(discipline: str, traffic: Traffic, x: Floats) -> Floats:
    """W(x), for sizes of any shape."""
    if traffic.load >= 1 and discipline not in SMALL_FIRST:
        raise UnstableError(traffic.load)
    if traffic.rate == 0 or x.size == 0:
        return np.zeros_like(x)
    with np.errstate(over="ignore"):
        return WAITS[discipline](traffic, x.ravel()).reshape(x.shape)


def wait_over(discipline: str, traffic: Traffic, sizes: Distribution) -> float:
    """E[W(X)] for those jobs of the traffic, all or one class, whose sizes X follow `sizes`."""
    if discipline not in SMALL_FIRST or traffic.rate == 0:  # W(x) is a straight line
        return float(wait_given(discipline, traffic, np.array(sizes.mean)))
    cutoff = starvation_size(discipline, traffic)
    if math.isfinite(cutoff) and sizes.support[1] >= cutoff:
        return math.inf
    if discipline != "sjf":
        _refuse_if_beyond_floats(discipline, traffic, sizes)
    atoms = traffic.service.atoms[0]
    if discipline == "srpt":
        before_start = sizes.expect(lambda x: srpt_before_start(traffic, x), jumps=atoms)
        return before_start + _srpt_mean_after_start(traffic, sizes)
    return sizes.expect(lambda x: WAITS[discipline](traffic, x), jumps=atoms)


def starvation_size(discipline: str, traffic: Traffic) -> float:
    """The least size whose wait is infinite when small jobs go first; inf if ρ < 1."""
    return traffic.capped_cutoff if discipline == "las" else traffic.cutoff


def _refuse_if_beyond_floats(discipline: str, traffic: Traffic, sizes: Distribution) -> None:
    """Past the largest float the mean is extrapolated, as if W(x)/x had reached its limit.

    It is short of that limit by about ε, the load of still larger jobs over 1 − ρ, and the error
    in the mean is about ε².
    """
    if sizes.tail(_FARTHEST) == 0:
        return
    beyond = traffic.rate * traffic.service.partial_moment(1, _FARTHEST, above=True)
    if beyond > 1e-5 * min(traffic.spare, traffic.load):
        raise ValueError(
            f"service {sizes} has too heavy a tail for a mean under {discipline!r}: sizes too"
            " large for a float matter to it. mean_response_given(size) still answers"
        )


def served(discipline: str, traffic: Traffic, sizes: Distribution) -> tuple[float, float]:
    """For jobs with these sizes, the share that finish and the mean service that a job gets."""
    if traffic.load >= 1 and discipline not in SMALL_FIRST:
        raise UnstableError(traffic.load)
    if traffic.load <= 1:
        return 1.0, sizes.mean
    if discipline == "las":
        y = traffic.capped_cutoff
        return sizes.cdf(y), sizes.partial_moment(1, y) + y * sizes.tail(y)
    y = traffic.cutoff
    finish, service = sizes.cdf(just_below(y)), sizes.partial_moment(1, just_below(y))
    if own := _mass_at(sizes, y):  # jobs of exactly the cutoff size share what is left over
        asked = traffic.rate * y * _mass_at(traffic.service, y)
        at_cutoff = own * traffic.leftover / max(asked, traffic.leftover)
        return finish + at_cutoff, service + at_cutoff * y
    return finish, service


def _mass_at(sizes: Distribution, x: float) -> float:
    values, probabilities = sizes.atoms
    return float(probabilities[values == x].sum())


def _fifo(traffic: Traffic, x: Floats) -> Floats:
    """W = R/(1 − ρ), in any order that ignores size and never preempts (Chapter 14)."""
    return np.full_like(x, traffic.residual / traffic.spare)


def _ps(traffic: Traffic, x: Floats) -> Floats:
    """T(x) = x/(1 − ρ), under preemptive LIFO too (Chapters 21 and 22)."""
    return x * traffic.load / traffic.spare


def _sjf(traffic: Traffic, x: Floats) -> Floats:
    """W(x) = R/((1 − ρ(x−))(1 − ρ(x))): head of line, with a class for each size (Chapter 19)."""
    return _divided(traffic.residual, *traffic.spares_around(x))


def _preemptive_sjf(traffic: Traffic, x: Floats) -> Floats:
    """As SJF, but larger jobs cause no delay and smaller ones interrupt (Chapter 21)."""
    spare_below, spare_up_to = traffic.spares_around(x)
    before_start = _divided(traffic.residual_up_to(x), spare_below, spare_up_to)
    return before_start + _divided(x * traffic.load_up_to(just_below(x)), spare_below)


def _srpt(traffic: Traffic, x: Floats) -> Floats:
    """The wait before service starts, and the interruptions after (Chapter 21)."""
    wait = srpt_before_start(traffic, x)
    starts = np.isfinite(wait) & (x > 0)
    if starts.any():
        wait[starts] += _srpt_after_start(traffic, x[starts])
    return wait


def srpt_before_start(traffic: Traffic, x: Floats) -> Floats:
    """As preemptive SJF, but a larger job also causes delay once it has less than x left."""
    residual = traffic.residual_up_to(x) + traffic.rate_served_above(x) * x * x / 2
    return _divided(residual, *traffic.spares_around(x))


def _srpt_after_start(traffic: Traffic, x: Floats) -> Floats:
    """∫ dt/(1 − ρ(t)) from 0 to x, less x: with t left, only jobs below t interrupt."""
    steps = np.append(traffic.service.atoms[0], traffic.service.support)
    edges = np.unique(np.concatenate([[0], x, steps[steps < x.max()]]))
    residence = cumulative_integral(lambda t: 1 / traffic.spare_up_to(t), edges)
    return np.maximum(residence[np.searchsorted(edges, x) - 1] - x, 0)


def _srpt_mean_after_start(traffic: Traffic, sizes: Distribution) -> float:
    """The mean of that over sizes X, by parts, so that no integral sits inside another.

    Jobs of size t raise 1/(1 − ρ(t)) by λt dF(t)/((1 − ρ(t−))(1 − ρ(t))), and that slows down
    the part of X that lies beyond t.
    """

    def delay_caused(t: Floats) -> Floats:
        beyond = sizes.partial_moment(1, t, above=True) - t * sizes.tail(t)  # E[(X − t)⁺]
        delay = _divided(traffic.rate * t * beyond, *traffic.spares_around(t))
        return np.where(beyond > 0, delay, 0)

    return traffic.service.expect(delay_caused, jumps=traffic.service.atoms[0])


def _las(traffic: Traffic, x: Floats) -> Floats:
    """A job leaves when a queue of sizes min(S, x) would first empty (Chapter 22)."""
    cut_short = traffic.rate * traffic.service.tail(x) * x  # the load of larger jobs, capped at x
    residual = traffic.residual_up_to(x) + cut_short * x / 2
    left = np.maximum(traffic.spare_up_to(x) - cut_short, 0)
    return _divided(residual, left, left) + _divided(x * traffic.capped_load(x), left)


def _divided(work: Floats | float, *spares: Floats) -> Floats:
    """work over a product of spare shares of the server; inf where nothing is spare."""
    free = np.prod(spares, axis=0)
    return np.divide(work, free, out=np.full(free.shape, np.inf), where=free > 0)


WAITS: dict[str, Callable[[Traffic, Floats], Floats]] = {
    "fifo": _fifo,
    "lifo": _fifo,
    "random": _fifo,
    "sjf": _sjf,
    "preemptive-sjf": _preemptive_sjf,
    "srpt": _srpt,
    "preemptive-lifo": _ps,
    "ps": _ps,
    "las": _las,
}
SMALL_FIRST = ("sjf", "preemptive-sjf", "srpt", "las")


def refuse_if_no_formula(discipline: object) -> None:
    if isinstance(discipline, str) and discipline in ("wfq", "rr"):
        raise ValueError(
            f"discipline {discipline!r} has no exact formula here;"
            f" use simulate(..., discipline={discipline!r})"
        )
