"""Any finite continuous-time Markov chain, from the rule for its transitions (Chapter 11)."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.models.base import SetOnce
from queuebook.models.markovian import solvers
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats, read_only

Rule = Callable[[Any], Mapping[Any, float] | Iterable[tuple[Any, float]]]

ROWS_SHOWN = 20


class MarkovChain(SetOnce, ShownAsTable):
    """The chain of all states that can be reached from `start` (Chapters 8 and 11).

    `transitions(state)` gives the arrows out of a state, as a dict {next_state: rate} or as
    (next_state, rate) pairs. A state is anything hashable. Pairs that lead to the same state add
    up, and an arrow of rate 0 is no arrow.

    `states` lists the states in the order found, `start` first; `generator` is the sparse
    matrix Q in that order.

    >>> rates = {"up": {"down": 0.1}, "down": {"up": 0.4}}
    >>> machine = qb.MarkovChain(lambda state: rates[state], start="up")
    >>> round(machine.pmf("up"), 4)
    0.8
    """

    def __init__(self, transitions: Rule, start: Hashable, *, max_states: int = 200_000) -> None:
        if not callable(transitions):
            raise ValueError(f"transitions must be a function of a state, not {transitions!r:.80}")
        max_states = validation.whole("max_states", max_states, minimum=1)
        states = [_hashable("start", start)]
        self._index = {start: 0}
        sources, targets, rates = [], [], []
        for source, state in enumerate(states):  # the list grows as new states are found
            for next_state, rate in _arrows(transitions, state):
                if next_state not in self._index:
                    self._index[next_state] = len(states)
                    states.append(next_state)
                sources.append(source)
                targets.append(self._index[next_state])
                rates.append(rate)
            if len(states) > max_states:
                raise ValueError(
                    f"the chain has more than max_states = {max_states:,} states (it reached"
                    f" {states[-1]!r}): give transitions a boundary, or raise max_states"
                )
        self.states = tuple(states)
        shape = (len(states), len(states))
        flows = scipy.sparse.csr_array((rates, (sources, targets)), shape=shape, dtype=float)
        self.generator = (flows - scipy.sparse.diags_array(flows.sum(axis=1))).tocsr()

    @cached_property
    def stationary(self) -> Floats:
        """The solution of pQ = 0, in the order of `states`; 0 for a state that is left for good."""
        closed = self._closed_class()
        π = np.zeros(len(self.states))
        π[closed] = solvers.stationary_pmf(self.generator[closed][:, closed])
        return read_only(π)

    def _closed_class(self) -> np.ndarray:
        """The states of the one class that the chain, once in it, never leaves."""
        _, label = scipy.sparse.csgraph.connected_components(self.generator, connection="strong")
        source, target = (label[ends] for ends in self.generator.nonzero())
        closed = np.setdiff1d(label, source[source != target])
        if len(closed) > 1:
            one, other = (self.states[np.argmax(label == k)] for k in closed[:2])
            raise ValueError(
                f"transitions gives {len(closed)} closed classes, so no single steady state:"
                f" neither of {one!r} and {other!r} can be reached from the other"
            )
        return np.flatnonzero(label == closed[0])

    def pmf(self, state: Hashable) -> float:
        """The stationary probability of one state; 0 if it is never reached."""
        π = self.stationary
        return float(π[self._index[state]]) if _hashable("state", state) in self._index else 0.0

    def mean(self, f: Callable[[Any], float]) -> float:
        """The stationary mean of f(state)."""
        values = validation.numbers("the values of f", [f(state) for state in self.states])
        if values.ndim != 1:
            raise ValueError("f must give one number for each state")
        visited = self.stationary > 0
        return float(self.stationary[visited] @ values[visited])

    def probability(self, predicate: Callable[[Any], object]) -> float:
        """The stationary probability of the states for which predicate(state) is true."""
        return min(self.mean(lambda state: bool(predicate(state))), 1.0)

    def transient(self, times: ArrayLike) -> Floats:
        """p(t) = p(0) exp(Qt) from `start`, indexed [time, state]; for one time, [state]."""
        times = validation.non_negative_array("times", times)
        rows = solvers.transient_pmfs(self.generator, times.ravel())
        return rows.reshape(*times.shape, len(self.states))

    def _table(self) -> Table:
        title = f"Markov chain with {len(self.states):,} states"
        try:
            shown = zip(self.states[:ROWS_SHOWN], self.stationary.tolist(), strict=False)
        except ValueError as error:
            return Table(["no steady state"], [[error]], title=title)
        if len(self.states) > ROWS_SHOWN:
            title += f", the first {ROWS_SHOWN} shown"
        return Table(["state", "probability"], [(str(s), p) for s, p in shown], title=title)


def _hashable(name: str, state: Any) -> Hashable:
    try:
        hash(state)
    except TypeError:
        raise ValueError(f"{name} must be hashable, such as a tuple; not {state!r}") from None
    return state


def _arrows(transitions: Rule, state: Hashable) -> Iterable[tuple[Hashable, float]]:
    """The checked arrows out of a state, without those that change nothing."""
    arrows = transitions(state)
    wanted = f"transitions({state!r}) must give a dict or pairs of next state and rate"
    if not isinstance(arrows, Iterable):
        raise ValueError(f"{wanted}, not {arrows!r}")
    for arrow in arrows.items() if isinstance(arrows, Mapping) else arrows:
        if not isinstance(arrow, tuple | list) or len(arrow) != 2:
            raise ValueError(f"{wanted}, not {arrow!r}")
        next_state = _hashable("a state from transitions", arrow[0])
        rate = validation.non_negative(f"the rate from {state!r} to {next_state!r}", arrow[1])
        if rate > 0 and next_state != state:
            yield next_state, rate
