"""The waiting line: who is served next (Chapters 7 and 19 to 22).

Most disciplines give a job a key as it joins, and serve the least key from one heap. The order
under dynamic-hol changes with time, so it has a heap for each class and compares their roots. The
random discipline picks from an unordered array, the bag. A job that reneges stays in its heap until
it comes to the top.
"""

import math

from queuebook.simulation.engine.draws import draw
from queuebook.simulation.engine.heaps import merge, without_root
from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.jobs import free_job
from queuebook.simulation.engine.state import (
    BY_CLASS,
    BY_SLOPE,
    BY_WEIGHT,
    LEAST_LEFT,
    NEWEST,
    NOBODY,
    PICK,
    RANDOM,
    RENEGED,
    SHORTEST,
    WAITING,
    System,
)

# The key of a job that a breakdown has interrupted: it goes to the front of the line.
FRONT = -math.inf
# More than the number of times that jobs can join the line, so that the class decides first.
_KEYS_PER_CLASS = 2.0**38


@compiled
def new_key(system: System, job: int) -> float:
    order, state, record = system.rules.order, system.state, system.jobs[job]
    state.joined += 1
    if order == NEWEST:
        return -state.joined
    if order == BY_CLASS:
        return record.label * _KEYS_PER_CLASS + state.joined
    if order in (SHORTEST, LEAST_LEFT):
        return record.remaining
    if order == BY_WEIGHT:
        _advance_virtual_time(system)
        own = system.classes[record.label]
        own.last_tag = max(own.last_tag, state.virtual_time) + record.remaining / own.rate
        return own.last_tag
    return state.joined


@compiled
def _advance_virtual_time(system: System) -> None:
    """Follow the fluid system that wfq imitates, where busy classes share the speed by weight."""
    state, classes = system.state, system.classes
    work = (state.now - state.virtual_time_at) * system.rules.total_speed
    state.virtual_time_at = state.now
    while work > 0:
        weight, first_to_empty = 0.0, math.inf
        for label in range(system.rules.classes):
            if classes[label].last_tag > state.virtual_time:
                weight += classes[label].rate
                first_to_empty = min(first_to_empty, classes[label].last_tag)
        if weight == 0:
            return
        needed = (first_to_empty - state.virtual_time) * weight
        state.virtual_time = min(first_to_empty, state.virtual_time + work / weight)
        if needed <= work:
            state.virtual_time = first_to_empty
        work -= needed


@compiled
def put_in_line(system: System, job: int) -> None:
    order, state, jobs = system.rules.order, system.state, system.jobs
    state.waiting += 1
    jobs[job].child = NOBODY
    own = system.classes[jobs[job].label]
    if jobs[job].key == FRONT:
        state.line = merge(jobs, state.line, job)
    elif order == RANDOM:
        jobs[job].place_in_bag = state.in_bag
        system.bag[state.in_bag] = job
        state.in_bag += 1
    elif _is_behind(system, job, own.last_in_line):
        # As the child of the job before it, it forms a plain list, which is quick to take from.
        merge(jobs, own.last_in_line, job)
    elif order == BY_SLOPE:
        own.line = merge(jobs, own.line, job)
    else:
        state.line = merge(jobs, state.line, job)
    own.last_in_line = job


@compiled
def _is_behind(system: System, job: int, other: int) -> bool:
    """Whether the other job waits in the same heap, with a smaller key."""
    own, ahead = system.jobs[job], system.jobs[other]
    return ahead.status == WAITING and ahead.label == own.label and FRONT < ahead.key < own.key


@compiled
def take_from_line(system: System) -> int:
    """Remove the job that is next. Somebody must be waiting."""
    state = system.state
    state.waiting -= 1
    job = state.line = without_reneged(system, state.line)
    if job != NOBODY:
        state.line = without_root(system.jobs, job)
    elif system.rules.order == RANDOM:
        job = system.bag[int(draw(system, PICK) * state.in_bag)]
        take_from_bag(system, job)
    else:
        job = _take_highest_priority(system)
    return job


@compiled
def _take_highest_priority(system: System) -> int:
    """Under dynamic-hol a job's priority is its class's slope times the time it has waited."""
    now, jobs, classes = system.state.now, system.jobs, system.classes
    best, highest = NOBODY, -1.0
    for label in range(system.rules.classes):
        head = classes[label].line = without_reneged(system, classes[label].line)
        if head != NOBODY and classes[label].rate * (now - jobs[head].since) > highest:
            best, highest = head, classes[label].rate * (now - jobs[head].since)
    classes[jobs[best].label].line = without_root(system.jobs, best)
    return best


@compiled
def take_from_bag(system: System, job: int) -> None:
    """Remove a job from the bag, and move the last one into its place."""
    state, jobs, bag = system.state, system.jobs, system.bag
    state.in_bag -= 1
    last = bag[state.in_bag]
    bag[jobs[job].place_in_bag] = last
    jobs[last].place_in_bag = jobs[job].place_in_bag


@compiled
def without_reneged(system: System, root: int) -> int:
    while root != NOBODY and system.jobs[root].status == RENEGED:
        reneged, root = root, without_root(system.jobs, root)
        free_job(system, reneged)
    return root
