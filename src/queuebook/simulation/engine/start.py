"""A system at time 0."""

import math
from typing import Any

import numpy as np

from queuebook.simulation.engine import state as s
from queuebook.simulation.station import Station
from queuebook.simulation.streams.blocks import Reader
from queuebook.simulation.workload import Population, Trace, Workload


def empty_system(
    station: Station, workload: Workload, readers: dict[int, Reader], watched: int, steps: int
) -> s.System:
    """Zeros take memory only where they are written, so `jobs` can have room for everybody."""
    customers = workload.customers
    system = s.System(
        rules=_rules(station, workload, watched),
        state=np.zeros(1, s.STATE)[0],
        arrivals=workload.arrivals if isinstance(workload, Trace) else np.zeros(customers),
        sizes=workload.sizes if isinstance(workload, Trace) else np.zeros(customers),
        outcomes=np.zeros(customers + station.residents, s.OUTCOME),
        attempts=np.zeros(customers if station.retries else 0, np.int64),
        response_errors=np.zeros(customers),
        balking=np.zeros(0),
        jobs=np.zeros(customers + station.residents, s.JOB),
        servers=_servers(station),
        calendar=_first_timers(station, workload, readers),
        classes=np.zeros(station.classes, s.CLASS),
        bag=np.zeros(0, np.int32),
        groups=np.zeros(0, s.GROUP),
        draws=np.empty(len(readers) * steps),
        next_draw=np.zeros(max(readers, default=0) + 1, np.int64),
        rows=np.empty(0 if watched == s.NOBODY else steps, s.ROW),
    )
    if isinstance(workload, Trace) and workload.labels is not None:
        system.outcomes["label"][:customers] = workload.labels
    residents = system.jobs[: station.residents]
    residents["number"] = customers + np.arange(station.residents)
    residents["label"] = station.classes - 1
    system.classes["rate"], system.classes["line"] = station.class_rates, s.NOBODY
    system.next_draw[list(readers)] = steps * np.arange(1, len(readers) + 1)  # all used up

    state = system.state
    state.next_arrival = workload.arrivals[0] if isinstance(workload, Trace) else math.inf
    state.timers, state.jobs_used = len(system.calendar), station.residents
    state.first_free = state.line = state.first_incoming = s.NOBODY
    state.idle, state.servers_used = min(station.servers, 2**53), len(system.servers)
    state.top_idle = 0 if state.servers_used else s.NOBODY
    state.group_due_at = math.inf
    return system


def _rules(station: Station, workload: Workload, watched: int) -> Any:
    rules = np.zeros(1, s.RULES)[0]
    # With a server for everyone all disciplines are the same, and fifo is the quickest.
    discipline = "fifo" if station.servers == math.inf else station.discipline
    rules.order, rules.mode = s.DISCIPLINES[discipline]
    rules.preemption = s.PREEMPTIONS.index(station.preemption)
    rules.customers, rules.classes = workload.customers, station.classes
    rules.capacity, rules.retries = station.capacity, station.retries
    rules.speed, rules.total_speed = station.speed, station.servers * station.speed
    rules.input_speed, rules.quantum = station.input_speed, station.quantum
    rules.balking, rules.patience = station.balking is not None, bool(station.patience)
    rules.vacations = station.vacation is not None
    rules.finite_sources = isinstance(workload, Population)
    rules.watched = watched
    # Up to this reading, the clock is right to a millionth of a short service time.
    rules.clock_limit = 1e9 * workload.short_size / station.speed
    rules.most_slack = 1e-3 * workload.short_size / station.speed
    return rules


def _servers(station: Station) -> Any:
    """Servers that can be absent all exist from the start. Others are made as they are needed."""
    servers = np.zeros(int(station.servers) if station.has_absences else 0, s.SERVER)
    servers["below"] = np.r_[1 : len(servers), s.NOBODY]
    servers["ending"], servers["stacked"] = s.NOTHING, True
    return servers


def _first_timers(station: Station, workload: Workload, readers: dict[int, Reader]) -> Any:
    """Sorted, which makes them a heap. A timer at infinity keeps it from ever being empty."""
    residents = np.arange(station.residents)
    timers = [
        _timers([math.inf], s.NOTHING, s.NOBODY),
        _timers(np.zeros(len(residents)), s.RESIDENT_RETURN, residents, workload.customers),
    ]
    if station.uptime is not None:
        servers = np.arange(int(station.servers))
        timers.append(_timers(readers[s.UPTIME].take(len(servers)), s.BREAKDOWN, servers))
    if isinstance(workload, Population):
        for label, sources in enumerate(workload.sources):
            thinking = readers[s.THINK + s.PURPOSES_PER_CLASS * label].take(sources)
            timers.append(_timers(thinking, s.THINKING_END, label))
    calendar = np.concatenate(timers, dtype=s.TIMER)
    return calendar[np.lexsort((calendar["number"], calendar["event"], calendar["time"]))]


def _timers(times: Any, event: int, who: Any, first_number: int = 0) -> Any:
    timers = np.zeros(len(times), s.TIMER)
    timers["time"], timers["event"] = times, event
    timers["who"], timers["number"] = who, first_number + who
    return timers
