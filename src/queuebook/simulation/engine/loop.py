"""The event loop (Chapter 6)."""

from queuebook.simulation.engine.clock import end_of_instant, set_clock
from queuebook.simulation.engine.disciplines import FRONT, new_key, take_from_line
from queuebook.simulation.engine.draws import draw
from queuebook.simulation.engine.heaps import drop_first_timer, schedule
from queuebook.simulation.engine.jit import compiled, entry_point, without_reference_counts
from queuebook.simulation.engine.requests import (
    arrive,
    check_patience,
    end_input,
    leave,
    renew_resident,
    seek_admission,
    wait_in_line,
)
from queuebook.simulation.engine.sample_path import add_interval, is_watched
from queuebook.simulation.engine.servers import (
    is_due,
    make_idle,
    server_to_preempt,
    start_service,
    stop_service,
    take_idle_server,
    work_left,
)
from queuebook.simulation.engine.sharing import raise_levels, reach_level, share_out, start_sharing
from queuebook.simulation.engine.state import (
    ABANDON,
    ABANDONED,
    ARRIVAL,
    BREAKDOWN,
    COMPLETION,
    DISPATCH,
    DOWNTIME,
    INPUT_END,
    LEAST_LEFT,
    NOBODY,
    NOTHING,
    PATIENCE_END,
    PREEMPTIVE,
    QUANTUM_END,
    REPAIR,
    REPEAT,
    RESIDENT_RETURN,
    RETRY,
    SERVED,
    SHARED,
    THINKING_END,
    UPTIME,
    VACATION,
    VACATION_END,
    System,
)

END_OF_TIME = 1e300
_ENDS_OF_JOBS = (COMPLETION, QUANTUM_END, PATIENCE_END)


@entry_point
def take_steps(given: System, steps: int) -> None:
    """Do the first thing that is due now, or else move the clock on; `steps` times over.

    A step uses at most one random number of each kind, and adds at most three timers and one
    entry to any other array. The driver makes that much room beforehand.
    """
    system = without_reference_counts(given)
    rules, state, first = system.rules, system.state, system.calendar[0]
    for _ in range(steps):
        if state.gone == rules.customers or state.time > END_OF_TIME:
            return
        if rules.balking and state.present >= len(system.balking):
            return
        instant = end_of_instant(system, state.now)
        time, event, who, number = first.time, first.event, first.who, first.number
        if time > instant:
            event = NOTHING

        if state.group_due_at <= instant:
            _complete_in_group(system)
            continue
        if event > ARRIVAL and state.next_arrival - state.origin <= state.now:
            event = ARRIVAL
        elif event > DISPATCH and _dispatch(system):
            continue
        elif event == NOTHING:
            _move_clock(system, time)
            continue
        else:
            drop_first_timer(system)
            if event in _ENDS_OF_JOBS and system.jobs[who].number != number:
                continue  # that job has left, and another has its place

        ready = _handle(system, event, who, time)
        if ready != NOBODY:
            system.jobs[ready].key = new_key(system, ready)
            wait_in_line(system, ready)


@compiled
def _move_clock(system: System, next_timer: float) -> None:
    state = system.state
    then = min(next_timer, state.group_due_at)
    if state.next_arrival - state.origin <= end_of_instant(system, then):
        then = state.next_arrival - state.origin
    start, elapsed = state.time, then - state.now
    set_clock(system, then)
    raise_levels(system, elapsed)
    if system.rules.watched != NOBODY:
        add_interval(system, start, elapsed)


@compiled
def _handle(system: System, event: int, who: int, time: float) -> int:
    """Carry out an event. Return the job that it sends to the end of the line, if any."""
    state = system.state
    if event in (ARRIVAL, THINKING_END, RETRY):
        if event != RETRY and state.arrived == system.rules.customers:
            return NOBODY
        job = who if event == RETRY else arrive(system, who)
        return job if seek_admission(system, job) else NOBODY
    if event in (COMPLETION, QUANTUM_END):
        if not is_due(system, who, event, time):
            return NOBODY
        job = stop_service(system, system.jobs[who].server)
        if event == QUANTUM_END:
            system.jobs[job].remaining -= system.rules.quantum * system.rules.speed
            return job
        leave(system, job, SERVED)
    elif event == INPUT_END:
        end_input(system, who)
        return who
    elif event == RESIDENT_RETURN:
        renew_resident(system, who)
        return who
    elif event == PATIENCE_END:
        check_patience(system, who)
    elif event == BREAKDOWN:
        _break_down(system, who)
    else:
        _come_back(system, who, event)
    return NOBODY


@compiled
def _complete_in_group(system: System) -> None:
    job = reach_level(system)
    share_out(system)
    if job != NOBODY:
        leave(system, job, SERVED)


@compiled
def _dispatch(system: System) -> bool:
    """Make one change to who is served. False if there is none left to make at this instant."""
    rules, state = system.rules, system.state
    if state.waiting > 0 and state.idle > 0:
        job = take_from_line(system)
        if rules.mode >= SHARED:
            start_sharing(system, job)
        else:
            start_service(system, job)
        return True
    if rules.vacations and state.idle > state.sharers:
        _take_vacation(system)
        return True
    if state.unsettled and rules.mode >= SHARED:
        share_out(system)
        state.unsettled = False
        return True
    if state.unsettled and rules.mode == PREEMPTIVE and state.waiting > 0:
        server = server_to_preempt(system)
        if server != NOBODY:
            _interrupt(system, server)
            return True
    state.unsettled = False
    return False


@compiled
def _interrupt(system: System, server: int) -> None:
    """Interrupt a service, for a more urgent job or by a breakdown (Chapter 21)."""
    rules, state = system.rules, system.state
    job = stop_service(system, server)
    record = system.jobs[job]
    record.remaining = work_left(system, job)
    if rules.preemption == ABANDON:
        leave(system, job, ABANDONED)
        return
    if rules.preemption == REPEAT:
        if is_watched(system, job):
            state.work += record.full_size - record.remaining
        record.remaining = record.full_size
    if rules.mode != PREEMPTIVE:
        record.key = FRONT
    elif rules.order == LEAST_LEFT:
        record.key = record.remaining
    wait_in_line(system, job)


@compiled
def _take_vacation(system: System) -> None:
    state = system.state
    server = take_idle_server(system)
    system.servers[server].absences = 1
    back = state.now + draw(system, VACATION)
    schedule(system, back, VACATION_END, server, server)


@compiled
def _break_down(system: System, server: int) -> None:
    state, entry = system.state, system.servers[server]
    if entry.ending != NOTHING:
        _interrupt(system, server)
    if entry.absences == 0:
        state.idle -= 1
    entry.absences += 1
    state.unsettled = True
    repaired = state.now + draw(system, DOWNTIME)
    schedule(system, repaired, REPAIR, server, server)


@compiled
def _come_back(system: System, server: int, event: int) -> None:
    """A repair or a vacation ends."""
    state, entry = system.state, system.servers[server]
    entry.absences -= 1
    if entry.absences == 0:
        make_idle(system, server)
        state.unsettled = True
    if event == REPAIR:
        fails = state.now + draw(system, UPTIME)
        schedule(system, fails, BREAKDOWN, server, server)
