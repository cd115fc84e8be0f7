"""Random numbers for the engine, which cannot call a distribution itself."""

from queuebook.simulation.engine.jit import compiled
from queuebook.simulation.engine.state import PURPOSES_PER_CLASS, System


@compiled
def draw(system: System, purpose: int) -> float:
    """The next of the numbers that the driver has made for this purpose."""
    system.next_draw[purpose] += 1
    return system.draws[system.next_draw[purpose] - 1]


@compiled
def draw_for_class(system: System, purpose: int, label: int) -> float:
    return draw(system, purpose + PURPOSES_PER_CLASS * label)
