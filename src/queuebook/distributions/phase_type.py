"""The time to pass through a Markov chain of exponential phases (Chapter 11)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions.base import Distribution, Numbers, PhaseForm
from queuebook.distributions.quadrature import Function, integrate
from queuebook.validation import Floats

_MOST_PHASES = 5_000


def check_phase_count(phases: int) -> int:
    if phases > _MOST_PHASES:
        raise ValueError(f"phases must be at most {_MOST_PHASES:,} in a matrix, not {phases:,}")
    return phases


class PhaseType(PhaseForm):
    """Start in phase i with probability initial[i]; move to j at rate rates[i, j] (Chapter 11).

    rates[i, i] is minus the total rate of leaving phase i, so what row i lacks of summing to
    zero is the rate at which the walk ends there. P(S > x) = initial · exp(rates x) · 1.
    """

    _parameter_names = ("initial", "rates")
    _exits: Floats

    def __init__(self, initial: ArrayLike, rates: ArrayLike) -> None:
        initial = validation.probability_vector("initial", initial)
        rates = validation.numbers("rates", rates)
        self._freeze(initial=initial, rates=rates, _exits=_exit_rates(rates, initial.size))

    def phase_type(self) -> PhaseType:
        return self

    def _moments_by_phase(self, k: int) -> list[Floats]:
        """E[S^j]/j! from each starting phase, (−rates)^−j · 1, for j = 0, ..., k."""
        vectors: list[Numbers] = [np.ones(self.initial.size)]
        for _ in range(k):
            vectors.append(np.linalg.solve(-self.rates, vectors[-1]))
        return vectors

    def _moment(self, k: int) -> float:
        return scipy.special.factorial(k) * (self.initial @ self._moments_by_phase(k)[k])

    def _partial_moment(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * self._weighted(k)._cdf(x)

    def _moment_above(self, k: int, x: Floats) -> Floats:
        return self._moment(k) * self._weighted(k)._tail(x)

    def _weighted(self, k: int) -> PhaseType:
        """The distribution with density x^k f(x)/E[S^k]: k + 1 copies of the phases in a row."""
        known = vars(self).setdefault("_weighted_by_power", {})
        if k not in known:
            n = self.initial.size
            weight = np.concatenate(self._moments_by_phase(k)[::-1])
            chain = np.kron(np.eye(k + 1), self.rates) + np.eye(n * (k + 1), k=n)
            start = np.append(self.initial, np.zeros(n * k)) * weight
            known[k] = PhaseType(start / start.sum(), chain * weight / weight[:, None])
        return known[k]

    @cached_property
    def _pace(self) -> float:
        return float(-self.rates.diagonal().min())

    def _advance(self, states: Floats, ticks: Floats) -> Floats:
        """Each row of `states` after a time ticks/pace ≤ 1/pace, by uniformization."""
        n = self.initial.size
        jump = np.eye(n + 1)
        jump[:n] += np.column_stack([self.rates, self._exits]) / self._pace
        term = states * np.exp(-ticks)[:, None]
        total = term.copy()
        for jumps in range(1, n + 20):
            term = term @ jump * (ticks / jumps)[:, None]
            total += term
        return total

    @cached_property
    def _doublings(self) -> list[Floats]:
        """Transition matrices over 1, 2, 4, ... ticks, until every walk has ended."""
        n = self.initial.size
        steps = [self._advance(np.eye(n + 1), np.ones(n + 1))]
        while steps[-1][:n, :n].any():
            square = steps[-1] @ steps[-1]
            steps.append(square / square.sum(axis=1, keepdims=True))
        return steps

    def _state(self, x: Floats) -> Floats:
        """The probability of each phase at time x, and last that of having ended.

        Only positive numbers are added, so small probabilities keep their digits.
        """
        fraction, ticks = np.modf(np.minimum(x * self._pace, 2.0 ** (len(self._doublings) - 1)))
        states = self._advance(np.append(self.initial, 0.0)[None, :], fraction)
        for step in self._doublings:
            ticks, odd = np.divmod(ticks, 2)
            states = np.where(odd[:, None] == 1, states @ step, states)
        return states

    def _cdf(self, x: Floats) -> Floats:
        return self._state(x)[:, -1]

    def _tail(self, x: Floats) -> Floats:
        return self._state(x)[:, :-1].sum(axis=1)

    def _pdf(self, x: Floats) -> Floats:
        return self._state(x)[:, :-1] @ self._exits

    def _expect(self, f: Function, breaks: Floats) -> float:
        def integrand(log_x: Floats) -> Floats:
            x = np.exp(log_x)
            weight = x * self._pdf(x)
            return np.where(weight > 1e-300, f(x) * weight, 0)

        start = -math.log(self._pace)
        ticks = np.append(-np.geomspace(600, 1, 12), np.arange(len(self._doublings)) * math.log(2))
        return integrate(integrand, start + ticks, np.log(breaks))

    def _exponential_excess(self, rate: float) -> float:
        visited = _reachable(self.initial > 0, self.rates > 0)
        shifted = self.rates[np.ix_(visited, visited)] + rate * np.eye(visited.sum())
        if np.linalg.eigvals(shifted).real.max() >= 0:
            return math.inf
        by_phase = np.linalg.solve(-shifted, np.ones(visited.sum()))
        return rate * float(self.initial[visited] @ by_phase)

    @cached_property
    def _schur(self) -> tuple[Numbers, Numbers]:
        return scipy.linalg.schur(self.rates, output="complex")

    def _resolvent(self, s: Numbers, vector: Floats) -> Numbers:
        """initial · (sI − rates)^−1 · vector, by back substitution for all s at once."""
        triangle, basis = self._schur
        right = basis.conj().T @ vector
        solution = np.zeros((vector.size, s.size), dtype=complex)
        for i in reversed(range(vector.size)):
            solution[i] = (right[i] + triangle[i] @ solution) / (s - triangle[i, i])
        result = self.initial @ basis @ solution
        return result if np.iscomplexobj(s) else result.real

    def _laplace(self, s: Numbers) -> Numbers:
        return self._resolvent(s, self._exits)

    def _tail_laplace(self, s: Numbers) -> Numbers:
        return self._resolvent(s, np.ones(self.initial.size))

    def _scaled(self, factor: float) -> Distribution:
        return PhaseType(self.initial, self.rates / factor)

    def _sample(self, count: int, rng: np.random.Generator) -> Floats:
        n = self.initial.size
        leaving = -self.rates.diagonal()
        moves = np.column_stack([self.rates + np.diag(leaving), self._exits]).cumsum(axis=1)
        # Row i's thresholds lie in [i, i + 1], so one sorted search serves every phase.
        thresholds = (moves / moves[:, -1:] + np.arange(n)[:, None]).ravel()
        times = np.zeros(count)
        walking = np.arange(count)
        phase = rng.choice(n, size=count, p=self.initial)
        while walking.size:
            times[walking] += rng.standard_exponential(walking.size) / leaving[phase]
            draw = phase + rng.random(walking.size)
            phase = np.searchsorted(thresholds, draw, side="right") - phase * (n + 1)
            walking, phase = walking[phase < n], phase[phase < n]
        return times


def _reachable(start: Numbers, moves: Numbers) -> Numbers:
    reached, new = start, start
    while new.any():
        new = moves[new].any(axis=0) & ~reached
        reached = reached | new
    return reached


def _exit_rates(rates: Floats, n: int) -> Floats:
    if rates.shape != (n, n) or np.isinf(rates).any():
        raise ValueError(f"rates must be a finite {n} by {n} matrix, a row for each phase")
    moves = rates - np.diag(rates.diagonal())
    exits = -rates.sum(axis=1)
    exits[np.abs(exits) <= 1e-13 * np.abs(rates.diagonal())] = 0
    if (moves < 0).any() or (exits < 0).any():
        raise ValueError(
            "rates must be zero or more off the diagonal, and each row must sum to zero or less"
        )
    can_end = _reachable(exits > 0, moves.T > 0)
    if not can_end.all():
        raise ValueError(f"rates never let a walk end once it is in phase {np.argmin(can_end)}")
    return exits
