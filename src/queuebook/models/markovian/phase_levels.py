"""The matrices of M/PH/c: a level is the number present, and within it the servers' phases."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from queuebook.validation import Floats


@dataclass(frozen=True)
class Level:
    """The states with n servers busy, and the rates within, into and out of that level."""

    counts: Floats  # [state, phase]: how many servers are in each phase
    moves: Floats  # rates of changing phase, within the level
    starts: Floats  # from the level below, the probabilities of where a new service starts
    ends: Floats  # rates of completing, to the level below


def level_size(busy: int, phases: int) -> int:
    return math.comb(busy + phases - 1, busy)


def build_levels(initial: Floats, rates: Floats, servers: int) -> list[Level]:
    """Levels 1 to c. A state is a state of the level below, plus one server in some phase."""
    phases = len(initial)
    exits = np.maximum(-rates.sum(axis=1), 0)
    one_more = np.eye(phases)
    below, levels = np.zeros((1, phases)), []
    for _ in range(servers):
        grown = (below[:, None] + one_more).reshape(-1, phases)
        counts, index = np.unique(grown, axis=0, return_inverse=True)
        index = index.reshape(len(below), phases)  # [state below, phase added]
        moves = np.zeros((len(counts), len(counts)))
        starts, ends = np.zeros((len(below), len(counts))), np.zeros((len(counts), len(below)))
        rows = np.arange(len(below))[:, None]
        starts[rows, index] = initial
        ends[index, rows] = (below + 1) * exits
        for i, j in zip(*np.nonzero(rates > 0), strict=True):
            moves[index[:, i], index[:, j]] = (below[:, i] + 1) * rates[i, j]
        levels.append(Level(counts, moves, starts, ends))
        below = counts
    return levels


def generator_of(rates: Floats, leaving: Floats | float = 0.0) -> Floats:
    """Put minus the total rate out of each state on the diagonal, found by adding alone."""
    moves = rates - np.diag(rates.diagonal())
    return moves - np.diag(moves.sum(axis=1) + leaving)


def time_in_level(rates: Floats, completions: Floats) -> Floats:
    """[i, j]: the mean time in state j of a level, from state i, before dropping below it."""
    return np.maximum(np.linalg.inv(-generator_of(rates, completions.sum(axis=1))), 0)


def first_drop(λ: float, moves: Floats, down: Floats) -> Floats:
    """G[i, j]: with all servers busy, the chance that state i first reaches the level below in j.

    It solves down + local G + λG² = 0 by logarithmic reduction, which doubles the number of
    levels covered at each step. G's known eigenvalue 1 is first moved to 0, or the iteration
    would lose half its digits near ρ = 1.
    """
    size = len(moves)
    identity, shift = np.eye(size), np.full((size, size), 1 / size)
    local = generator_of(moves, down.sum(axis=1) + λ) + λ * shift
    rise = np.linalg.solve(-local, λ * identity)
    fall = np.linalg.solve(-local, down - down @ shift)
    G, reach = fall, rise
    for _ in range(200):
        stay = np.linalg.inv(identity - rise @ fall - fall @ rise)
        rise, fall = stay @ rise @ rise, stay @ fall @ fall
        gain = reach @ fall
        G, reach = G + gain, reach @ rise
        if np.abs(gain).max() < 1e-18:
            return np.maximum(G + shift, 0)
    raise ArithmeticError("logarithmic reduction did not converge")


class UnlimitedLevels:
    """The levels c + j of a queue with no limit: π(c + j) = π(c) Rʲ."""

    def __init__(self, λ: float, top: Level, spare_rate: float) -> None:
        down = top.ends @ top.starts
        self.returns = λ * first_drop(λ, top.moves, down)
        self.R = λ * time_in_level(top.moves + self.returns, down)
        # P(W > t) = Σ π(c + j) exp(wait_rates t) 1
        self.wait_rates = generator_of(top.moves + self.returns, down.sum(axis=1) - λ)

        # I − R is nearly singular near ρ = 1, but (I − R) F = A, where A is the generator of the
        # phases of c servers that never rest. A is solved instead, and 1 − ρ enters exactly.
        self._completing = down.sum(axis=1)
        self._surplus = self._completing - λ
        self._spare_rate = spare_rate
        self._F = generator_of(top.moves + self.returns + down)
        A = generator_of(top.moves + down)
        pin = np.full(len(A), self._completing.mean() / len(A))
        self._inverse = np.linalg.inv(A - pin)
        self._never_resting = -pin @ self._inverse

    def total(self, row: Floats) -> Floats:
        """row (I + R + R² + ...)."""
        part = row @ self._F @ self._inverse
        rest = (row @ self._completing - part @ self._surplus) / self._spare_rate
        return np.maximum(part + rest * self._never_resting, 0)

    def advance(self, row: Floats, steps: ArrayLike) -> Floats:
        """The sum of row Rʲ for each j in `steps`, by repeated squaring."""
        remaining = np.ravel(steps)
        rows, power = np.tile(row, (len(remaining), 1)), self.R
        while remaining.any():
            remaining, digit = np.divmod(remaining, 2)
            rows[digit == 1] = rows[digit == 1] @ power
            power = power @ power
        return rows.sum(axis=1).reshape(np.shape(steps))
