"""Servers that work on one job at a time, are preempted, take vacations and break down."""

import math

from queuebook.simulation.engine.disciplines import without_reneged
from queuebook.simulation.engine.heaps import schedule
from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.sample_path import is_watched
from queuebook.simulation.engine.state import (
    COMPLETION,
    IN_SERVICE,
    LEAST_LEFT,
    NOBODY,
    NOTHING,
    QUANTUM_END,
    System,
)

# A turn may be this much longer than the quantum, so that a rounding error needs no extra turn.
_LAST_TURN = 1 + 1e-9


@compiled
def take_idle_server(system: System) -> int:
    """The server that became idle last, or else one never used. There must be one."""
    state, servers = system.state, system.servers
    state.idle -= 1
    while state.top_idle != NOBODY:
        server = state.top_idle
        state.top_idle, servers[server].stacked = servers[server].below, False
        if servers[server].absences == 0:
            return server
    server = state.servers_used
    state.servers_used += 1
    return server


@compiled
def make_idle(system: System, server: int) -> None:
    state, servers = system.state, system.servers
    state.idle += 1
    if not servers[server].stacked:
        servers[server].below, servers[server].stacked = state.top_idle, True
        state.top_idle = server


@compiled
def start_service(system: System, job: int) -> None:
    rules, state, record = system.rules, system.state, system.jobs[job]
    record.wait += state.now - record.since
    record.status, record.since = IN_SERVICE, state.now
    if math.isnan(system.outcomes[record.number].start):
        system.outcomes[record.number].start = state.time
    state.busy += is_watched(system, job)

    duration, ending = record.remaining / rules.speed, COMPLETION
    if duration > rules.quantum * _LAST_TURN:
        duration, ending = rules.quantum, QUANTUM_END
    server = take_idle_server(system)
    entry = system.servers[server]
    entry.job, entry.until, entry.ending = job, state.now + duration, ending
    record.server = server
    schedule(system, entry.until, ending, job, record.number)


@compiled
def is_due(system: System, job: int, ending: int, time: float) -> bool:
    """False for the timer of a service that has since been interrupted."""
    record = system.jobs[job]
    if record.status != IN_SERVICE:
        return False
    entry = system.servers[record.server]
    return entry.ending == ending and entry.until == time


@compiled
def stop_service(system: System, server: int) -> int:
    """Take its job from a server, which becomes idle."""
    state, entry = system.state, system.servers[server]
    entry.ending = NOTHING
    state.busy -= is_watched(system, entry.job)
    make_idle(system, server)
    return entry.job


@compiled
def work_left(system: System, job: int) -> float:
    """The work left of a job in service. Its `remaining` is from when it was last started."""
    record = system.jobs[job]
    return max(0.0, record.remaining - (system.state.now - record.since) * system.rules.speed)


@compiled
def server_to_preempt(system: System) -> int:
    """The server with the job of greatest key, if a waiting job has a smaller one."""
    rules, state, jobs = system.rules, system.state, system.jobs
    state.line = without_reneged(system, state.line)
    chosen, greatest, latest = NOBODY, jobs[state.line].key, NOBODY
    for server in range(state.servers_used):
        if system.servers[server].ending == NOTHING:
            continue
        job = system.servers[server].job
        key = jobs[job].key
        if rules.order == LEAST_LEFT:
            key = work_left(system, job)
        if key > greatest or (key == greatest and NOBODY < latest < jobs[job].number):
            chosen, greatest, latest = server, key, jobs[job].number
    return chosen
