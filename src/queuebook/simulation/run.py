"""Estimates from a run, under the names that the exact models use (Chapters 2 and 6)."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.simulation.engine.state import IN_TIME, SERVED, VIEWS
from queuebook.simulation.estimates import (
    BATCHES,
    STRETCHES,
    Estimate,
    ShortRunWarning,
    SimulationWarning,
    UnstableRunWarning,
    even_edges,
    has_long_memory,
    mean_of,
    ratio,
    table_of,
    tail_of,
    variance_of,
    warn,
)
from queuebook.simulation.record import Record
from queuebook.simulation.stability import critical_load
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
    """

    @cached_property
    def classes(self) -> tuple["Run", ...]:
        """The same run as each class sees it: its own requests, its own N(t), its own means."""
        if self._label is not None:
            return (self,)
        labels = range(self._outcome.scenario.station.classes)
        return tuple(Run(self._outcome, label) for label in labels)

    @property
    def mean_wait(self) -> Estimate:
        """E[W] of admitted requests."""
        return self._judged(mean_of(self._times("wait")))

    @property
    def mean_response(self) -> Estimate:
        """E[T] of admitted requests."""
        return self._judged(mean_of(self._times("response")))

    @property
    def variance_wait(self) -> Estimate:
        """Var[W]."""
        return self._judged(variance_of(self._times("wait")))

    @property
    def variance_response(self) -> Estimate:
        """Var[T]."""
        return self._judged(variance_of(self._times("response")))

    @property
    def wait_probability(self) -> Estimate:
        """P(W > 0)."""
        return self._judged(mean_of(waits > 0 for waits in self._times("wait")))

    @property
    def loss(self) -> Estimate:
        """The share of offered requests whose service is never completed."""
        return self._judged(mean_of(fates != SERVED for fates in self._batches("status")))

    def wait_tail(self, t: ArrayLike) -> Estimate:
        """P(W > t)."""
        return self._judged(tail_of(self._times("wait"), validation.numbers("t", t)))

    def response_tail(self, t: ArrayLike) -> Estimate:
        """P(T > t)."""
        return self._judged(tail_of(self._times("response"), validation.numbers("t", t)))

    def mean_response_given(self, size: ArrayLike | tuple[ArrayLike, ArrayLike]) -> Estimate:
        """E[T | size], or for a tuple (low, high), E[T | low ≤ size < high]. Both take arrays."""
        low, high = _band(size)
        edges = np.unique([low, high])
        first, stop = edges.searchsorted([low, high])
        totals: list[Any] = []
        counts: list[Any] = []
        for sizes, responses in zip(self._batches("size"), self._batches("response"), strict=True):
            admitted = ~np.isnan(responses)
            bins = edges.searchsorted(sizes[admitted], "right")
            for found, weights in (totals, responses[admitted]), (counts, None):
                below = np.bincount(bins, weights, minlength=len(edges)).cumsum()
                found.append(below[stop] - below[first])
        if not np.any(counts):
            raise ValueError(
                f"no measured request has size {size!r:.80}; give a band of sizes, (low, high)"
            )
        return self._judged(ratio(totals, counts))

    @property
    def mean_in_system(self) -> Estimate:
        """E[N], averaged over time."""
        return self._judged(self._history.mean("N"))

    @property
    def mean_in_queue(self) -> Estimate:
        """The mean number waiting, averaged over time."""
        return self._judged(self._history.mean("Nq"))

    @property
    def variance_in_system(self) -> Estimate:
        """Var[N]."""
        return self._judged(self._history.variance("N"))

    @property
    def variance_in_queue(self) -> Estimate:
        """The variance of the number waiting."""
        return self._judged(self._history.variance("Nq"))

    @property
    def mean_work(self) -> Estimate:
        """E[U], in units of size."""
        return self._judged(self._history.mean("U"))

    @property
    def utilization(self) -> Estimate:
        """The share of time that a server works on requests."""
        return self._judged(self._history.mean("busy", per=self._outcome.scenario.station.servers))

    @property
    def throughput(self) -> Estimate:
        """Completions per unit time."""
        return self._judged(self._history.mean("completions"))

    def pmf(self, n: ArrayLike, *, seen_by: str = "time") -> Estimate:
        """P(N = n): over "time", as all "arrivals" find it, or as "departures" leave it."""
        view = VIEWS.index(validation.one_of("seen_by", seen_by, VIEWS))
        return self._judged(self._history.share(validation.whole_array("n", n), view, above=False))

    def number_tail(self, n: ArrayLike) -> Estimate:
        """P(N > n), over time."""
        numbers = validation.whole_array("n", n)
        return self._judged(self._history.share(numbers, IN_TIME, above=True))

    def _batches(self, column: str) -> Iterator[Any]:
        """A column's values for the measured requests, a batch at a time."""
        outcome = self._outcome
        edges = even_edges(outcome.measured.start, outcome.measured.stop, BATCHES)
        for batch in itertools.starmap(slice, itertools.pairwise(edges)):
            jobs = outcome.requests[batch]
            if column == "response":
                values = outcome.responses(batch)
            else:
                values = outcome.sizes[batch] if column == "size" else jobs[column]
            if self._label is not None:
                values = values[np.flatnonzero(jobs["label"] == self._label)]  # quicker than a mask
            yield values

    def _times(self, column: str) -> Iterator[Floats]:
        return (times[~np.isnan(times)] for times in self._batches(column))

    def _judged(self, estimate: Estimate) -> Estimate:
        """A trace's means are facts, so there a doubt only takes the interval away."""
        if self._doubt is None:
            return estimate
        if self._outcome.work_rates is None:
            return Estimate(estimate.value, estimate.half_width * math.nan)
        warn(self._doubt)
        return estimate

    @cached_property
    def _doubt(self) -> SimulationWarning | None:
        outcome, station = self._outcome, self._outcome.scenario.station
        if outcome.work_rates is not None:
            load = critical_load(station, outcome.work_rates, self._label)
            # At a load of exactly 1 a clockwork queue, in which nobody waits, is still stable.
            if load > 1 + 1e-12 or (load > 1 - 1e-12 and (outcome.requests["wait"] > 0).any()):
                return UnstableRunWarning(
                    f"the system is unstable: its load is {load:.6g}, so these averages depend on "
                    "the length of the run"
                )
        # In a long run a sample of the customers shows a slow drift as well as all of them do.
        measured = outcome.requests[outcome.measured]
        series = self._congestion(measured[:: 1 + len(measured) // (500 * STRETCHES)])
        if len(series) < 50 * STRETCHES:
            series = self._congestion(measured)
        if len(series) < STRETCHES or has_long_memory(series):
            return ShortRunWarning(
                f"{len(self.arrivals):,} customers are too few for a reliable interval: "
                "simulate more, and check that the system is stable"
            )
        return None

    def _congestion(self, jobs: Any) -> Any:
        """The number present shows a slow drift even where waits do not, as under lifo.

        But it counts every class, so one class among several is judged by its own waits.
        """
        if self._label is None or self._outcome.scenario.station.classes == 1:
            return jobs["found"]
        waits = jobs["wait"][np.flatnonzero(jobs["label"] == self._label)]
        return waits[~np.isnan(waits)]

    def _table(self) -> Table:
        station = self._outcome.scenario.station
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
