"""Processor sharing and least attained service, by virtual time (Chapter 22).

Jobs that are served at one rate form a group. Its level rises by the work that each member gets,
and a job is done when the level reaches its key: the level at which it joined, plus its size. So
no event has to visit every job.

Under ps there is one group. Under las a newcomer starts a group at level 0, on top of a stack; the
servers go to the groups at the top, and a group that catches up with the one below merges with it.
"""

import math

from queuebook.simulation.engine.heaps import merge, without_root
from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.sample_path import is_watched
from queuebook.simulation.engine.state import IN_SERVICE, NOBODY, SHARED, System

# A wait below this share of the clock's reading is a rounding error, and counts as 0.
_ROUNDING = 2.0**-47


@compiled
def start_sharing(system: System, job: int) -> None:
    state, groups, jobs, record = system.state, system.groups, system.jobs, system.jobs[job]
    if state.groups == 0 or (system.rules.mode != SHARED and groups[state.groups - 1].level > 0):
        new = groups[state.groups]
        new.level, new.root, new.members, new.watched = 0.0, NOBODY, 0, 0
        state.groups += 1
    group = groups[state.groups - 1]
    record.wait += state.now - record.since
    record.status, record.since = IN_SERVICE, state.now
    system.outcomes[record.number].start = state.time
    record.key = group.level + record.remaining
    group.root = merge(jobs, group.root, job)
    group.members += 1
    group.watched += is_watched(system, job)
    state.sharers += 1
    state.unsettled = True


@compiled
def share_out(system: System) -> None:
    """Divide the servers among the groups, and find the next completion or catching up."""
    state, groups, jobs, speed = system.state, system.groups, system.jobs, system.rules.speed
    state.busy, soonest = 0.0, math.inf
    spare, index = state.idle, state.groups
    while index > 0 and spare > 0:
        index -= 1
        group = groups[index]
        used = min(spare, group.members)  # a job can use only one server
        spare -= used
        group.share = used / group.members
        state.busy += used * group.watched / group.members

        delay = (jobs[group.root].key - group.level) * group.members / (used * speed)
        if delay < soonest:
            soonest, state.group_due, state.group_catches_up = delay, index, False
        if index > 0:
            below = groups[index - 1]
            gain = group.share - min(1.0, spare / below.members)
            delay = (below.level - group.level) / (gain * speed) if gain > 0 else math.inf
            if delay < soonest:
                soonest, state.group_due, state.group_catches_up = delay, index, True
    state.oldest_served_group = index
    state.group_due_at = state.now + max(0.0, soonest)


@compiled
def raise_levels(system: System, elapsed: float) -> None:
    state, groups = system.state, system.groups
    for index in range(state.oldest_served_group, state.groups):
        groups[index].level += groups[index].share * system.rules.speed * elapsed


@compiled
def reach_level(system: System) -> int:
    """The group that is due completes a job, which is returned, or merges with the one below."""
    state, groups, jobs = system.state, system.groups, system.jobs
    group, job = groups[state.group_due], NOBODY
    if state.group_catches_up:
        below = groups[state.group_due - 1]
        below.root = merge(jobs, below.root, group.root)
        below.members += group.members
        below.watched += group.watched
        group.members = 0
    else:
        job = group.root
        group.level = jobs[job].key
        group.root = without_root(jobs, job)
        group.members -= 1
        group.watched -= is_watched(system, job)
        state.sharers -= 1
        wait = state.now - jobs[job].since - jobs[job].remaining / system.rules.speed
        if wait > state.now * _ROUNDING:
            jobs[job].wait += wait
    if group.members == 0:
        state.groups -= 1
        for index in range(state.group_due, state.groups):
            groups[index] = groups[index + 1]
    return job
