"""Estimates from a run, under the names that the exact models use (Chapters 2 and 6)."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.simulation.engine.state import IN_TIME, SERVED, VIEWS
from queuebook.simulation.estimates import Estimate, Sums, mean_of, table_of, tail_of, variance_of
from queuebook.simulation.judge import Judge
from queuebook.simulation.record import Record
from queuebook.simulation.station import Station
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats

_SHOWN = (
    "utilization",
    "throughput",
    "loss",
    "mean_in_queue",
    "mean_in_system",
    "mean_wait",
    "mean_response",
)


class Run(Record, ShownAsTable):
    """The result of `simulate` or `replay`: each request's times, sample paths, and estimates.

    Waits and responses are averaged over admitted requests. Numbers and work are averaged over
    time, from their paths; Little's law is not used. Arrays have an entry for each request, which
    is the "it" of their descriptions.

    >>> gaps = [qb.Exponential(mean=4), qb.Exponential(mean=4)]
    >>> run = qb.simulate(gaps, qb.Deterministic(1), discipline="hol", seed=1)
    >>> [f"{one.mean_wait:.2f}" for one in run.classes]
    ['0.33 ± 0.01', '0.67 ± 0.02']
    """

    @cached_property
    def classes(self) -> tuple["Run", ...]:
        """The same run as each class sees it: its own requests, its own N(t), its own means."""
        if self._label is not None:
            return (self,)
        labels = range(self._station.classes)
        return tuple(Run(self._outcome, label) for label in labels)

    @property
    def mean_wait(self) -> Estimate:
        """E[W] of admitted requests."""
        return self._of_waits(mean_of(self._batches("wait")))

    @property
    def mean_response(self) -> Estimate:
        """E[T] of admitted requests."""
        return self._of_responses(mean_of(self._batches("response")))

    @property
    def variance_wait(self) -> Estimate:
        """Var[W]."""
        return self._of_waits(variance_of(self._batches("wait")))

    @property
    def variance_response(self) -> Estimate:
        """Var[T]."""
        return self._of_responses(variance_of(self._batches("response")))

    @property
    def wait_probability(self) -> Estimate:
        """P(W > 0)."""
        return self._of_waits(mean_of(waits > 0 for waits in self._batches("wait")), like=None)

    @property
    def loss(self) -> Estimate:
        """The share of offered requests whose service is never completed."""
        lost = mean_of(fates != SERVED for fates in self._batches("status"))
        return self._judge.estimate(lost, possible=self._station.can_lose)

    def wait_tail(self, t: ArrayLike) -> Estimate:
        """P(W > t). A request that reneges counts with the time that it waited, however short."""
        return self._of_waits(tail_of(self._batches("wait"), validation.numbers("t", t)), like=None)

    def response_tail(self, t: ArrayLike) -> Estimate:
        """P(T > t)."""
        return self._judge.estimate(tail_of(self._batches("response"), validation.numbers("t", t)))

    def mean_response_given(self, size: ArrayLike | tuple[ArrayLike, ArrayLike]) -> Estimate:
        """E[T | size], or for a tuple (low, high), E[T | low ≤ size < high]. Both take arrays."""
        low, high = _band(size)
        edges = np.unique([low, high])
        first, stop = edges.searchsorted([low, high])
        totals: list[Any] = []
        counts: list[Any] = []
        for sizes, responses in zip(self._batches("size"), self._batches("response"), strict=True):
            bins = edges.searchsorted(sizes, "right")
            for found, weights in (totals, responses), (counts, None):
                below = np.bincount(bins, weights, minlength=len(edges)).cumsum()
                found.append(below[stop] - below[first])
        if not np.any(counts):
            raise ValueError(
                f"no measured request has size {size!r:.80}; give a band of sizes, (low, high)"
            )
        return self._of_responses(Sums(totals, counts))

    @property
    def mean_in_system(self) -> Estimate:
        """E[N], averaged over time."""
        return self._of_responses(self._history.mean("N"))

    @property
    def mean_in_queue(self) -> Estimate:
        """The mean number waiting, averaged over time."""
        return self._of_waits(self._history.mean("Nq"))

    @property
    def variance_in_system(self) -> Estimate:
        """Var[N]."""
        return self._of_responses(self._history.variance("N"))

    @property
    def variance_in_queue(self) -> Estimate:
        """The variance of the number waiting."""
        return self._of_waits(self._history.variance("Nq"))

    @property
    def mean_work(self) -> Estimate:
        """E[U], in units of size."""
        return self._of_responses(self._history.mean("U"))

    @property
    def utilization(self) -> Estimate:
        """The share of time that a server works on requests."""
        busy = self._history.mean("busy", per=self._station.servers)
        return self._judge.estimate(busy, possible=self._station.servers < math.inf)

    @property
    def throughput(self) -> Estimate:
        """Completions per unit time."""
        return self._judge.estimate(self._history.mean("completions"))

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Estimate:
        """P(N = n): over "time", as all "arrivals" find it, or as "departures" leave it."""
        view = VIEWS.index(validation.one_of("seen_by", seen_by, VIEWS))
        numbers = validation.whole_array("n", n)
        shares = self._history.share(numbers, view, above=False)
        most = self._outcome.scenario.most_present - (seen_by == "departures")
        return self._judge.estimate(shares, possible=numbers <= most)

    def number_tail(self, n: ArrayLike) -> Estimate:
        """P(N > n), over time."""
        numbers = validation.whole_array("n", n)
        shares = self._history.share(numbers, IN_TIME, above=True)
        return self._judge.estimate(shares, possible=numbers < self._outcome.scenario.most_present)

    def _batches(self, column: str) -> Iterator[Any]:
        return self._outcome.batches(column, self._label)

    def _of_waits(self, sums: Sums, like: str | None = "wait") -> Estimate:
        return self._judge.estimate(sums, like, possible=self._station.can_delay)

    def _of_responses(self, sums: Sums) -> Estimate:
        return self._judge.estimate(sums, "response")

    @property
    def _station(self) -> Station:
        return self._outcome.scenario.station

    @cached_property
    def _judge(self) -> Judge:
        return Judge(self._outcome, self._label)

    def _table(self) -> Table:
        station = self._station
        title = f"{len(self.arrivals):,} customers"
        if self._label is not None:
            title += f" of class {self._label}"
        title += f", {station.servers} server{'s' * (station.servers != 1)}, {station.discipline}"
        return table_of(self, _SHOWN, title)


def _band(size: Any) -> tuple[Floats, Floats]:
    if not isinstance(size, tuple):
        atom = validation.non_negative_array("size", size)
        return atom * (1 - 1e-12), np.nextafter(atom * (1 + 1e-12), math.inf)
    if len(size) != 2:
        raise ValueError(f"size must be a number, an array or (low, high), not {size!r:.80}")
    low, high = np.broadcast_arrays(*(validation.numbers("size", edge) for edge in size))
    if (low >= high).any():
        raise ValueError(f"size must be a band (low, high) with low below high, not {size!r:.80}")
    return low, high
