"""Poisson streams whose rate changes, by the clock or at random (Chapter 5)."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook.simulation.streams.base import Draw, Stream
from queuebook.simulation.streams.blocks import Blocks, Reader, block_sizes, running_sums
from queuebook.simulation.streams.renewal import exponential_gaps
from queuebook.validation import Floats, non_negative_array, numbers, positive

# Stretches of constant rate, a block at a time: their rates, and how long each lasts.
Stretches = Iterator[tuple[Floats, Floats]]

_POINTS_IN_A_PERIOD = 2**18
_LONGEST_SILENCE = 10**7  # in mean gaps
_ROUNDING = 1e-12


class MMPP(Stream):
    """A Markov-modulated Poisson stream: rate `rates[i]` while a chain is in phase i (Chapter 5).

    `switching_rates[i][j]` is the rate of moves from phase i to phase j. On the diagonal put 0,
    or minus the rest of the row. The first phase is drawn from the chain's steady state.

    >>> qb.MMPP([1, 9], [[0, 1], [3, 0]]).rate
    3.0
    """

    def __init__(self, rates: ArrayLike, switching_rates: ArrayLike) -> None:
        self._rates = _checked_rates(rates)
        self._moves = _checked_moves(switching_rates, self._rates.size)
        self._steady = _steady_state(self._moves)
        self._rate = float(self._steady @ self._rates)

    @property
    def phase_probabilities(self) -> Floats:
        """The long-run share of time in each phase."""
        return self._steady.copy()

    def __repr__(self) -> str:
        return f"MMPP(rates={self._rates.tolist()}, switching_rates={self._moves.tolist()})"

    def _time_blocks(self, draw: Draw) -> Blocks:
        phases, arrivals = draw.generator(self._depth).spawn(2)
        return _poisson_over(self._stretches(phases), arrivals)

    def _stretches(self, rng: np.random.Generator) -> Stretches:
        leaving = self._moves.sum(axis=1)
        totals = np.cumsum(self._moves, axis=1)
        thresholds = (totals / totals[:, -1:]).tolist()
        phase = int(rng.choice(self._rates.size, p=self._steady))
        for size in block_sizes():
            path = []
            for coin in rng.random(size).tolist():
                path.append(phase)
                phase = bisect_right(thresholds[phase], coin)
            visited = np.array(path)
            yield self._rates[visited], rng.standard_exponential(size) / leaving[visited]


class TimeVaryingPoisson(Stream):
    """A Poisson stream of rate λ(t) = `rate_at(t)`, made by thinning (Chapter 5).

    Candidates come at `max_rate`, and one at time t is kept with probability λ(t) / `max_rate`.
    A rate that is found above that bound is refused. Give either `period`, and λ repeats its
    values on [0, period), or `mean_rate`, the long-run average of λ.
    """

    def __init__(
        self,
        rate_at: Callable[..., ArrayLike],
        max_rate: float,
        *,
        period: float | None = None,
        mean_rate: float | None = None,
    ) -> None:
        if not callable(rate_at):
            raise ValueError(f"rate_at must be a function of time, not {rate_at!r}")
        if (period is None) == (mean_rate is None):
            raise ValueError("give either period or mean_rate, so that the long-run rate is known")
        self._function = rate_at
        self._max_rate = positive("max_rate", max_rate)
        self._period = None if period is None else positive("period", period)
        if self._period is None:
            self._rate = positive("mean_rate", mean_rate)
            if self._rate > self._max_rate:
                raise ValueError(f"mean_rate {self._rate:g} is above max_rate {self._max_rate:g}")
        else:
            # The midpoint rule: unlike an adaptive one, it does not step over a short rush.
            step = self._period / _POINTS_IN_A_PERIOD
            times = (np.arange(_POINTS_IN_A_PERIOD) + 0.5) * step
            self._rate = float(self._bounded_rates(times).mean())
            if self._rate == 0:
                raise ValueError("rate_at must be positive for some of the period")

    @staticmethod
    def piecewise(rates: ArrayLike, durations: ArrayLike) -> Stream:
        """Rate `rates[i]` for a time `durations[i]`, in order and then round again.

        One number for `durations` makes all the stretches that long.
        """
        return _PiecewisePoisson(rates, durations)

    def __repr__(self) -> str:
        name = getattr(self._function, "__name__", "rate_at")
        last = f"mean_rate={self.rate:g}" if self._period is None else f"period={self._period:g}"
        return f"TimeVaryingPoisson({name}, max_rate={self._max_rate:g}, {last})"

    def _time_blocks(self, draw: Draw) -> Blocks:
        clock, coins = draw.generator(self._depth).spawn(2)
        latest = 0.0
        for candidates in running_sums(exponential_gaps(self._max_rate, clock)):
            # The bound need not hold past the horizon.
            times = candidates[: candidates.searchsorted(draw.horizon, side="right")]
            if times.size:
                keep = coins.random(times.size) * self._max_rate < self._bounded_rates(times)
                kept = times.compress(keep)
                latest = kept[-1] if kept.size else latest
                yield kept
            if times.size < candidates.size:
                return
            if draw.horizon == math.inf and self.rate * (times[-1] - latest) > _LONGEST_SILENCE:
                raise ValueError(
                    f"rate_at gave no arrival from time {latest:g} to {times[-1]:g}; "
                    "for a rate that dies away, use times_until"
                )

    def _bounded_rates(self, times: Floats) -> Floats:
        if self._period is not None:
            times = times - self._period * np.floor(times / self._period)
        rates = non_negative_array("rate_at", _at_each(self._function, times))
        if rates.shape != times.shape:
            raise ValueError("rate_at must give one number for each time")
        worst = rates.argmax()
        if rates[worst] > self._max_rate * (1 + _ROUNDING):
            raise ValueError(
                f"rate_at({times[worst]:g}) is {rates[worst]:.10g}, "
                f"above max_rate {self._max_rate:.10g}"
            )
        return rates


class _PiecewisePoisson(Stream):
    def __init__(self, rates: ArrayLike, durations: ArrayLike) -> None:
        self._rates = _checked_rates(rates)
        lengths = non_negative_array("durations", durations)
        if lengths.shape not in ((), self._rates.shape) or not lengths.all():
            raise ValueError("durations must be one positive number, or one for each of the rates")
        self._durations = np.full(self._rates.shape, lengths)
        self._rate = float(np.average(self._rates, weights=self._durations))

    def __repr__(self) -> str:
        return f"TimeVaryingPoisson.piecewise({self._rates.tolist()}, {self._durations.tolist()})"

    def _time_blocks(self, draw: Draw) -> Blocks:
        cycles = (math.ceil(size / self._rates.size) for size in block_sizes())
        stretches = ((np.tile(self._rates, n), np.tile(self._durations, n)) for n in cycles)
        return _poisson_over(stretches, draw.generator(self._depth))


def _poisson_over(stretches: Stretches, rng: np.random.Generator) -> Blocks:
    """Arrival n comes when Λ(t) = ∫λ reaches point n of a Poisson stream of rate 1."""
    points = Reader(running_sums(exponential_gaps(1, rng)))
    edges = expected = np.zeros(1)
    for rates, durations in stretches:
        edges = np.cumsum(np.append(edges[-1], durations))
        expected = np.cumsum(np.append(expected[-1], rates * durations))
        for block in points.up_to(expected[-1]):
            yield np.interp(block, expected, edges)


def _at_each(function: Callable[..., ArrayLike], times: Floats) -> ArrayLike:
    """One call for all the times if the function takes arrays; else one call for each."""
    try:
        values = function(times.copy())
        if np.shape(values) == times.shape:
            return values
    except (TypeError, ValueError):
        pass
    return np.array([function(time) for time in times.tolist()])


def _checked_rates(rates: ArrayLike) -> Floats:
    array = non_negative_array("rates", rates)
    if array.ndim != 1 or not array.any():
        raise ValueError("rates must be a list of rates, at least one of them positive")
    return array.copy()


def _checked_moves(switching_rates: ArrayLike, phases: int) -> Floats:
    if phases < 2:
        raise ValueError("rates must have two or more phases; one phase is a PoissonStream")
    moves = numbers("switching_rates", switching_rates).copy()
    if moves.shape != (phases, phases):
        raise ValueError(f"switching_rates must be a {phases} by {phases} table, a row per phase")
    diagonal = moves.diagonal().copy()
    np.fill_diagonal(moves, 0)
    non_negative_array("switching_rates", moves)
    if diagonal.any() and not np.allclose(diagonal, -moves.sum(axis=1), rtol=1e-9, atol=0):
        raise ValueError("switching_rates must have 0 on its diagonal, or rows that sum to 0")
    if scipy.sparse.csgraph.connected_components(moves > 0, connection="strong")[0] > 1:
        raise ValueError("switching_rates must let every phase reach every other")
    return moves


def _steady_state(moves: Floats) -> Floats:
    """Solve the balance equations by folding in one phase at a time, which never subtracts."""
    folded = moves.copy()
    for last in range(len(folded) - 1, 0, -1):
        folded[:last, last] /= folded[last, :last].sum()
        folded[:last, :last] += np.outer(folded[:last, last], folded[last, :last])
    weights = np.ones(len(folded))
    for phase in range(1, len(folded)):
        weights[phase] = weights[:phase] @ folded[:phase, phase]
    return weights / weights.sum()
