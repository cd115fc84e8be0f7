"""The least capacity K at which M/G/1/K meets a target for its loss (Chapter 17).

Solving the chain for the largest K takes many seconds. So two lower bounds on the loss are tried
first, and a target that they rule out is refused at once.
"""

import bisect
import math
from functools import partial

from queuebook.distributions import Distribution
from queuebook.models.general.embedded_chain import (
    MOST_LEVELS,
    MOST_LONG_TAILED_LEVELS,
    EmbeddedChain,
    FiniteBuffer,
    Levels,
)
from queuebook.models.integrals import TailIntegrals
from queuebook.models.pmfs import NEGLIGIBLE
from queuebook.models.stability import ROUNDING

QUICK_CAPACITY = 4096  # up to here, solving the chain is as quick as bounding it


def least_capacity(chain: EmbeddedChain, target: float) -> int:
    """The least K that loses at most `target`. Loss falls with K, towards 0 or 1 − 1/ρ."""
    if chain.λ == 0:
        return 1
    floor = chain.spare / (chain.spare - 1) if chain.spare < 0 else 0.0
    if target <= floor + ROUNDING * target:
        raise ValueError(
            f"loss must be above {floor:.10g}, which no buffer reaches at load"
            f" {chain.load:.10g}; not {target:g}"
        )
    if target < NEGLIGIBLE:
        raise ValueError(f"loss must be at least {NEGLIGIBLE:g}, not {target:g}")
    low, high = 0, 64  # a capacity of `low` is too small
    while not _meets(chain, levels := chain.solve(high - 1), target, high):
        low, high = high, 2 * high
        if low == QUICK_CAPACITY:
            high = max(high, _estimate_or_refuse(chain, target))
        if low >= levels.most_levels:
            raise _too_large(target, low, f"it is {_loss(levels, low):.3g}")
        high = min(high, levels.most_levels)
    meets = partial(_meets, chain, levels, target)
    return bisect.bisect_left(range(high), True, lo=low + 1, key=meets)


def _loss(levels: Levels, capacity: int) -> float:
    lost = levels.lost_per_departure(capacity)
    return lost / (1 + lost)


def _meets(chain: EmbeddedChain, levels: Levels, target: float, capacity: int) -> bool:
    """The weights do not depend on K, so one solution serves for every smaller K too."""
    if capacity <= len(levels.weights) and levels.weights[0] > NEGLIGIBLE:
        loss = _loss(levels, capacity)
        if not math.isclose(loss, target, rel_tol=1e-9):
            return loss < target
    # After an underflow, or in a near tie, compute the loss exactly as MG1 would report it.
    return FiniteBuffer(chain, capacity).loss <= target


def _estimate_or_refuse(chain: EmbeddedChain, target: float) -> int:
    """A capacity a little above the least that the bounds allow, if the chain can be solved."""
    without_vacations = EmbeddedChain(chain.λ, chain.service, None).solve(QUICK_CAPACITY - 1)
    from_load = partial(loss_bound_from_load, without_vacations, chain.spare)
    from_tails = partial(loss_bound_from_tails, chain)
    long_tailed = chain.service.tail(MOST_LONG_TAILED_LEVELS / chain.λ) > NEGLIGIBLE
    most = MOST_LONG_TAILED_LEVELS if long_tailed else MOST_LEVELS
    if (bound := from_tails(most)) > target:
        vacation = "" if chain.vacation is None else f" or vacation {chain.vacation}"
        cause = f"the long tail of service {chain.service}{vacation} keeps it above {bound:.3g}"
        raise _too_large(target, most, cause)
    if (bound := from_load(most)) > target:
        raise _too_large(target, most, f"the load of {chain.load:.10g} keeps it above {bound:.3g}")
    capacities = range(QUICK_CAPACITY, most + 1, QUICK_CAPACITY // 4)
    first = bisect.bisect_left(
        capacities, True, key=lambda K: max(from_tails(K), from_load(K)) <= target
    )
    return int(1.1 * capacities[first])


def loss_bound_from_tails(chain: EmbeddedChain, capacity: int) -> float:
    """A lower bound on the loss, which is close if service or vacations have a heavy tail.

    A service or vacation of length x admits at most K arrivals, so on average it loses at least
    λ (x − K/λ). The server works a share ρ (1 − loss) of the time, and rests at least 1 − ρ.
    So loss ≥ (1 − loss) × `serving` + `resting`.
    """

    def share_beyond(time: Distribution | None) -> float:
        return 0 if time is None else TailIntegrals(time).beyond(capacity / chain.λ) / time.mean

    serving = chain.load * share_beyond(chain.service)
    resting = max(chain.spare, 0) * share_beyond(chain.vacation)
    return (serving + resting) / (1 + serving)


def loss_bound_from_load(levels: Levels, spare: float, capacity: int) -> float:
    """A lower bound on the loss, from a smaller buffer with no vacations. It is close near ρ = 1.

    With L(K) losses per departure, q(K) = L(K) / (L(K) + 1 − ρ) is P(N ≥ K) in the unlimited queue
    if ρ < 1. At any load, q(1 + m n) ≥ q(1 + n)^m: a queue that has risen by n rises by n again
    at least as easily, since it may have overshot.
    """
    known = len(levels.weights)
    lost, m = levels.lost_per_departure(known), math.ceil((capacity - 1) / (known - 1))
    if known < QUICK_CAPACITY or lost + spare <= 1e-9 * lost or lost == 0:
        return 0.0  # the loss has reached its limit, to within rounding
    if spare == 0:
        return lost / (m + lost)
    growth = math.expm1(min(m * math.log1p(spare / lost), 700))  # 1/q(1 + m n) − 1, at most
    return spare / (growth + spare)


def _too_large(target: float, most: int, cause: str) -> ValueError:
    return ValueError(
        f"loss {target:g} needs more than {most:,} places, the most that can be solved."
        f" With that many, {cause}"
    )
