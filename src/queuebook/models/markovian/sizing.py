"""The models backwards: the servers, load or buffer that meet a target (Chapters 9 and 10)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.errors import UnstableError
from queuebook.models.elementwise import each, like_input
from queuebook.models.markovian.erlang import erlang_b, erlang_c, halfin_whitt
from queuebook.models.markovian.impatience import ErlangA
from queuebook.models.markovian.mmc import MMc
from queuebook.models.stability import ROUNDING

SMALLEST_TARGET = 1e-280


def erlang_b_servers(load: ArrayLike, loss: ArrayLike) -> Any:
    """The fewest servers with B(c, load) ≤ loss (Chapter 9). Arrays broadcast."""

    def fewest(a: float, target: float) -> int:
        return _least(lambda c: erlang_b(c, a) <= target, start=1)

    return _counts(fewest, validation.non_negative_array("load", load), _shares("loss", loss))


def erlang_c_servers(load: ArrayLike, wait_probability: ArrayLike) -> Any:
    """The fewest servers with C(c, load) ≤ wait_probability (Chapter 9). Arrays broadcast."""

    def fewest(a: float, target: float) -> int:
        return _least(lambda c: erlang_c(c, a) <= target, start=math.floor(a) + 1)

    load = validation.non_negative_array("load", load)
    return _counts(fewest, load, _shares("wait_probability", wait_probability))


def erlang_b_load(servers: ArrayLike, loss: ArrayLike) -> Any:
    """The load in erlangs at which B(servers, a) = loss (Chapter 9). Arrays broadcast."""
    return _loads(erlang_b, servers, _shares("loss", loss))


def erlang_c_load(servers: ArrayLike, wait_probability: ArrayLike) -> Any:
    """The load in erlangs at which C(servers, a) = wait_probability (Chapter 9)."""
    return _loads(erlang_c, servers, _shares("wait_probability", wait_probability))


def square_root_staffing(load: ArrayLike, wait_probability: ArrayLike) -> Any:
    """a + β√a, rounded up, where `halfin_whitt(β)` = wait_probability (Chapter 9).

    An approximation, a little on the low side; `erlang_c_servers` is exact.
    """

    def staff(a: float, target: float) -> int:
        β = scipy.optimize.brentq(lambda β: halfin_whitt(β) - target, 0, 40, xtol=1e-14)
        return max(math.ceil(a + β * math.sqrt(a)), math.floor(a) + 1)

    load = validation.non_negative_array("load", load)
    return _counts(staff, load, _shares("wait_probability", wait_probability))


def servers_needed(
    arrival_rate: float,
    service_rate: float,
    *,
    waiting_room: int | None = None,
    mean_patience: float | None = None,
    loss: float | None = None,
    wait_probability: float | None = None,
    mean_wait: float | None = None,
    wait_tail: tuple[float, float] | None = None,
) -> int:
    """The fewest servers that meet every target given (Chapters 9 and 10).

    The model is M/M/c; with `waiting_room` places beside the servers, M/M/c/K; with
    `mean_patience`, Erlang A. A target is the most that the measure of its name may be;
    `wait_tail=(t, share)` asks for P(W > t) ≤ share. With `mean_patience` a quick hang-up counts
    as a short wait, so give a target for `loss` too.
    """
    room = None if waiting_room is None else validation.whole("waiting_room", waiting_room)
    _check_model("waiting_room", room, mean_patience, loss)
    targets = _Targets(loss, wait_probability, mean_wait, wait_tail)

    def enough(c: int) -> bool:
        capacity = None if room is None else c + room
        return targets.met_by(_model(arrival_rate, service_rate, c, capacity, mean_patience))

    offered_load = MMc(arrival_rate, service_rate).offered_load
    return _least(enough, start=1, guess=math.ceil(offered_load))


def max_arrival_rate(
    service_rate: float,
    servers: int = 1,
    *,
    capacity: int | None = None,
    mean_patience: float | None = None,
    loss: float | None = None,
    wait_probability: float | None = None,
    mean_wait: float | None = None,
    wait_tail: tuple[float, float] | None = None,
) -> float:
    """The largest arrival rate that meets every target given (Chapters 9 and 10).

    Models and targets are those of `servers_needed`. The answer is infinite if no rate breaks
    the targets, as when the mean wait allowed is more than a full buffer can cause.
    """
    _check_model("capacity", capacity, mean_patience, loss)
    targets = _Targets(loss, wait_probability, mean_wait, wait_tail)

    def acceptable(λ: float) -> bool:
        return targets.met_by(_model(λ, service_rate, servers, capacity, mean_patience))

    idle = _model(0, service_rate, servers, capacity, mean_patience)
    full_rate = idle.servers * idle.service_rate
    if capacity is not None and acceptable(1e20 * full_rate):
        return math.inf
    if mean_patience is not None and targets.met_by(_NeverServed(mean_patience)):
        return math.inf
    return _greatest(acceptable, guess=full_rate)


def capacity_needed(
    arrival_rate: float, service_rate: float, servers: int = 1, *, loss: float
) -> int:
    """The least capacity K, with those in service, at which M/M/c/K loses at most `loss`."""
    target = _share("loss", loss)
    unlimited = MMc(arrival_rate, service_rate, servers)
    ρ = unlimited.load
    if ρ > 1 and target <= 1 - 1 / ρ + ROUNDING * target:
        raise ValueError(
            f"no capacity brings the loss down to {target:g}: at load {ρ:.10g} it stays above"
            f" 1 − 1/ρ = {1 - 1 / ρ:.6g}"
        )
    return _least(
        lambda K: MMc(arrival_rate, service_rate, servers, K).loss <= target * (1 + 1e-14),
        start=unlimited.servers,
    )


class _NeverServed:
    """Erlang A as the arrival rate grows without limit: everyone waits out their patience."""

    loss = wait_probability = 1.0

    def __init__(self, mean_patience: float) -> None:
        self.mean_wait = mean_patience

    def wait_tail(self, t: float) -> float:
        return math.exp(-t / self.mean_wait)


class _Targets:
    def __init__(
        self,
        loss: float | None,
        wait_probability: float | None,
        mean_wait: float | None,
        wait_tail: tuple[float, float] | None,
    ) -> None:
        self._limits: list[tuple[Callable[[Any], float], float]] = []
        if loss is not None:
            self._limits.append((lambda model: model.loss, _share("loss", loss)))
        if wait_probability is not None:
            limit = _share("wait_probability", wait_probability)
            self._limits.append((lambda model: model.wait_probability, limit))
        if mean_wait is not None:
            limit = validation.positive("mean_wait", mean_wait)
            self._limits.append((lambda model: model.mean_wait, limit))
        if wait_tail is not None:
            pair = validation.non_negative_array("wait_tail", wait_tail)
            if pair.shape != (2,):
                raise ValueError(f"wait_tail must be a pair (t, share), not {wait_tail!r:.80}")
            limit = _share("the share in wait_tail", pair[1])
            self._limits.append((lambda model: model.wait_tail(pair[0]), limit))
        if not self._limits:
            raise ValueError("give a target: loss, wait_probability, mean_wait or wait_tail")

    def met_by(self, model: MMc | ErlangA | _NeverServed) -> bool:
        # A target that is met exactly must not be missed by rounding.
        return all(measure(model) <= limit * (1 + 1e-14) for measure, limit in self._limits)


def _check_model(
    limit_name: str, limit: int | None, mean_patience: float | None, loss: float | None
) -> None:
    if limit is not None and mean_patience is not None:
        raise ValueError(f"give {limit_name} or mean_patience, not both")
    if loss is not None and limit is None and mean_patience is None:
        raise ValueError(f"a loss target needs {limit_name} or mean_patience: M/M/c loses nothing")


def _model(
    λ: float, μ: float, c: int, capacity: int | None, mean_patience: float | None
) -> MMc | ErlangA:
    return MMc(λ, μ, c, capacity) if mean_patience is None else ErlangA(λ, μ, c, mean_patience)


def _share(name: str, value: object) -> float:
    share = validation.finite(name, value)
    if not 0 < share < 1:
        raise ValueError(f"{name} must be above 0 and below 1, not {value}")
    if share < SMALLEST_TARGET:
        raise ValueError(f"{name} must be at least {SMALLEST_TARGET}, not {value}")
    return share


def _shares(name: str, values: ArrayLike) -> np.ndarray:
    return each(lambda value: _share(name, value), validation.numbers(name, values))


def _counts(function: Callable[[float, float], int], load: ArrayLike, target: ArrayLike) -> Any:
    counts = each(function, load, target).astype(int)
    return int(counts) if counts.ndim == 0 else counts


def _loads(formula: Callable[[int, float], float], servers: ArrayLike, target: ArrayLike) -> Any:
    def most(c: int, limit: float) -> float:
        validation.whole("servers", c, minimum=1)
        return _greatest(lambda a: formula(c, a) <= limit, guess=c)

    servers = validation.whole_array("servers", servers)
    return like_input(each(most, servers, target))


def _holds(condition: Callable[[Any], bool], value: float) -> bool:
    """An unstable system meets no target."""
    try:
        return condition(value)
    except UnstableError:
        return False


def _least(enough: Callable[[int], bool], *, start: int, guess: int = 0) -> int:
    """The least whole number from `start` on that is enough, if all greater ones are too."""
    low, high, step = start - 1, max(start, guess), 1
    while not _holds(enough, high):
        low, high, step = high, high + step, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _holds(enough, middle) else (middle, high)
    return high


def _greatest(acceptable: Callable[[float], bool], *, guess: float) -> float:
    """The greatest positive number that is acceptable, if all smaller ones are too."""
    low = high = float(guess)
    while _holds(acceptable, high):
        low, high = high, 2 * high
    while not _holds(acceptable, low):
        low, high = low / 2, low
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if _holds(acceptable, middle) else (low, middle)
    return low
