"""Two priority queues: the calendar of timers, and heaps of jobs.

The calendar is a binary heap in an array. Jobs are kept in pairing heaps, linked through their own
records, because two of those merge in one step, which least attained service needs.
"""

from typing import Any

from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.state import NOBODY, System


@compiled
def schedule(system: System, time: float, event: int, who: int, number: int) -> None:
    state, calendar = system.state, system.calendar
    place = state.timers
    state.timers += 1
    while place > 0 and not _is_earlier(calendar[(place - 1) >> 1], time, event, number):
        calendar[place] = calendar[(place - 1) >> 1]
        place = (place - 1) >> 1
    timer = calendar[place]
    timer.time, timer.event, timer.who, timer.number = time, event, who, number


@compiled
def drop_first_timer(system: System) -> None:
    state, calendar = system.state, system.calendar
    state.timers -= 1
    last = calendar[state.timers]
    place, child = 0, 1
    while child < state.timers:
        left = calendar[child]
        if child + 1 < state.timers:
            child += _is_earlier(calendar[child + 1], left.time, left.event, left.number)
        if not _is_earlier(calendar[child], last.time, last.event, last.number):
            break
        calendar[place] = calendar[child]
        place, child = child, 2 * child + 1
    calendar[place] = last


@compiled
def _is_earlier(timer: Any, time: float, event: int, number: int) -> bool:
    if timer.time != time:
        return timer.time < time
    return timer.event < event or (timer.event == event and timer.number < number)


@compiled
def merge(jobs: Any, root: int, other: int) -> int:
    """Join two heaps and return the root: the job of least key, and then of least number."""
    if root == NOBODY:
        return other
    old, new = jobs[root], jobs[other]
    if new.key < old.key or (new.key == old.key and new.number < old.number):
        root, other = other, root
    jobs[other].sibling = jobs[root].child
    jobs[root].child = other
    return root


@compiled
def without_root(jobs: Any, root: int) -> int:
    """Merge the root's children two by two, then merge the pairs from the last to the first."""
    child = jobs[root].child
    jobs[root].child = NOBODY
    pairs = NOBODY
    while child != NOBODY:
        pair, child = child, jobs[child].sibling
        if child != NOBODY:
            second, child = child, jobs[child].sibling
            pair = merge(jobs, pair, second)
        jobs[pair].sibling = pairs
        pairs = pair
    root = NOBODY
    while pairs != NOBODY:
        pair, pairs = pairs, jobs[pairs].sibling
        root = merge(jobs, root, pair)
    return root
