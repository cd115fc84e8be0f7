"""Writing down the sample path of one class, or of all, for paths and time averages."""

from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.state import EVERY_CLASS, IN_TIME, NOBODY, System


@compiled
def is_watched(system: System, job: int) -> bool:
    rules, record = system.rules, system.jobs[job]
    if rules.watched == NOBODY or record.number >= rules.customers:
        return False
    return rules.watched == EVERY_CLASS or rules.watched == record.label


@compiled
def add_row(system: System, view: int) -> None:
    """Note the number present, as an arrival finds it or a departure leaves it."""
    state = system.state
    row = system.rows[state.rows]
    state.rows += 1
    row.start = row.end = state.time
    row.number, row.view = state.number, view
    row.length = row.busy = row.work = row.slope = 0.0


@compiled
def add_interval(system: System, start: float, length: float) -> None:
    """Note the time that has just passed, in which N was constant and U was linear."""
    rules, state = system.rules, system.state
    if state.number == 0:
        state.work = 0.0  # drops the rounding errors of the busy period
    row = system.rows[state.rows]
    add_row(system, IN_TIME)
    row.start, row.length, row.busy, row.work = start, length, state.busy, state.work
    row.slope = -state.busy * rules.speed
    if state.first_incoming != NOBODY:
        row.slope += rules.input_speed * is_watched(system, state.first_incoming)
    state.work = max(0.0, state.work + row.slope * length)
