"""What happened over time, read from the rows of the engine's sample path (Chapter 2).

The rows take much memory, so none are kept. Whenever they are needed the scenario is played again,
and they are summed as they come.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from queuebook.simulation.batches import BATCHES
from queuebook.simulation.engine.driver import Scenario
from queuebook.simulation.engine.state import BY_DEPARTURE, IN_TIME, VIEWS
from queuebook.simulation.estimates import Sums
from queuebook.simulation.paths import Path
from queuebook.validation import Floats

Histogram = tuple[int, int, Floats]  # a batch, its least N, and the weight of each N from there up

_INTEGRANDS = ("1", "N", "N²", "Nq", "Nq²", "busy", "U", "completions")


class History:
    """Paths over the whole run, and averages from `start` to `end`, of the watched class."""

    def __init__(self, scenario: Scenario, watched: int, start: float, end: float) -> None:
        self._scenario, self._watched = scenario, watched
        self._edges = np.linspace(start, end, BATCHES + 1)

    def mean(self, of: str, per: float = 1) -> Sums:
        return Sums(self._areas[of] / per, self._areas["1"])

    def variance(self, of: str) -> Sums:
        mean, areas = self.mean(of).estimate().value, self._areas
        return Sums(areas[of + "²"] - 2 * mean * areas[of] + mean**2 * areas["1"], areas["1"])

    def share(self, n: Any, view: int, *, above: bool) -> Sums:
        """The share of time, of arrivals or of departures with N equal to n, or above it."""
        totals, weights = np.zeros((BATCHES, *n.shape)), np.zeros(BATCHES)
        for batch, least, weight in self._histograms[view]:
            weights[batch] += weight.sum()
            # Entry i is for n = least − 1 + i; the first and the last also serve beyond them.
            table = np.r_[np.cumsum(weight[::-1])[::-1], 0] if above else np.r_[0, weight, 0]
            totals[batch] += table[np.clip(n - least + 1, 0, len(table) - 1)]
        return Sums(totals, weights)

    def number_path(self) -> Path:
        return self._path(lambda rows: (rows["number"], 0.0))

    def queue_path(self) -> Path:
        return self._path(lambda rows: (rows["number"] - rows["busy"], 0.0))

    def work_path(self) -> Path:
        return self._path(lambda rows: (rows["work"], rows["slope"]))

    @cached_property
    def _areas(self) -> dict[str, Floats]:
        """The area under each integrand in each batch."""
        areas = np.zeros((BATCHES, len(_INTEGRANDS)))
        for batch, rows, before, time in self._batches():
            number, busy = rows["number"].astype(float), rows["busy"]
            queue = number - busy
            work = rows["work"] + rows["slope"] * (before + time / 2)
            heights = (1, number, number**2, queue, queue**2, busy, work)
            completions = np.count_nonzero(rows["view"] == BY_DEPARTURE)
            areas[batch] += [*((time * height).sum() for height in heights), completions]
        return dict(zip(_INTEGRANDS, areas.T, strict=True))

    @cached_property
    def _histograms(self) -> list[list[Histogram]]:
        histograms: list[list[Histogram]] = [[] for _ in VIEWS]
        for batch, rows, _, time in self._batches():
            least = int(rows["number"].min())
            excess = rows["number"] - least
            views = np.minimum(rows["view"], BY_DEPARTURE)  # served or not, all who leave count
            for view, parts in enumerate(histograms):
                weights = time if view == IN_TIME else views == view
                parts.append((batch, least, np.bincount(excess, weights).astype(float)))
        return histograms

    def _chunks(self) -> Iterator[Any]:
        for system in self._scenario.chunks(self._watched):
            yield system.rows[: system.state.rows]

    def _batches(self) -> Iterator[tuple[int, Any, Floats, Floats]]:
        """A batch, some of its rows, and for each how much time is before the batch and in it."""
        edges = self._edges
        for chunk in self._chunks():
            starts, ends = chunk["start"], chunk["end"]
            if len(chunk) and starts[0] > edges[-1]:
                return
            first, stop = ends.searchsorted(edges[:-1]), starts.searchsorted(edges[1:])
            stop[-1] = starts.searchsorted(edges[-1], "right")
            for batch in np.flatnonzero(stop > first).tolist():
                rows, span = chunk[first[batch] : stop[batch]], edges[batch : batch + 2]
                start, end = rows["start"].clip(*span), rows["end"].clip(*span)
                # `length` is more precise than end − start, far from time 0.
                whole = (start == rows["start"]) & (end == rows["end"])
                time = np.where(whole, rows["length"], end - start)
                yield batch, rows, start - rows["start"], time

    def _path(self, value_and_slope: Callable[[Any], tuple[Any, Any]]) -> Path:
        # The path is at 0 before the first row and after the last.
        parts, end = [np.zeros((3, 1))], 0.0
        for chunk in self._chunks():
            rows = chunk[chunk["view"] == IN_TIME]
            parts.append(np.array(np.broadcast_arrays(rows["start"], *value_and_slope(rows))))
            end = rows["end"].max(initial=end)
        times, values, slopes = np.concatenate([*parts, [[end], [0], [0]]], axis=1)
        return _polyline(times, values, slopes)


def _polyline(times: Floats, values: Floats, slopes: Floats) -> Path:
    """The vertices of a path that at each of the times takes a new value and a new slope."""
    reached = np.maximum(0, values[:-1] + slopes[:-1] * np.diff(times))
    rounding = 1e-13 * (reached + np.abs(slopes[:-1]) * times[1:])
    jumps = np.abs(values[1:] - reached) > rounding
    bends = jumps | (slopes[1:] != slopes[:-1])
    bends[-1] = True
    keep = np.column_stack([jumps, bends]).ravel()
    vertex_times = np.r_[0, np.repeat(times[1:], 2)[keep]]
    vertex_values = np.r_[0, np.column_stack([reached, values[1:]]).ravel()[keep]]
    new = np.r_[True, (np.diff(vertex_times) != 0) | (np.diff(vertex_values) != 0)]
    return Path(vertex_times[new], vertex_values[new])
