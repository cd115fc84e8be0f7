"""Who is served when, for drawing a few jobs under each discipline (Chapters 19 to 22)."""

from collections.abc import Iterator
from typing import NamedTuple

from queuebook.simulation.engine.driver import Scenario
from queuebook.simulation.engine.state import NOBODY, NOTHING, SHARED, System

MOST_CUSTOMERS = 2_000


class Segment(NamedTuple):
    """A time during which a job is served at one rate, in units of size per unit time.

    `server` is None under ps and las, where a job has no server of its own.
    """

    job: int
    server: int | None
    start: float
    end: float
    rate: float


def service_segments(scenario: Scenario) -> list[Segment]:
    """Step through the run, and see who is in service whenever the clock moves."""
    if scenario.workload.customers > MOST_CUSTOMERS:
        raise ValueError(
            f"segments are kept for runs of up to {MOST_CUSTOMERS:,} customers, "
            f"not {scenario.workload.customers:,}"
        )
    segments: list[Segment] = []
    going_on: dict[tuple[int, int | None, float], int] = {}
    before = 0.0
    for system in scenario.chunks(steps=1):
        now = float(system.state.time)
        if now == before:
            continue
        going_on = {service: going_on.get(service, NOBODY) for service in _in_service(system)}
        for (job, server, rate), index in going_on.items():
            if index == NOBODY:
                going_on[job, server, rate] = len(segments)
                segments.append(Segment(job, server, before, now, rate))
            else:
                segments[index] = segments[index]._replace(end=now)
        before = now
    return segments


def _in_service(system: System) -> Iterator[tuple[int, int | None, float]]:
    state, speed, numbers = system.state, float(system.rules.speed), system.jobs["number"]
    if system.rules.mode < SHARED:
        for server, seat in enumerate(system.servers[: state.servers_used]):
            if seat.ending != NOTHING:
                yield int(numbers[seat.job]), server, speed
        return
    children, siblings = system.jobs["child"], system.jobs["sibling"]
    for group in system.groups[state.oldest_served_group : state.groups]:
        rate, unvisited = float(group.share) * speed, [int(group.root)]
        while unvisited:
            job = unvisited.pop()
            yield int(numbers[job]), None, rate
            child = int(children[job])
            while child != NOBODY:
                unvisited.append(child)
                child = int(siblings[child])
