"""The places in `System.jobs`. Using them again keeps a long run in little memory."""

from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.state import NOBODY, System


@compiled
def new_job(system: System) -> int:
    state = system.state
    job = state.first_free
    if job == NOBODY:
        job = state.jobs_used
        state.jobs_used += 1
    else:
        state.first_free = system.jobs[job].next_free
    return job


@compiled
def free_job(system: System, job: int) -> None:
    system.jobs[job].next_free = system.state.first_free
    system.state.first_free = job
