"""Queues in tandem: what one station completes is what the next is offered (Chapter 13)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuebook import validation
from queuebook.distributions import Distribution
from queuebook.simulation.batches import BATCHES, even_edges
from queuebook.simulation.engine.driver import Scenario
from queuebook.simulation.estimates import (
    Estimate,
    Sums,
    mean_of,
    table_of,
    tail_of,
    variance_of,
)
from queuebook.simulation.memory import check_fits
from queuebook.simulation.randomness import Randomness, Seed
from queuebook.simulation.run import Run
from queuebook.simulation.run_warnings import warn
from queuebook.simulation.simulator import (
    WARMUP,
    as_streams,
    class_count,
    per_class,
    play,
    warmup_count,
)
from queuebook.simulation.stability import critical_load
from queuebook.simulation.station import OPTIONS, Station, station_serving
from queuebook.simulation.workload import draw_arrivals, draw_trace
from queuebook.tables import ShownAsTable, Table
from queuebook.validation import Floats


class TandemRun(ShownAsTable):
    """The result of `tandem`. `stations` holds a `Run` for each station.

    The rest is from end to end, and its times are those of requests that every station served:
    the arrays hold NaN for the others.
    """

    def __init__(self, stations: Sequence[Run], customers_at: Sequence[NDArray[np.intp]]) -> None:
        self.stations = tuple(stations)
        self.arrivals = stations[0].arrivals
        self.departures = np.full(len(self.arrivals), math.nan)
        self.departures[customers_at[-1]] = np.where(
            stations[-1].served, stations[-1].departures, math.nan
        )
        self.served = ~np.isnan(self.departures)
        self.responses = self.departures - self.arrivals
        self.waits = np.where(self.served, 0.0, math.nan)
        for run, customers in zip(stations, customers_at, strict=True):
            self.waits[customers] += run.waits
            if run._outcome.response_errors is not None:
                self.responses[customers] += run._outcome.response_errors

    @property
    def mean_wait(self) -> Estimate:
        """The mean of the waits at all stations together, for requests that get through."""
        possible = any(run._station.can_delay for run in self.stations)
        return self._judged(mean_of(self._times(self.waits)), "wait", possible)

    @property
    def mean_response(self) -> Estimate:
        """The mean time from the first arrival to the last departure."""
        return self._judged(mean_of(self._times(self.responses)), "response")

    @property
    def variance_response(self) -> Estimate:
        """The variance of the time from the first arrival to the last departure."""
        return self._judged(variance_of(self._times(self.responses)), "response")

    @property
    def loss(self) -> Estimate:
        """The share of requests that some station does not serve."""
        possible = any(run._station.can_lose for run in self.stations)
        return self._judged(mean_of(np.split(~self.served, self._edges)[1:-1]), None, possible)

    @property
    def throughput(self) -> Estimate:
        """The rate at which requests leave the last station, served."""
        return self.stations[-1].throughput

    def response_tail(self, t: ArrayLike) -> Estimate:
        """P(T > t)."""
        return self._judged(tail_of(self._times(self.responses), validation.numbers("t", t)))

    @cached_property
    def _edges(self) -> Any:
        measured = [run._outcome.measured for run in self.stations]
        cooling = max(
            len(r.arrivals) - m.stop for r, m in zip(self.stations, measured, strict=True)
        )
        return even_edges(measured[0].start, len(self.arrivals) - cooling, BATCHES)

    def _times(self, times: Floats) -> Iterator[Floats]:
        return (batch[~np.isnan(batch)] for batch in np.split(times, self._edges)[1:-1])

    def _judged(self, sums: Sums, like: str | None = None, possible: bool = True) -> Estimate:
        """An end-to-end estimate is no more reliable than that of any one station."""
        *earlier, last = (run._judge for run in self.stations)
        for warning in filter(None, (judge.warning(like) for judge in earlier)):
            warn(warning)
        return last.estimate(sums, like, possible)

    def _table(self) -> Table:
        title = f"{len(self.arrivals):,} customers through {len(self.stations)} stations"
        return table_of(self, ("throughput", "loss", "mean_wait", "mean_response"), title)


def tandem(
    interarrival: object,
    stations: Sequence[object],
    customers: int = 100_000,
    seed: Seed = None,
    *,
    warmup: float = WARMUP,
) -> TandemRun:
    """Simulate stations in series (Chapter 13).

    A station is a service distribution, or a dict of arguments to `simulate`, as in
    `dict(service=Exponential(mean=2), servers=3)`. Sizes are drawn afresh at each. A request that
    a station does not serve is lost; a full station never holds up the one before it.

    >>> line = qb.tandem(qb.Exponential(mean=2), [qb.Exponential(mean=1)] * 2, seed=1)
    >>> line.mean_response.covers(2 * qb.MMc(0.5, 1).mean_response)
    True
    """
    customers = validation.whole("customers", customers, minimum=1)
    if not isinstance(stations, list | tuple) or not stations:
        raise ValueError(f"stations must be a list of one or more stations, not {stations!r:.80}")
    check_fits("customers × stations", customers * len(stations))
    classes = class_count(interarrival)
    designs = [_design(index, station, classes) for index, station in enumerate(stations)]
    warm_share = warmup_count(warmup, customers) / customers
    streams, randomness = as_streams(interarrival), Randomness.of(seed)

    arrivals, labels = draw_arrivals(streams, customers, randomness)
    rates = np.array([stream.rate for stream in streams])
    runs: list[Run] = []
    customers_at = [np.arange(customers)]
    for index, (station, services) in enumerate(designs):
        here, offered = randomness.at_station(index), len(arrivals)
        if not offered:
            raise ValueError(f"no request reaches stations[{index}]; simulate more customers")
        trace = draw_trace(arrivals, labels, services, here)
        work_rates = rates * [service.mean for service in services]
        skipped = min(round(warm_share * offered), offered - 1)
        run = play(Scenario(station, trace, here), skipped, work_rates)
        runs.append(run)

        served = np.flatnonzero(run.served)
        leaving = served[np.argsort(run.departures[served], kind="stable")]
        arrivals, labels = run.departures[leaving], None if labels is None else labels[leaving]
        customers_at.append(customers_at[-1][leaving])
        thinned = len(leaving) < offered or critical_load(station, work_rates, None) >= 1
        if thinned and len(leaving) and arrivals[-1] > 0:  # then the rates have to be measured
            rates = np.bincount(run.labels[leaving], minlength=classes) / arrivals[-1]
    return TandemRun(runs, customers_at[:-1])


def _design(index: int, given: object, classes: int) -> tuple[Station, list[Distribution]]:
    options: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {"service": given}
    known = [option.name for option in OPTIONS]
    try:
        for name in options:
            validation.one_of("each key", name, ["service", *known])
        services = per_class("service", options.pop("service", None), classes)
        return station_serving(services, **options), services
    except ValueError as error:
        raise ValueError(f"stations[{index}]: {error}") from None
