"""The clock, which restarts from 0 when its reading is too large for short service times.

A float near 1.7e9 has steps of 2e-7, so adding a microsecond to it goes wrong. The engine therefore
counts `now`, and every time that it keeps, from an `origin`. Results count from 0, as `time` does.
"""

from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.state import System

# Times this close, relative to their size, are one instant: 0.1 + 0.2 ties with 0.3.
_SAME_INSTANT = 1 + 2.0**-50
_FLOAT_STEP = 2.0**-52


@compiled
def end_of_instant(system: System, time: float) -> float:
    """The latest time that ties with this one."""
    state, end = system.state, time * _SAME_INSTANT
    arrival_is_near = state.next_arrival - state.origin <= end + state.slack
    return end + state.slack if arrival_is_near else end


@compiled
def set_clock(system: System, now: float) -> None:
    state = system.state
    state.now = now
    if now == state.next_arrival - state.origin:
        state.time = state.next_arrival
    else:
        state.time = max(state.time, min(state.origin + now, state.next_arrival))


@compiled
def restart_clock(system: System) -> None:
    state, shift = system.state, system.state.now
    state.origin, state.now = state.time, 0.0
    # Arrival times were rounded to steps of this size, so ties with them are judged less finely.
    state.slack = min(state.origin * _FLOAT_STEP, system.rules.most_slack)
    state.group_due_at -= shift
    state.virtual_time_at -= shift
    for place in range(state.timers):
        system.calendar[place].time -= shift
    for server in range(state.servers_used):
        system.servers[server].until -= shift
    for job in range(state.jobs_used):
        system.jobs[job].arrival -= shift
        system.jobs[job].since -= shift
