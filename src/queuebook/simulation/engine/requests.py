"""What happens to a request outside service: it arrives, comes in, waits, and leaves."""

import math

from queuebook.simulation.engine.clock import end_of_instant, restart_clock
from queuebook.simulation.engine.disciplines import FRONT, put_in_line, take_from_bag
from queuebook.simulation.engine.draws import draw, draw_for_class
from queuebook.simulation.engine.heaps import schedule
from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.jobs import free_job, new_job
from queuebook.simulation.engine.sample_path import add_row, is_watched
from queuebook.simulation.engine.state import (
    BALK,
    BALKED,
    BLOCKED,
    BY_ARRIVAL,
    BY_DEPARTURE,
    BY_UNSERVED_DEPARTURE,
    COMING_IN,
    INPUT_END,
    NOBODY,
    PATIENCE,
    PATIENCE_END,
    RANDOM,
    RENEGED,
    RESIDENT_RETURN,
    RESIDENT_SIZE,
    RETRY,
    RETRY_DELAY,
    SERVED,
    SIZE,
    THINK,
    THINKING_END,
    WAITING,
    System,
)


@compiled
def arrive(system: System, label: int) -> int:
    """Make the job of the next request. With finite sources, `label` is the source's class."""
    rules, state = system.rules, system.state
    if state.now > rules.clock_limit:
        restart_clock(system)
    number = state.arrived
    state.arrived += 1
    outcome = system.outcomes[number]
    if rules.finite_sources:
        outcome.label = label
        system.arrivals[number] = state.time
        system.sizes[number] = draw_for_class(system, SIZE, label)
    elif state.arrived < rules.customers:
        state.next_arrival = system.arrivals[state.arrived]
    else:
        state.next_arrival = math.inf
    outcome.start = outcome.departure = outcome.wait = math.nan
    outcome.found = state.present

    job = new_job(system)
    record = system.jobs[job]
    record.number, record.label, record.arrival = number, outcome.label, state.now
    record.full_size = record.remaining = system.sizes[number]
    record.has_timer = False
    if rules.patience:
        record.patience = draw_for_class(system, PATIENCE, record.label)
    if is_watched(system, job):
        add_row(system, BY_ARRIVAL)
    return job


@compiled
def seek_admission(system: System, job: int) -> bool:
    """Let a request in, or turn it away. True if it is ready to join the waiting line."""
    rules, state, record = system.rules, system.state, system.jobs[job]
    if rules.retries > 0:
        system.attempts[record.number] += 1
    if state.present >= rules.capacity:
        record.status = BLOCKED
        if rules.retries > 0 and system.attempts[record.number] <= rules.retries:
            schedule(system, state.now + draw(system, RETRY_DELAY), RETRY, job, record.number)
            return False
    elif rules.balking and draw(system, BALK) < system.balking[state.present]:
        record.status = BALKED
    else:
        return _admit(system, job)
    _finish(system, job)
    return False


@compiled
def _admit(system: System, job: int) -> bool:
    rules, state, record = system.rules, system.state, system.jobs[job]
    state.present += 1
    record.since = state.now
    record.wait = state.now - record.arrival
    watched = is_watched(system, job)
    state.number += watched
    if rules.input_speed == math.inf:
        if watched:
            state.work += record.remaining
        return True
    record.status, record.next_incoming = COMING_IN, NOBODY
    if state.first_incoming == NOBODY:
        _start_input(system, job)
    else:
        system.jobs[state.last_incoming].next_incoming = job
    state.last_incoming = job
    return False


@compiled
def _start_input(system: System, job: int) -> None:
    state, record = system.state, system.jobs[job]
    state.first_incoming = job
    done = state.now + record.full_size / system.rules.input_speed
    schedule(system, done, INPUT_END, job, record.number)


@compiled
def end_input(system: System, job: int) -> None:
    """A request is wholly in, and the input line starts on the one behind it."""
    state, record = system.state, system.jobs[job]
    record.wait += state.now - record.since
    state.first_incoming = NOBODY
    if record.next_incoming != NOBODY:
        _start_input(system, record.next_incoming)


@compiled
def renew_resident(system: System, job: int) -> None:
    record = system.jobs[job]
    record.full_size = record.remaining = draw(system, RESIDENT_SIZE)


@compiled
def wait_in_line(system: System, job: int) -> None:
    state, record = system.state, system.jobs[job]
    record.status, record.since = WAITING, state.now
    put_in_line(system, job)
    state.unsettled = True
    impatient = system.rules.patience and record.number < system.rules.customers
    if impatient and not record.has_timer and record.patience < math.inf:
        record.has_timer = True
        deadline = state.now + max(0.0, record.patience - record.wait)
        schedule(system, deadline, PATIENCE_END, job, record.number)


@compiled
def check_patience(system: System, job: int) -> None:
    """Renege, unless the job has patience left: it does not run down during service."""
    state, record = system.state, system.jobs[job]
    record.has_timer = False
    if record.status != WAITING:
        return
    deadline = record.since + (record.patience - record.wait)
    if deadline > end_of_instant(system, state.now):
        record.has_timer = True
        schedule(system, deadline, PATIENCE_END, job, record.number)
        return
    state.waiting -= 1
    record.wait += state.now - record.since
    leave(system, job, RENEGED)
    if system.rules.order == RANDOM and record.key != FRONT:
        take_from_bag(system, job)
        free_job(system, job)


@compiled
def leave(system: System, job: int, fate: int) -> None:
    """A job that was admitted leaves, served or not."""
    rules, state, record = system.rules, system.state, system.jobs[job]
    record.status = fate
    if record.number >= rules.customers:
        schedule(system, state.now, RESIDENT_RETURN, job, record.number)
        return
    outcome = system.outcomes[record.number]
    outcome.departure, outcome.wait = state.time, record.wait
    if state.origin > 0:
        rounded = state.time - system.arrivals[record.number]
        system.response_errors[record.number] = state.now - record.arrival - rounded
    state.present -= 1
    if is_watched(system, job):
        state.number -= 1
        if fate == SERVED:
            add_row(system, BY_DEPARTURE)
        else:
            add_row(system, BY_UNSERVED_DEPARTURE)
            state.work = max(0.0, state.work - record.remaining)
    _finish(system, job)


@compiled
def _finish(system: System, job: int) -> None:
    """A request is over. If it has a finite source, that source starts to think again."""
    state, record = system.state, system.jobs[job]
    state.gone += 1
    system.outcomes[record.number].status = record.status
    if record.status != RENEGED:  # that one is freed when it is taken out of the line
        free_job(system, job)
    if system.rules.finite_sources:
        thinking = draw_for_class(system, THINK, record.label)
        schedule(system, state.now + thinking, THINKING_END, record.label, record.label)
