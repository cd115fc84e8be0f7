"""The engine's data, as numpy records that compiled code can read and write."""

from typing import Any, NamedTuple

import numpy as np


def _codes(count: int, first: int = 0) -> Any:
    """numpy integers, since numba compiles a function again for each Python int that it gets."""
    return np.arange(first, first + count, dtype=np.int32)


EVERY_CLASS, NOBODY = _codes(2, first=-2)

# Events that happen at one instant happen in this order.
(
    COMPLETION,
    BREAKDOWN,
    REPAIR,
    VACATION_END,
    RESIDENT_RETURN,
    INPUT_END,
    RETRY,
    THINKING_END,
    ARRIVAL,
    QUANTUM_END,
    DISPATCH,
    PATIENCE_END,
    NOTHING,
) = _codes(13)

# The status of a job. The first five are final, and are named by FATES.
SERVED, BLOCKED, BALKED, RENEGED, ABANDONED, COMING_IN, WAITING, IN_SERVICE = _codes(8)
FATES = ("served", "blocked", "balked", "reneged", "abandoned")

# A discipline is an order of the waiting line, and a way to use the servers.
OLDEST, NEWEST, RANDOM, SHORTEST, LEAST_LEFT, BY_CLASS, BY_SLOPE, BY_WEIGHT = _codes(8)
TO_COMPLETION, IN_TURNS, PREEMPTIVE, SHARED, SHARED_BY_YOUNGEST = _codes(5)
DISCIPLINES = {
    "fifo": (OLDEST, TO_COMPLETION),
    "lifo": (NEWEST, TO_COMPLETION),
    "random": (RANDOM, TO_COMPLETION),
    "sjf": (SHORTEST, TO_COMPLETION),
    "hol": (BY_CLASS, TO_COMPLETION),
    "dynamic-hol": (BY_SLOPE, TO_COMPLETION),
    "wfq": (BY_WEIGHT, TO_COMPLETION),
    "preemptive-lifo": (NEWEST, PREEMPTIVE),
    "preemptive-hol": (BY_CLASS, PREEMPTIVE),
    "preemptive-sjf": (SHORTEST, PREEMPTIVE),
    "srpt": (LEAST_LEFT, PREEMPTIVE),
    "rr": (OLDEST, IN_TURNS),
    "ps": (OLDEST, SHARED),
    "las": (OLDEST, SHARED_BY_YOUNGEST),
}

RESUME, REPEAT, ABANDON = _codes(3)
PREEMPTIONS = ("resume", "repeat", "abandon")

# What random numbers are for. Each class has its own three: those of class k are 3k further on.
PICK, BALK, RETRY_DELAY, VACATION, UPTIME, DOWNTIME, RESIDENT_SIZE = _codes(7)
PATIENCE, THINK, SIZE = _codes(3, first=7)
PURPOSES_PER_CLASS = 3

# What a row of the sample path describes: an interval of time, an arrival or a departure.
VIEWS = ("time", "arrivals", "departures")
IN_TIME, BY_ARRIVAL, BY_DEPARTURE, BY_UNSERVED_DEPARTURE = _codes(4)


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


RULES = _record(
    customers="i8",  # jobs numbered from here on are residents
    capacity="f8",
    speed="f8",
    input_speed="f8",
    quantum="f8",
    retries="f8",
    total_speed="f8",
    clock_limit="f8",  # see clock.py
    most_slack="f8",
    order="i8",
    mode="i8",
    preemption="i8",
    classes="i8",
    balking="?",
    patience="?",
    vacations="?",
    finite_sources="?",
    watched="i8",  # the class whose sample path is written down, EVERY_CLASS or NOBODY
)

STATE = _record(
    # See clock.py. Only these first three times, and those of results, count from time 0.
    time="f8",
    origin="f8",
    next_arrival="f8",
    now="f8",
    slack="f8",
    arrived="i8",
    gone="i8",
    present="i8",
    timers="i8",  # entries in the calendar
    # The places in `jobs`
    jobs_used="i4",
    first_free="i4",  # a list linked by `next_free`
    # The waiting line
    waiting="i8",
    line="i4",  # the root of its heap
    in_bag="i4",
    joined="f8",  # how many times a job has joined it
    unsettled="?",  # a preemption, or new shares, may be due
    virtual_time="f8",  # of wfq's fluid system, as it stood at virtual_time_at
    virtual_time_at="f8",
    # The input line, a list linked by `next_incoming`
    first_incoming="i4",
    last_incoming="i4",
    # The servers
    idle="i8",  # under ps and las, all that are neither broken nor on vacation
    top_idle="i4",  # a stack linked by `below`
    servers_used="i4",
    # ps and las
    sharers="i8",
    groups="i8",
    oldest_served_group="i8",
    group_due="i8",
    group_due_at="f8",
    group_catches_up="?",
    # The watched class
    rows="i8",
    number="i8",
    busy="f8",
    work="f8",
)

# What is kept of a request when the run is over.
OUTCOME = _record(start="f8", departure="f8", wait="f8", found="i4", label="i2", status="i1")

# A request until it leaves, or a resident. Its place in `jobs` is then used again.
JOB = _record(
    arrival="f8",
    full_size="f8",  # `size` is an attribute of every numpy record
    patience="f8",
    since="f8",  # when its status last changed
    wait="f8",
    remaining="f8",
    key="f8",  # the least key is served first
    number="i4",  # in order of arrival; its place in `outcomes`
    label="i4",  # its class
    child="i4",  # in a heap
    sibling="i4",  # in a heap
    place_in_bag="i4",
    next_incoming="i4",
    server="i4",
    next_free="i4",
    status="i1",
    has_timer="?",  # for its patience
)

SERVER = _record(
    until="f8",
    job="i4",
    below="i4",
    ending="i1",  # COMPLETION, QUANTUM_END, or NOTHING when it serves nobody
    absences="i1",  # it can be broken and on vacation at once
    stacked="?",
)

TIMER = _record(
    time="f8",
    event="i4",
    who="i4",  # a job, a server or a class
    number="i4",  # the number of that job, server or class, which breaks ties
)

CLASS = _record(
    rate="f8",  # its slope or its weight
    last_tag="f8",  # when its work will be done in wfq's fluid system
    line="i4",  # its own heap, under dynamic-hol
    last_in_line="i4",
)

GROUP = _record(level="f8", share="f8", root="i4", members="i4", watched="i4")

ROW = _record(
    start="f8", end="f8", length="f8", busy="f8", work="f8", slope="f8", number="i4", view="i4"
)


class System(NamedTuple):
    """A station in the middle of a run. The arrays of unused features are empty."""

    rules: Any
    state: Any
    # An entry for each request
    arrivals: Any
    sizes: Any
    outcomes: Any
    attempts: Any
    response_errors: Any  # what departure − arrival misses of its response time, by rounding
    # Working space
    balking: Any  # the probability of balking, by the number present
    jobs: Any
    servers: Any
    calendar: Any
    classes: Any
    bag: Any  # the waiting line of the random discipline
    groups: Any
    draws: Any  # random numbers made ahead, in a section for each purpose
    next_draw: Any  # for each purpose, where its next number is
    rows: Any  # of the sample path
