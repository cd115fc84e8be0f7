"""What became of each request in a run."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuebook.simulation.batches import BATCHES, even_edges
from queuebook.simulation.engine.driver import Scenario
from queuebook.simulation.engine.state import EVERY_CLASS, FATES, SERVED
from queuebook.simulation.history import History
from queuebook.simulation.paths import Path
from queuebook.simulation.timeline import Segment, service_segments
from queuebook.validation import Floats


@dataclass(frozen=True)
class Outcome:
    """A scenario played to its end. The arrays are in order of arrival."""

    scenario: Scenario
    arrivals: Floats
    sizes: Floats
    requests: Any  # a record for each: OUTCOME in engine/state.py
    attempts: Any
    response_errors: Floats | None  # None if the clock never restarted
    measured: slice  # the requests that estimates are about
    window: tuple[float, float]  # the time that they are about
    work_rates: Floats | None  # λ E[size] by class; None for a trace, which has no steady state
    input_order: Any = None  # where each request as given is in the arrays, if they came unsorted

    def responses(self, part: slice = slice(None)) -> Floats:
        responses = self.requests["departure"][part] - self.arrivals[part]
        return responses if self.response_errors is None else responses + self.response_errors[part]

    def batches(self, column: str, label: int | None) -> Iterator[Any]:
        """A column's values for the measured requests of one class or of all, a batch at a time.

        Waits, responses and sizes are those of admitted requests.
        """
        edges = even_edges(self.measured.start, self.measured.stop, BATCHES)
        for batch in itertools.starmap(slice, itertools.pairwise(edges)):
            requests = self.requests[batch]
            if column == "response":
                values = self.responses(batch)
            else:
                values = self.sizes[batch] if column == "size" else requests[column]
            chosen: Any = True if label is None else requests["label"] == label
            if column in ("wait", "response", "size") and self.scenario.station.can_refuse:
                chosen &= ~np.isnan(requests["wait"])
            # Indices are quicker than a mask.
            yield values if chosen is True else values[np.flatnonzero(chosen)]


class Record:
    """The facts of a run, as opposed to estimates. The arrays are read-only, in input order."""

    def __init__(self, outcome: Outcome, label: int | None = None) -> None:
        self._outcome, self._label = outcome, label
        watched = EVERY_CLASS if label is None else label
        self._history = History(outcome.scenario, watched, *outcome.window)

    @cached_property
    def arrivals(self) -> Floats:
        """When each request arrived; with retries, for the first time."""
        return self._shown(self._outcome.arrivals)

    @cached_property
    def sizes(self) -> Floats:
        return self._shown(self._outcome.sizes)

    @cached_property
    def starts(self) -> Floats:
        """When its service first began; NaN if it never did."""
        return self._shown(self._outcome.requests["start"])

    @cached_property
    def departures(self) -> Floats:
        """When it left, served or not; NaN if it was never admitted."""
        return self._shown(self._outcome.requests["departure"])

    @cached_property
    def waits(self) -> Floats:
        """W: its response time less its own time in service."""
        return self._shown(self._outcome.requests["wait"])

    @cached_property
    def responses(self) -> Floats:
        """T: the time from its arrival to its departure."""
        return self._shown(self._outcome.responses())

    @cached_property
    def admitted(self) -> NDArray[np.bool_]:
        """Whether it was let in."""
        return self._shown(~np.isnan(self._outcome.requests["departure"]))

    @cached_property
    def served(self) -> NDArray[np.bool_]:
        """Whether its service was completed."""
        return self._shown(self._outcome.requests["status"] == SERVED)

    @cached_property
    def fates(self) -> NDArray[np.object_]:
        """'served', 'blocked', 'balked', 'reneged' or 'abandoned'."""
        return self._shown(np.array(FATES, dtype=object)[self._outcome.requests["status"]])

    @cached_property
    def attempts(self) -> NDArray[np.int64]:
        """How many times it asked to be admitted."""
        attempts = self._outcome.attempts
        return self._shown(attempts if len(attempts) else np.ones(len(self._outcome.requests), int))

    @cached_property
    def found(self) -> NDArray[np.int64]:
        """How many requests, of all classes, were present when it arrived."""
        return self._shown(self._outcome.requests["found"].astype(np.int64))

    @cached_property
    def labels(self) -> NDArray[np.int64]:
        """Its class."""
        return self._shown(self._outcome.requests["label"].astype(np.int64))

    @cached_property
    def measured(self) -> NDArray[np.bool_]:
        """Whether it counts in the estimates, which leave out the warm-up."""
        measured = np.zeros(len(self._outcome.requests), dtype=bool)
        measured[self._outcome.measured] = True
        return self._shown(measured)

    @property
    def window(self) -> tuple[float, float]:
        """The start and the end of the time that time averages cover."""
        return self._outcome.window

    @cached_property
    def number_path(self) -> Path:
        """N(t), the number in the system."""
        return self._history.number_path()

    @cached_property
    def queue_path(self) -> Path:
        """N_q(t): the number in the system less the number of servers at work on them."""
        return self._history.queue_path()

    @cached_property
    def work_path(self) -> Path:
        """U(t), the unfinished work, in units of size."""
        return self._history.work_path()

    @cached_property
    def busy_periods(self) -> Floats:
        """A row (start, end) for each unbroken time in which N(t) > 0 (Chapter 16)."""
        path = self.number_path
        return path.times[1:][np.diff(path.values > 0)].reshape(-1, 2)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """Each stretch of service, in order of start. `job` is a place in the arrays."""
        customers = len(self._outcome.requests)
        jobs = self._shown(np.arange(customers)).tolist()
        if self._label is None:
            jobs += range(customers, customers + self._outcome.scenario.station.residents)
        place = {job: place for place, job in enumerate(jobs)}
        segments = service_segments(self._outcome.scenario)
        own = [one._replace(job=place[one.job]) for one in segments if one.job in place]
        return tuple(sorted(own, key=lambda segment: (segment.start, segment.job)))

    def _shown(self, values: Any) -> Any:
        labels, order = self._outcome.requests["label"], self._outcome.input_order
        if order is not None:
            values, labels = values[order], labels[order]
        shown = values.view() if self._label is None else values[labels == self._label]
        shown.flags.writeable = False
        return shown
