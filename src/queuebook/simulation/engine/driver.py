"""The Python around the event loop. It sets up a system, and runs it in chunks of many steps.

Between chunks it enlarges arrays and draws random numbers, and Ctrl-C can stop it.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from queuebook.distributions import Uniform
from queuebook.simulation.engine import state as s
from queuebook.simulation.engine.start import empty_system
from queuebook.simulation.randomness import Randomness
from queuebook.simulation.station import Station
from queuebook.simulation.streams.blocks import Reader
from queuebook.simulation.workload import Population, Workload

STEPS_PER_CHUNK = 2**16
MOST_STEPS_WITHOUT_PROGRESS = 3 * 10**8


@dataclass(frozen=True)
class Scenario:
    """All that decides a run. Playing it again gives the very same events."""

    station: Station
    workload: Workload
    randomness: Randomness

    @property
    def most_present(self) -> float:
        sources = sum(self.workload.sources) if isinstance(self.workload, Population) else math.inf
        return min(self.station.capacity, sources)

    def play(self) -> s.System:
        for system in self.chunks():  # noqa: B007
            pass
        return system

    def chunks(self, watched: int = s.NOBODY, steps: int | None = None) -> Iterator[s.System]:
        """The system after each chunk. It holds the sample path's rows of that chunk only."""
        from queuebook.simulation.engine.loop import END_OF_TIME, take_steps

        customers = self.workload.customers
        readers = self._readers()
        # Each step needs room made for it, and more room if there are many kinds of draw.
        steps = steps or min(STEPS_PER_CHUNK // (1 + len(readers) // 16), 8 * customers + 256)
        system = empty_system(self.station, self.workload, readers, watched, steps)
        state, progress, stalled = system.state, 0, 0
        while state.gone < customers:
            system = self._with_room(system, steps)
            _refill_draws(system, readers, steps)
            state.rows = 0
            take_steps(system, steps)
            if state.time > END_OF_TIME:
                raise ValueError(f"arrival times and sizes must not add up to {END_OF_TIME:g}")
            stalled = stalled + steps if state.arrived + state.gone == progress else 0
            progress = state.arrived + state.gone
            if stalled > MOST_STEPS_WITHOUT_PROGRESS:
                raise ValueError(
                    f"the run is stuck at time {state.time:.6g}: no request comes or goes. Look "
                    "for a tiny quantum, vacation, retry_delay or resident_size, or for breakdowns "
                    "that with preemption='repeat' never let a job finish"
                )
            yield system

    def _readers(self) -> dict[int, Reader]:
        station, workload, reader = self.station, self.workload, self.randomness.reader
        needs = {
            s.PICK: ("pick", Uniform(0, 1) if station.discipline == "random" else None),
            s.BALK: ("balk", None if station.balking is None else Uniform(0, 1)),
            s.RETRY_DELAY: ("retry", station.retry_delay),
            s.VACATION: ("vacation", station.vacation),
            s.UPTIME: ("uptime", station.uptime),
            s.DOWNTIME: ("downtime", station.downtime),
            s.RESIDENT_SIZE: ("resident", station.resident_size),
        }
        readers = {
            purpose: reader(distribution, name)
            for purpose, (name, distribution) in needs.items()
            if distribution is not None
        }
        for label in range(station.classes):
            first = s.PURPOSES_PER_CLASS * label
            if station.patience:
                readers[first + s.PATIENCE] = self._patience(label)
            if isinstance(workload, Population):
                readers[first + s.THINK] = reader(workload.think_times[label], "think", label)
                readers[first + s.SIZE] = reader(workload.services[label], "size", label)
        return readers

    def _patience(self, label: int) -> Reader:
        patience = self.station.patience[label]
        if patience is None:
            return Reader(itertools.repeat(np.full(STEPS_PER_CHUNK, math.inf)))
        return self.randomness.reader(patience, "patience", label)

    def _with_room(self, system: s.System, steps: int) -> s.System:
        state, order, mode = system.state, system.rules.order, system.rules.mode
        needed = {
            "calendar": state.timers + 3 * steps,
            "servers": min(self.station.servers, state.servers_used + steps),
            "bag": state.in_bag + steps if order == s.RANDOM else 0,
            "groups": state.groups + steps if mode >= s.SHARED else 0,
        }
        for name, length in needed.items():
            old = getattr(system, name)
            if len(old) < length:
                new: Any = np.zeros(int(1.25 * length), old.dtype)
                new[: len(old)] = old
                system = system._replace(**{name: new})
        if self.station.balking is not None and state.present >= len(system.balking):
            system = system._replace(balking=self.station.balking_table(2 * state.present + 1))
        return system


def _refill_draws(system: s.System, readers: dict[int, Reader], steps: int) -> None:
    """Move each purpose's unused numbers to the front of its section, and fill up behind them."""
    for place, (purpose, reader) in enumerate(readers.items()):
        section = system.draws[place * steps : (place + 1) * steps]
        if used := system.next_draw[purpose] - place * steps:
            section[:-used] = section[used:]
            section[-used:] = reader.take(used)
            system.next_draw[purpose] -= used
