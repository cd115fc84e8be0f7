"""`simulate` and `replay`: one station, fed by distributions or by a trace (Chapters 1 and 6)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebook import validation
from queuebook.distributions import Distribution, as_distribution
from queuebook.simulation.engine.driver import Scenario
from queuebook.simulation.memory import check_fits
from queuebook.simulation.randomness import Randomness, Seed
from queuebook.simulation.record import Outcome
from queuebook.simulation.run import Run
from queuebook.simulation.station import (
    MOST_CLASSES,
    Station,
    station_serving,
    takes_station_options,
)
from queuebook.simulation.streams import Stream, as_stream
from queuebook.simulation.workload import (
    Population,
    Trace,
    Workload,
    draw_arrivals,
    draw_trace,
    short_size_in,
)
from queuebook.validation import Floats

WARMUP = 0.05
_LONGEST_COOL_DOWN = 0.02


@takes_station_options
def simulate(
    interarrival: object,
    service: object,
    servers: float = 1,
    capacity: int | None = None,
    discipline: str = "fifo",
    customers: int = 100_000,
    seed: Seed = None,
    *,
    sources: int | Sequence[int] | None = None,
    warmup: float = WARMUP,
    **options: Any,
) -> Run:
    """Offer `customers` requests to a station that starts empty, and let it drain (Chapter 6).

    interarrival   the distribution of gaps, or a stream; a list of them makes classes, 0 first
    service        the distribution of sizes, or a list with one for each class
    servers        c, which may be math.inf; each does `speed` units of size per unit time
    capacity       K, counting those in service; a request that finds K present is blocked,
                   however urgent it is: nobody is pushed out
    discipline     fifo, lifo, random, sjf, hol, dynamic-hol (with `slopes`), wfq (`weights`),
                   preemptive-lifo, preemptive-hol, preemptive-sjf, srpt, rr (`quantum`), ps, las
    preemption     what an interrupted job does: "resume", "repeat" or "abandon"
    input_speed    of a line on which requests come in, one at a time, before they can be served
    balking        the probability of not joining n others: a function of n, or a list
    patience       the distribution of how long a request will wait in all, or one for each class
    retries        how many more times a blocked request tries, each after a `retry_delay`
    sources        a finite number of sources; `interarrival` is then their think time
    residents      jobs that rejoin the line for ever, with sizes from `resident_size`
    vacation       the distribution of a server's absence whenever it finds no work
    breakdowns     the distributions (time up, time down) of each server
    warmup         the share of customers (from 1 up, the number) that estimates leave out

    A seed gives the same arrivals and sizes whatever the station is like.

    >>> run = qb.simulate(qb.Exponential(mean=2), qb.Exponential(mean=1), seed=1)
    >>> run.mean_wait.covers(qb.MMc(0.5, 1).mean_wait)
    True
    """
    customers = validation.whole("customers", customers, minimum=1)
    check_fits("customers", customers)
    services = per_class("service", service, class_count(interarrival))
    options.update(servers=servers, capacity=capacity, discipline=discipline)
    station = station_serving(services, **options)
    skipped, randomness = warmup_count(warmup, customers), Randomness.of(seed)
    workload: Workload
    if sources is None:
        streams = as_streams(interarrival)
        arrivals, labels = draw_arrivals(streams, customers, randomness)
        workload = draw_trace(arrivals, labels, services, randomness)
        work_rates = np.array([a.rate * s.mean for a, s in zip(streams, services, strict=True)])
    else:
        workload = _population(customers, sources, interarrival, services, station)
        work_rates = np.zeros(len(services))  # finite sources cannot overload a station
    return play(Scenario(station, workload, randomness), skipped, work_rates)


@takes_station_options
def replay(
    arrival_times: ArrayLike,
    sizes: ArrayLike,
    servers: float = 1,
    speed: float = 1,
    discipline: str = "fifo",
    quantum: float | None = None,
    *,
    classes: ArrayLike | None = None,
    warmup: float = 0,
    seed: Seed = None,
    **options: Any,
) -> Run:
    """Serve given requests, which need not be sorted (Chapter 1).

    `classes` gives the class of each, 0 the most urgent. The other arguments are as in `simulate`;
    `seed` is for those that are random. The value of each estimate is a plain mean over the whole
    trace, from time 0 to the last departure, and reading it never warns.

    >>> qb.replay([0, 1, 2], [3, 1, 1]).waits.tolist()
    [0.0, 2.0, 2.0]
    """
    trace, input_order = _trace(arrival_times, sizes, classes)
    class_total = 1 if trace.labels is None else int(trace.labels.max()) + 1
    for name in "slopes", "weights", "patience":  # the last classes may have no request
        listed = options.get(name)
        if classes is not None and isinstance(listed, list | tuple | np.ndarray):
            class_total = max(class_total, np.size(listed))
    options.update(servers=servers, speed=speed, discipline=discipline, quantum=quantum)
    station = Station(class_total, **options)
    trace = replace(trace, short_size=min(trace.short_size, station.quantum * station.speed))
    scenario = Scenario(station, trace, Randomness.of(seed))
    return play(scenario, warmup_count(warmup, trace.customers), None, input_order)


def play(
    scenario: Scenario, skipped: int, work_rates: Floats | None, input_order: Any = None
) -> Run:
    """Run a scenario, and decide which requests and what time its estimates cover."""
    system, station, customers = scenario.play(), scenario.station, scenario.workload.customers
    arrivals, stop = system.arrivals, customers
    if work_rates is None:
        end = system.state.time
    else:
        end = arrivals[-1]
        if station.discipline != "fifo" or station.retries:
            # No later arrival overtakes the last customers, so their waits are too short.
            stop -= min(skipped, int(_LONGEST_COOL_DOWN * (customers - skipped)))
    outcome = Outcome(
        scenario,
        arrivals,
        system.sizes,
        system.outcomes[:customers],
        system.attempts,
        system.response_errors if system.state.origin > 0 else None,
        measured=slice(skipped, stop),
        window=(float(arrivals[skipped]) if skipped else 0.0, float(end)),
        work_rates=work_rates,
        input_order=input_order,
    )
    return Run(outcome)


def warmup_count(warmup: float, customers: int) -> int:
    if validation.non_negative("warmup", warmup) < 1:
        return int(warmup * customers)
    if validation.whole("warmup", warmup) >= customers:
        raise ValueError(f"warmup must leave some of the {customers:,} customers, not {warmup}")
    return int(warmup)


def class_count(interarrival: object) -> int:
    if not isinstance(interarrival, list | tuple):
        return 1
    if not interarrival:
        raise ValueError("interarrival must not be an empty list")
    return len(interarrival)


def as_streams(interarrival: object) -> list[Stream]:
    if not isinstance(interarrival, list | tuple):
        return [as_stream(interarrival, "interarrival")]
    return [as_stream(one, f"interarrival[{label}]") for label, one in enumerate(interarrival)]


def per_class(name: str, value: object, classes: int) -> list[Distribution]:
    if not isinstance(value, list | tuple):
        return [as_distribution(value, name)] * classes
    if len(value) != classes:
        raise ValueError(f"{name} has {len(value)} classes, but interarrival has {classes}")
    return [as_distribution(one, f"{name}[{label}]") for label, one in enumerate(value)]


def _population(
    customers: int, sources: Any, think_time: object, services: list[Distribution], station: Station
) -> Population:
    listed = sources if isinstance(sources, list | tuple | np.ndarray) else [sources]
    counts = [validation.whole("sources", count, minimum=1) for count in listed]
    if len(counts) != station.classes:
        raise ValueError(f"sources must give a number for each of the {station.classes} classes")
    check_fits("sources", sum(counts))
    given = think_time if isinstance(think_time, list | tuple) else [think_time]
    if any(isinstance(one, Stream) for one in given):
        raise ValueError("with sources, interarrival is a think time: a distribution, not a stream")
    think_times = per_class("interarrival", think_time, station.classes)
    turns_away = station.capacity < sum(counts) or station.balking is not None or station.patience
    if turns_away and any(think.mean == 0 for think in think_times):
        raise ValueError("interarrival must have a positive mean if sources can be turned away")
    return Population(customers, counts, think_times, services)


def _trace(
    arrival_times: ArrayLike, sizes: ArrayLike, classes: ArrayLike | None
) -> tuple[Trace, Any]:
    """A private copy in order of arrival, and how to put it back in the order given."""
    arrivals = validation.non_negative_array("arrival_times", arrival_times)
    if arrivals.ndim != 1 or arrivals.size == 0:
        raise ValueError("arrival_times must be a list of one or more times")
    check_fits("arrival_times", len(arrivals))
    work = _one_each("sizes", validation.non_negative_array("sizes", sizes), len(arrivals))
    labels = None
    if classes is not None:
        labels = _one_each("classes", validation.whole_array("classes", classes), len(arrivals))
        if labels.max() >= MOST_CLASSES:
            raise ValueError(f"classes must be below {MOST_CLASSES:,}, not {labels.max():,}")
        labels = labels.astype(np.int16)
    if (arrivals[1:] >= arrivals[:-1]).all():
        arrivals, work, input_order = arrivals.copy(), work.copy(), None
    else:
        order = np.argsort(arrivals, kind="stable")
        arrivals, work, input_order = arrivals[order], work[order], np.argsort(order)
        labels = None if labels is None else labels[order]
    return Trace(arrivals, work, labels, short_size_in(arrivals, work)), input_order


def _one_each(name: str, values: Any, requests: int) -> Any:
    if values.shape not in ((), (requests,)):
        raise ValueError(
            f"{name} must have an entry for each of the {requests:,} arrival_times, "
            f"not shape {values.shape}"
        )
    return np.broadcast_to(values, requests)
